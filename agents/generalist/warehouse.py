"""Products in one warehouse: the network gives each a demand curve, and a price shares the room.

The network knows only the shapes of demand that it has met. So at play its curve, made twice as
wide, is a prior worth ten periods, and the levels come from the ``posterior`` given the sales.
"""

import math
from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.kernels.jit import kernel, lean_kernel
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.optimum import Curves, share_room

from ..estimation.samples import Samples
from .adapter import Pullback, RunningMoments, SystemAdapter, ratio
from .posterior import TAILS, posterior_levels

_HALVINGS = 14
_LEAST_ODDS = -12.0
"""The logarithm of the odds of a product that is not worth its room."""
_STRENGTH, _WIDENING = 10.0, 2.0
"""As a prior, the network's curve is worth so many samples, and made so many times as wide.

Both were tuned within ``train``: trained on its narrow shapes and played on its wide ones, and the
reverse.
"""
_EPSILON = 1e-5
"""A level lies this far above a demand that recurs, so that an empty shelf means a lost sale."""


class WarehouseAdapter(SystemAdapter):
    """One network serves any number of products, as they meet only in the price of room λ.

    A product's level is exp(a + b·log odds) units, where a and b come from the network and the
    odds are those of the newsvendor, (p − c − λ)/(h + λ). Amounts are measured in room, of which
    the warehouse has 1 for each product.
    """

    outputs = 2

    def __init__(self, facts: Sequence[LostSalesFacts], guess_factor: Floats) -> None:
        super().__init__(facts, guess_factor)
        self._is_whole, self._products = facts[0].discrete, facts[0].products
        self.name = "MultiProductLostSales" + "Discrete" * self._is_whole
        self._most = self._each("max_level")
        self._share = self._most / self._products
        self._margin = self._each("margin") * self._share
        self._holding = np.maximum(self._each("holding_cost") * self._share, 1e-3 * self._margin)
        self.known = {"holding_cost / margin": ratio(self._holding, self._margin).ravel()}
        # At most a fifth of the warehouse: a shortage lasts a period, but a surplus for long.
        self._guess = guess_factor.repeat(self._products) * min(self._products / 5, 1)
        self._sales = RunningMoments(self._share.size)
        self._odds, self._usual_service, self._usual_level = np.zeros((3, self._share.size))
        least_tail = self._holding / np.maximum(self._holding + self._margin, 1e-300)
        self._samples = Samples(self._share.size, tail=least_tail.ravel())

    def _observe(self, observations: Floats) -> list[Floats]:
        seen = self._facts[0].view(observations)
        self._stock = np.ascontiguousarray(seen.stock / self._share)
        stock, sales = self._stock.ravel(), (seen.sales / self._share).ravel()
        censored = seen.lost_sale.ravel() > 0.5 if self._is_whole else stock < 1e-6 * sales
        self._sales.add(sales, censored, stock + sales > 2 * _EPSILON)
        if self._is_whole and self.steps > 0:  # a lost sale means demand above sales + ½
            self._samples.add(sales + censored / (2 * self._share.ravel()), censored)
        else:
            self._samples.add(np.where(stock + sales > 0, sales, -1), censored)
        self._unit = unit = (
            self._sales.unit(self._guess) + 0.2 * self._is_whole / self._share.ravel()
        )
        service, rate = 1 / (1 + np.exp(-self._odds)), 2 / (max(self.steps, 1) + 1)
        self._usual_service += rate * (service - self._usual_service)
        self._usual_level += rate * (stock + sales - self._usual_level)
        return [
            *self._sales.inputs(unit),
            np.log(unit / self._guess),
            np.log1p(stock / unit),
            np.log1p(self._usual_level / unit) * 2 - 1.5,
            np.arcsinh(self._odds),
            2 * service - 1,
            2 * self._usual_service - 1,
            *([(unit * self._share.ravel()) ** -0.5] if self._is_whole else []),
        ]

    def amounts(self, outputs: Floats) -> tuple[Floats, Pullback]:
        shape = self._share.shape
        centre = (np.log(self._unit) + np.clip(outputs[:, 0], -8, 8)).reshape(shape)
        steepness = 0.25 * np.exp(np.clip(outputs[:, 1], -4, 2)).reshape(shape)
        self._curve = centre, steepness
        levels, odds, yields = _share_room(*self._curve, self._margin, self._holding, self._stock)
        is_free = levels > self._stock
        self._odds = odds.ravel()

        def pullback(slopes: Floats) -> Floats:
            # In a full warehouse, what one product gains the others yield.
            slopes = slopes * self._share
            price = (slopes * yields).sum(axis=1) / (yields.sum(axis=1) + 1e-300)
            by_centre = (slopes - price[:, None]) * levels * is_free
            return np.column_stack([by_centre.ravel(), (by_centre * steepness * odds).ravel()])

        return levels * self._share, pullback

    def revised(self, amounts: Floats) -> Floats:
        """The network knows only the shapes of demand that it was trained on. This needs none."""
        centre, steepness = (part.ravel() for part in self._curve)
        # Training shapes the curve only near the odds in use, so it is widened about those.
        centre = centre - (_WIDENING - 1) * steepness * np.clip(self._odds, -3, 5)
        cells, used = self._samples.cells
        levels = posterior_levels(cells, used, centre, _WIDENING * steepness, _STRENGTH, TAILS)
        levels = (levels * (1 + _EPSILON) + _EPSILON).reshape(*amounts.shape, -1)
        curves = Curves.of_tables(levels, np.tile(TAILS, (1, self._products, 1)), is_stepped=False)
        sizes, room = np.ones(self._products), float(self._products)
        shares = share_room(curves, self._margin, self._holding, sizes, room, self._stock)
        return np.asarray(shares * self._share)

    def actions(self, amounts: Floats) -> Array:
        amounts = np.minimum(amounts, self._most)
        if not self._is_whole:
            return amounts
        # Round the largest remainders up, so that a full warehouse stays full.
        amounts = amounts.round(6)
        whole = np.floor(amounts)
        spare = np.rint((amounts - whole).sum(axis=1, keepdims=True))
        places = (whole - amounts).argsort(axis=1, kind="stable").argsort(axis=1)
        return np.asarray(whole + (places < spare), dtype=np.int64)

    def measured(self) -> dict[str, Array]:
        sales = self._sales.mean.reshape(self._share.shape)
        whole = {"a product's mean sales": (sales * self._share).mean(axis=1)}
        return {"mean sales / capacity": sales.mean(axis=1)} | (whole if self._is_whole else {})


@kernel
def _share_room(
    centre: Floats, steepness: Floats, margin: Floats, holding: Floats, stock: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the levels at the least price that fits, their log odds, and how they fall with it."""
    levels, odds, yields = np.empty_like(stock), np.empty_like(stock), np.zeros_like(stock)
    room, dearer = stock.shape[1], np.empty(stock.shape[1])
    for s in range(len(stock)):
        curves = centre[s], steepness[s], margin[s], holding[s], stock[s]
        if _levels_at(0.0, curves, levels[s], odds[s]) <= room:
            continue
        low, high = 0.0, margin[s].max()
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_over = _levels_at(middle, curves, dearer, odds[s]) > room
            low, high = (middle, high) if is_over else (low, middle)
        least = _levels_at(high, curves, dearer, odds[s])
        most = _levels_at(low, curves, levels[s], odds[s])
        part = min((most - room) / max(most - least, 1e-300), 1.0)
        for i in range(room):
            yields[s, i] = levels[s, i] - dearer[i]
            levels[s, i] -= part * yields[s, i]
    return levels, odds, yields


@lean_kernel
def _levels_at(price: float, curves: tuple[Floats, ...], levels: Floats, odds: Floats) -> float:
    centre, steepness, margin, holding, stock = curves
    total = 0.0
    for i in range(len(levels)):
        odds[i], levels[i] = _LEAST_ODDS, stock[i]
        if margin[i] > price:
            odds[i] = max(math.log((margin[i] - price) / (holding[i] + price)), _LEAST_ODDS)
            levels[i] = max(math.exp(centre[i] + steepness[i] * odds[i]), stock[i])
        total += levels[i]
    return total
