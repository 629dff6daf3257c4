"""Multi-start DMTS (Chen 2019, §4.5.1).

All descents round with the same coin. Ties go to ``first_target``, and then to the lowest start.
With a very small step they barely move, and it picks the level that has been cheapest so far.
"""

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.make_to_stock.facts import MakeToStockFacts

from .dmts import DMTS

_MOST_STARTS = 200
"""Time and memory grow with the starts, so a higher ``max_level`` spreads this many evenly."""


class MultiStartDMTS(DMTS):
    """DMTS from every starting level at once, following the cheapest so far (§4.5.1).

    How far a standard cycle falls below its target does not depend on the target. So each cycle
    gives every descent its own gradient, and the cost that its own target would have had.

    Args:
        step_scale: As in DMTS.
        first_target: As in DMTS. It is followed first, and is a start beside 1 … ``max_level``.
        step_from: As in DMTS.
        score: What has "the minimum average cost". A "descent" pays for the targets that it held
            in past cycles. A "candidate" is its next target, as if that had been held in them all.
    """

    name = "dmts-multistart"
    is_standard = False

    def __init__(
        self,
        facts: MakeToStockFacts,
        seed: Seed = None,
        *,
        step_scale: float = 1.0,
        first_target: float | None = None,
        step_from: str = "fractional",
        score: str = "descent",
    ) -> None:
        super().__init__(
            facts, seed, step_scale=step_scale, first_target=first_target, step_from=step_from
        )
        self.score = checks.choice("score", score, ["descent", "candidate"])
        self._scores_candidates = score == "candidate"

    def _other_starts(self) -> Floats:
        highest = self.facts.max_level
        return np.rint(np.linspace(1, highest, min(highest, _MOST_STARTS)))
