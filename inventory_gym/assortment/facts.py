"""What the firm knows of its assortment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Bools, Floats, Ints
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.feedback import Feedback
from inventory_gym.core.scaling import LevelScaling, Scaling
from inventory_gym.lead_time.facts import LeadTimeObservation

NO_LIMIT = 10**9
"""The largest order, where none is given."""


@dataclass(frozen=True, eq=False)
class Past:
    """The recorded periods before the start, oldest first. There may be none.

    Attributes:
        sales: An array of periods × products.
        stockouts: True where the product ran out, so that demand was at least the sales.
        dates: A ``datetime64`` for each period, or None if the history has no dates.
    """

    sales: Floats
    stockouts: Bools
    dates: Array | None = None

    def __post_init__(self) -> None:
        # A view of a longer history would carry its later rows along, as its `base`.
        for name, given in vars(self).items():
            if given is not None:
                vars(self)[name] = own = np.array(given)
                own.flags.writeable = False

    @property
    def usual_cycle(self) -> int:
        """The periods in a week for daily dates, or in a year for longer steps. 7 without dates."""
        if self.dates is None or len(self.dates) < 2:
            return 7
        days = float(np.median(np.diff(self.dates) / np.timedelta64(1, "D")))
        return max(round(365.25 / days), 2) if days >= 6 else 7


@dataclass(frozen=True, eq=False, kw_only=True)
class AssortmentFacts(Facts):
    """The public facts of an assortment. Each array has an entry for every product.

    Attributes:
        lead_time: L, the number of periods between an order and its arrival.
        holding_cost: h, for each unit left at the end of a period.
        lost_sale_cost: p, for each unit of demand that is not met.
        max_order: The largest order.
        past: The sales before the start.
    """

    lead_time: Ints
    holding_cost: Floats
    lost_sale_cost: Floats
    max_order: Floats
    past: Past

    @property
    def products(self) -> int:
        return len(self.lead_time)

    @property
    def usual_order(self) -> Floats:
        """A guess of each demand: the past's mean, or else a sixth of ``max_order``, or else 5."""
        if len(self.past.sales):
            return np.asarray(np.maximum(self.past.sales.mean(axis=0), 1))
        return np.where(self.max_order < NO_LIMIT, self.max_order / 6, 5)

    def view(self, observation: ArrayLike) -> LeadTimeObservation:
        """Each part has an entry for every product, and the pipeline a row, soonest first."""
        seen, n, longest = np.asarray(observation), self.products, int(self.lead_time.max())
        sales = (1 + longest) * n
        return LeadTimeObservation(
            stock=seen[..., :n],
            pipeline=seen[..., n:sales].reshape(*seen.shape[:-1], n, longest),
            sales=seen[..., sales : sales + n],
            lost_sale=seen[..., sales + n : sales + 2 * n],
            demand=None if self.censored else seen[..., sales + 2 * n : sales + 3 * n],
        )

    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        seen = self.view(after)
        earned = self.lost_sale_cost * seen.sales - self.holding_cost * seen.stock
        return np.asarray(earned.sum(axis=-1))[()]

    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback:
        costs = self.holding_cost, self.lost_sale_cost
        return self.view(after).as_feedback(costs, self.natural_reward(before, after))

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        shortfall = np.rint(np.asarray(level) - self.view(observation).position)
        return np.asarray(np.clip(shortfall, 0, self.max_order))

    def default_level(self) -> Floats:
        return np.asarray(np.ceil((self.lead_time + 1) * self.usual_order))

    def _natural_observations(self) -> spaces.Box:
        highest = self._by_entry(np.full(self.products, np.inf))
        return box(np.zeros(len(highest)), highest)

    def natural_actions(self) -> spaces.Space[Any]:
        return box(np.zeros(self.products), self.max_order)

    def _make_scaling(self) -> Scaling:
        usual = np.minimum(self.usual_order, self.max_order)
        unit = 2.0 ** np.maximum(np.ceil(np.log2(usual)), 0)  # whole amounts stay exact in float32
        return LevelScaling(
            self._by_entry(unit),
            reward_unit=float(usual @ (self.lost_sale_cost + self.holding_cost)),
            centre=0.75 * usual,
            highest=np.where(self.max_order < NO_LIMIT, self.max_order, np.ceil(10 * usual)),
        )

    def _by_entry(self, amount: Floats) -> Floats:
        """Return, for each entry of an observation, its product's amount, or 1 for a flag."""
        pipeline = np.repeat(amount, self.lead_time.max())
        revealed = [] if self.censored else [amount]
        return np.concatenate([amount, pipeline, amount, np.ones(self.products), *revealed])
