"""Plug-in with upper confidence bounds, for demand that depends on a price or a like decision."""

import numpy as np

from inventory_gym.core.facts import Facts
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Masses

from .chosen_tally import ChosenTally
from .plug_in import WholeUnitPlugIn, trial_actions


class UCB(WholeUnitPlugIn):
    """The optimal policy for optimistic estimates of the demand at each price.

    ``plug-in`` never returns to a price whose first draws were unlucky. Here the demand at a price
    that was set in n of t periods is moved up by √(2 v f / n) + f / n, where f = ½ ln(t / n) and v
    is its variance, or its mean if that is more. So a price is tried again until the data rule it
    out, and the one that is set most gets almost no bonus. The ½ was tuned on the train split.
    """

    name = "ucb"
    is_standard = False

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        if not isinstance(facts, WholeUnitFacts) or "demand" not in facts.layout.sources:
            return False
        return facts.layout.sources["demand"].chosen_by in trial_actions(facts)

    def _estimates(self, slot: int) -> list[Masses]:
        estimates = super()._estimates(slot)
        demand = list(self._model_facts.layout.sources).index("demand")
        tally = self._tallies[demand]
        assert isinstance(tally, ChosenTally)
        each = zip(estimates[demand].apart(), tally.sizes()[slot].tolist(), strict=True)
        estimates[demand] = Masses.joined([_raised(law, n, self._steps) for law, n in each])
        return estimates


def _raised(law: Masses, draws: int, periods: int) -> Masses:
    """Move a distribution up by its bonus. A fraction moves that share of it one unit further."""
    values, (masses,) = law
    mean, doubt = masses @ values, np.log(periods / draws) / (2 * draws)
    variance = max(masses @ (values - mean) ** 2, mean)
    whole, fraction = divmod(round(float(np.sqrt(2 * variance * doubt) + doubt), 6), 1)
    both = Masses.joined([Masses(values + int(whole) + up, law.masses) for up in (0, 1)])
    return Masses(both.values, np.array([[1 - fraction, fraction]]) @ both.masses)
