"""The practitioner's baseline: seasonal exponential smoothing, with a safety stock.

It is Holt–Winters with additive seasons and no trend, for each product on its own. With error e,

    level += α·e,    season[phase] += γ·e,    variance += α·(e² − variance).

It orders up to the forecast of the next L + 1 periods, plus z·√((L + 1)·variance), where z is the
normal quantile of the critical ratio. A period that sold out counts as half a standard deviation
above its sales, and is left out if the forecast was higher than that.
"""

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.assortment.facts import AssortmentFacts
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts

from ..base import Agent


class Smoothing(Agent[AssortmentFacts | LostSalesFacts]):
    """Order up to a smoothed forecast plus a safety stock.

    Args:
        alpha: The share of an error that the level takes in.
        gamma: The share that the season takes in.
        cycle: The length of the season, or 1 for none. The default is a year if the past has
            weekly or monthly dates, and otherwise 7.
    """

    name = "smoothing"
    reads_hidden = True
    takes_costs_by_slot = True

    def __init__(
        self,
        facts: AssortmentFacts | LostSalesFacts,
        seed: Seed = None,
        *,
        alpha: float = 0.1,
        gamma: float = 0.1,
        cycle: int | None = None,
    ) -> None:
        from scipy.special import ndtri

        super().__init__(facts, seed)
        self.alpha, self.gamma = checks.amount("alpha", alpha), checks.amount("gamma", gamma)
        if self.alpha + self.gamma > 1:
            raise ValueError(f"alpha + gamma can be at most 1, not {alpha} + {gamma}.")
        if isinstance(facts, AssortmentFacts):
            usual, self._guess = facts.past.usual_cycle, facts.usual_order
            shortage, self._periods_covered = facts.lost_sale_cost, facts.lead_time + 1
        else:
            usual, self._guess = 7, facts.default_level() / 4
            shortage, self._periods_covered = facts.margin, np.ones(facts.products, np.int64)
        self.cycle = usual if cycle is None else checks.count("cycle", cycle, most=10_000)
        ratio = shortage / np.maximum(shortage + facts.holding_cost, 1e-300)
        self._safety = ndtri(np.clip(ratio, 1e-4, 1 - 1e-4)) * np.sqrt(self._periods_covered)

    def _start(self, slots: int) -> None:
        self.level = np.tile(self._guess, (slots, 1))
        self.variance, self.seasons = self.level**2 / 4, np.zeros((self.cycle, *self.level.shape))
        self._period, self._count = 0, np.zeros(self.level.shape)
        if isinstance(self.facts, AssortmentFacts):
            for sales, sold_out in zip(
                self.facts.past.sales, self.facts.past.stockouts, strict=True
            ):
                self._learn(sales, sold_out)

    def _learn(self, sales: Floats, sold_out: Bools) -> None:
        season = self.seasons[self._period % self.cycle]
        error = sales + sold_out * np.sqrt(self.variance) / 2 - self.level - season
        counts = ~sold_out | (error > 0)
        self._count += ~sold_out
        # At first the level is a plain mean, so that the guess is soon forgotten.
        self.level += counts * np.maximum(self.alpha, 1 / np.maximum(self._count, 1)) * error
        season += counts * (self._count > self.cycle) * self.gamma * error
        self.variance += (
            counts * np.maximum(self.alpha, 1 / (1 + self._count)) * (error**2 - self.variance)
        )
        self._period += 1

    def _decide(self, observations: Floats) -> Array:
        facts, seen = self.facts, self.facts.view(observations)
        if self._steps > 0 and seen.demand is not None:
            self._learn(seen.demand, np.zeros(seen.demand.shape, dtype=np.bool_))
        elif self._steps > 0:
            is_empty = (seen.stock <= 1e-9 * seen.sales) & (seen.sales > 0)
            self._learn(seen.sales, is_empty if seen.lost_sale is None else seen.lost_sale > 0)

        level = self._safety * np.sqrt(self.variance)
        for ahead in range(self._periods_covered.max()):
            forecast = self.level + self.seasons[(self._period + ahead) % self.cycle]
            level += np.maximum(forecast, 0) * (ahead < self._periods_covered)
        if isinstance(facts, LostSalesFacts):
            level = np.clip(level, 0, facts.max_level)
        return facts.order_up_to(level, observations)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, AssortmentFacts | LostSalesFacts)
