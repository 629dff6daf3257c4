"""Censored maximum likelihood, benchmark b1 of Chen (2019, §2.6.2)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.lost_sales.facts import LostSalesFacts, LostSalesObservation

from . import _likelihood
from ._refitting import LostSalesRefitter
from .warehouse import level_grid

_TINY = 1e-100
"""The spread of a law that has none."""


class MLE(LostSalesRefitter):
    """The best levels for the member of a family that best explains the censored sales (§2.6.2).

    A period that sold out counts as the chance that demand reached the level. A fit needs an exact
    demand for each parameter. Until a product has those, we take its demand to be uniform between
    its highest sales and twice as much.

    Args:
        family: "normal" (conditioned on ≥ 0), "exponential", "uniform" or "poisson". The default
            is "poisson" in whole units and "normal" otherwise.
        fit_to: "demand", by the censored likelihood, or "sales", as if they were all of demand.
            A fit to sales keeps the first target until it has a period for each parameter.
        refit_growth: It fits again once its history has grown by this share. 0 is every period.
        first_target: The levels of the first period. The default gives each product equal space.
    """

    name = "mle"

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        family: str | None = None,
        fit_to: str = "demand",
        refit_growth: float = 0.02,
        first_target: ArrayLike | None = None,
    ) -> None:
        super().__init__(facts, seed, refit_growth=refit_growth, first_target=first_target)
        if family is None:
            family = "poisson" if facts.discrete else "normal"
        if not isinstance(family, str) or family not in _FAMILIES:
            raise ValueError(f"There is no family {family!r}. {checks.suggest(family, _FAMILIES)}")
        self.family = family
        self.fit_to = checks.choice("fit_to", fit_to, ["demand", "sales"])
        self._edges = level_grid(facts, whole=facts.discrete or family == "poisson")
        self._middles = (self._edges[0, :, :-1] + self._edges[0, :, 1:]) / 2

    def _record(self, seen: LostSalesObservation) -> Floats:
        """Return the demand if it was seen, and else the least it can have been, with a minus."""
        if self.fit_to == "sales":
            return seen.sales
        if seen.lost_sale is None:
            return np.where(seen.stock > 0, seen.sales, -seen.sales)
        return np.where(seen.lost_sale, -seen.sales - 1, seen.sales)

    def _estimate(self, history: Floats) -> tuple[Floats, Floats]:
        family = _FAMILIES[self.family]
        censored = np.signbit(history)  # −0.0 is a period without stock
        tails = np.empty((len(history), *self._middles.shape))
        for slot, i in np.ndindex(history.shape[:2]):
            records, is_bound = history[slot, i], censored[slot, i]
            exact, bounds = records[~is_bound], -records[is_bound]
            if len(exact) >= family.parameters:
                tails[slot, i] = family.tail(self._middles[i], *family.fit(exact, bounds))
            elif self.fit_to == "sales":  # blind to stock-outs, it has no reason to climb
                tails[slot, i] = self._middles[i] < self.first_target[i]
            else:
                highest = float(np.abs(records).max() or self.facts.default_level()[i])
                tails[slot, i] = _uniform_tail(self._middles[i], highest, 2 * highest)
        return self._edges, tails


def _normal_tail(levels: Floats, mean: float, sd: float) -> Floats:
    from scipy.special import ndtr

    sd = max(sd, _TINY)
    return np.asarray(ndtr((mean - levels) / sd) / (1 - math.erfc(mean / sd / math.sqrt(2)) / 2))


def _exponential_tail(levels: Floats, mean: float) -> Floats:
    return np.exp(-levels / max(mean, _TINY))


def _uniform_tail(levels: Floats, low: float, high: float) -> Floats:
    return np.minimum(np.maximum(high - levels, 0.0) / max(high - low, _TINY), 1.0)


def _poisson_tail(levels: Floats, mean: float) -> Floats:
    from scipy.special import pdtrc

    return np.asarray(pdtrc(np.floor(levels), mean))


class _Family(NamedTuple):
    parameters: int
    fit: Callable[[Floats, Floats], tuple[float, ...]]
    tail: Callable[..., Floats]
    """P(demand > level), from the levels and the parameters."""


_FAMILIES = {
    "normal": _Family(2, _likelihood.fit_normal, _normal_tail),
    "exponential": _Family(1, _likelihood.fit_exponential, _exponential_tail),
    "uniform": _Family(2, _likelihood.fit_uniform, _uniform_tail),
    "poisson": _Family(1, _likelihood.fit_poisson, _poisson_tail),
}
