"""The three factors of a forecast of mean demand: a level, a cycle, and what happened a year ago.

Each factor is a weighted mean of experts: simple forecasts, whose weights fall exponentially in
their errors on this product and on the others. Arrays are (slots, products), with the experts
along a last axis. The constants were tuned on synthetic demand.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats

_TINY = 1e-150
_LONGEST_MEMORY = 300
"""Of the experts' scores, in periods."""
_SHARED_NOISE = 0.01
"""The variance of a period's relative error that all products have in common."""
_UNLIKELY_RUN = 3
"""A phase's run of stock-outs with a chance below e⁻³ starts a search for its peak."""


class Evidence(NamedTuple):
    """What one period's sales say about demand."""

    sales: Floats
    censored: Bools
    """Where demand was above the sales."""
    demand: Floats
    """The sales, or after a stock-out the exact observation that would teach as much."""
    clipped: Floats
    """The same without extremes, so that a holiday does not upset the weeks after it."""
    weight: Floats
    """How many exact observations it is worth, from 0 to 1."""
    surprise: Floats
    """−log of the chance that the forecast gave to demand above the sales."""
    spread: Floats
    """The standard deviation of the forecast's error."""
    precision: Floats
    """1 over the squared relative error in an average period: how much each product counts."""
    influence: Floats
    """How much the period counts in the experts' scores, from 0 to 1."""


class ExpertWeights:
    """Bayesian weights of experts with normal errors, given the logarithms of their priors."""

    def __init__(self, shape: tuple[int, ...], prior: Floats) -> None:
        self._prior, self._scores, self._periods = prior, np.zeros((*shape, len(prior))), 0
        self._weigh()

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.einsum("...e,...e->...", self._weights, values))

    def learn(self, seen: Evidence, forecasts: Floats) -> None:
        errors = (seen.sales[..., None] - forecasts) / seen.spread[..., None]
        losses = errors**2 / 2
        short = errors[seen.censored]  # nearly −log Φ(−error): no forecast is too high for these
        losses[seen.censored] = np.logaddexp(0, 1.7 * short) + np.maximum(short - 1, 0) ** 2 / 2
        self._periods += 1
        self._scores *= 1 - 1 / min(self._periods + 10, _LONGEST_MEMORY)
        self._scores -= seen.influence[..., None] * losses
        # No expert falls so far behind that it could not take over when demand changes.
        self._scores = np.maximum(self._scores - self._scores.max(-1, keepdims=True), -15)
        self._weigh()

    def _weigh(self) -> None:
        products = self._scores.shape[1]
        # Products move together, so the others count for far fewer than their number.
        others = min((products - 1) / 2, 0.5 * products**0.5)
        scores = self._prior + self._scores + others * self._scores.mean(axis=1, keepdims=True)
        weights = np.exp(scores - scores.max(-1, keepdims=True))
        self._weights = weights / weights.sum(-1, keepdims=True)


class Level:
    """Exponential smoothing. Each expert has a part that lasts, and a part that fades."""

    # The share of an error that a part takes in, and how far it follows all products' errors.
    _LASTING = (0, 0), (0.02, 0), (0.06, 0), (0.2, 0), (0.05, 0.7), (0.25, 0.9)
    # The same, and the share that is kept from one period to the next.
    _FADING = (0, 0, 0), (0.27, 0, 0.75), (0.8, 0, 0.7), (0.4, 0.9, 0.6)

    def __init__(self, first: Floats) -> None:
        experts = np.array([(*one, *other) for one in self._LASTING for other in self._FADING])
        self._gains, self._pooling = experts.T[[0, 2], None, None], experts.T[[1, 3], None, None]
        self._kept = experts[:, 4]
        self._weights = ExpertWeights(first.shape, np.where(experts.any(axis=1), -2.4, 0.0))
        self._parts, self._count = np.zeros((2, *first.shape, len(experts))), np.zeros(first.shape)
        self.restart(first > 0, first)

    @property
    def gain(self) -> Floats:
        """The share of the next error by which the level will move."""
        own = (self._gains * (1 - self._pooling))[:, 0, 0]
        return np.maximum(self._weights.mean(own[0] + own[1] / 2), 1 / (2 + self._count))

    def forecast(self, ahead: int) -> Floats:
        lasting, fading = self._parts
        return self._weights.mean(np.maximum(lasting + fading * self._kept**ahead, 0))

    def learn(self, seen: Evidence, index: Floats) -> None:
        """Take in a period, in which the cycle stood at ``index``."""
        forecasts = self._parts.sum(axis=0) * index[..., None]
        self._weights.learn(seen, forecasts)
        steps = _steps(seen, forecasts, index[..., None])
        slow = self._parts[0, ..., len(self._FADING), None]
        unit = np.maximum(slow, 0.1 * seen.spread[..., None])
        shared = unit * _across_products(steps / unit, seen.precision[..., None])
        self._count += seen.weight * np.minimum(index, 1)
        averaging = 1 / (1 + self._count[..., None])  # the gain that forgets nothing
        mixed = steps + self._pooling * (shared - steps)
        self._parts += np.maximum(self._gains - averaging, 0) * mixed
        self._parts[0] = np.maximum(self._parts[0] + averaging * steps, 0)
        self._parts[1] *= self._kept

    def restart(self, where: Bools, level: Floats) -> None:
        self._parts[0, where], self._parts[1, where], self._count[where] = level[where, None], 0, 0


class Cycle:
    """The index of a phase is its mean over the mean of all periods, shrunk towards the products'.

    There is an expert for each length of cycle and each way to shrink. ``likely`` is the length
    that the prior favours.
    """

    _MEMORIES = np.inf, 5
    """The most visits to a phase that are remembered."""
    # Which memory, the prior standard deviations of the products' shared pattern and of a product's
    # departure from it, and the share of the shared pattern that comes from the next phases.
    _WAYS = (
        (0, 0.5, 0.4, 0),
        (0, 0.5, 0.07, 0),
        (0, 0.12, 0.03, 0),
        (0, 0.3, 0.03, 0.4),
        (1, 0.5, 0.1, 0),
    )

    def __init__(self, shape: tuple[int, ...], lengths: Sequence[int], likely: int) -> None:
        self._lengths, self._period = np.array([1, *lengths]), 0
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._visits = np.zeros((self._lengths.sum(), *shape))  # cycle after cycle
        self._stock_outs = np.zeros_like(self._visits)  # the surprise of each phase's present run
        self._means = np.zeros((len(self._MEMORIES), *self._visits.shape))
        self._overall = np.zeros((len(self._MEMORIES), len(self._lengths), *shape))
        prior = np.where(self._lengths == likely, -1, -4 - np.log(self._lengths))
        self._weights = ExpertWeights(shape, np.tile(prior * (self._lengths > 1), len(self._WAYS)))
        self._precision, self._count = np.ones(shape), np.zeros(shape)
        # Each expert is scored with a level of its own, which a wrong cycle cannot have misled.
        self._levels = np.zeros((*shape, len(self._WAYS) * len(self._lengths)))
        self._next = np.ones_like(self._levels)

    @property
    def mean(self) -> Floats:
        """The mean of all periods."""
        return np.asarray(self._overall[0, 0])

    def forecast(self, ahead: int) -> Floats:
        return self._weights.mean(self._indices(ahead) if ahead else self._next)

    def learn(self, seen: Evidence) -> None:
        forecasts = self._levels * self._next
        self._weights.learn(seen, forecasts)
        self._count += seen.weight
        gain = np.maximum(1 / (1 + self._count), 0.1)[..., None]
        self._levels += gain * _steps(seen, forecasts, self._next)

        def follow(means: Floats, visits: Floats) -> Floats:
            return means + seen.weight / (visits + seen.weight + 1e-12) * (seen.demand - means)

        phases = self._phases(0)
        visits, memory = self._visits[phases], np.reshape(self._MEMORIES, (-1, 1, 1, 1))
        means = follow(self._means[:, phases], np.minimum(visits, memory))
        periods = np.minimum(visits[0], memory * self._lengths[:, None, None])
        self._overall = follow(self._overall, periods)
        visits += 0.7 * seen.weight  # below 1, so that old visits fade

        # A phase that keeps selling out has a peak of unknown height, so it is searched for.
        runs = self._stock_outs[phases] = seen.censored * (self._stock_outs[phases] + seen.surprise)
        runs = runs - self._stock_outs[0]  # all periods selling out is a matter for the level
        runs -= _UNLIKELY_RUN + np.log(
            np.maximum(visits, 1)
        )  # each visit could start one by chance
        is_peak = (runs > 0) & (seen.weight > 0.5)
        hope = seen.demand + 1.5 * runs * seen.spread
        self._means[:, phases] = np.where(is_peak, np.maximum(means, hope), means)
        self._visits[phases] = np.where(is_peak, np.minimum(visits, 1), visits)
        self._precision, self._period = seen.precision, self._period + 1
        self._next = self._indices(0)

    def restart(self, where: Bools, level: Floats) -> None:
        self._levels[where], self._count[where] = level[where, None], 0

    def _phases(self, ahead: int) -> Array:
        return np.asarray(self._firsts + (self._period + ahead) % self._lengths)

    def _pattern(self, ahead: int, memory: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each product's index less 1 and its precision; then the same for all of them."""
        phases = self._phases(ahead)
        visits = np.minimum(self._visits[phases], self._MEMORIES[memory])
        own = (self._means[memory, phases] / (self._overall[memory] + _TINY) - 1) * (visits > 0)
        precision = visits * self._precision + _TINY
        noise = 1 / precision.sum(-1, keepdims=True)
        noise += _SHARED_NOISE / (visits.max(-1, keepdims=True) + _TINY)
        return own, precision, _across_products(own, precision, axis=-1), 1 / noise

    def _indices(self, ahead: int) -> Floats:
        patterns = [self._pattern(ahead, memory) for memory in range(len(self._MEMORIES))]
        beside = (self._pattern(ahead - 1, 0)[2] + self._pattern(ahead + 1, 0)[2]) / 2
        indices = []
        for memory, shared_size, own_size, smoothing in self._WAYS:
            own, precision, shared, shared_precision = patterns[memory]
            shared = shared + smoothing * (beside - shared)
            shared = shared * (shared_precision / (shared_precision + shared_size**-2))
            indices.append(1 + shared + (own - shared) * (precision / (precision + own_size**-2)))
        experts = np.maximum(np.concatenate(indices), 0)
        experts[:: len(self._lengths)] = 1
        return np.ascontiguousarray(np.moveaxis(experts, 0, -1))


class LastYear:
    """Repeats a share of the errors that the other factors made about 365 periods ago."""

    _YEAR, _OFFSETS = 365, np.arange(-7, 8)
    _WIDTHS, _SHARES = (1, 3, 8), (0.3, 0.7)

    def __init__(self, shape: tuple[int, ...]) -> None:
        windows = [
            np.maximum(width - np.abs(self._OFFSETS), 0) / width**2 for width in self._WIDTHS
        ]
        self._windows = np.array([0 * windows[0], *(s * w for s in self._SHARES for w in windows)])
        self._weights = ExpertWeights(shape, np.where(self._windows.any(axis=1), -3.0, 0.0))
        self._errors, self._period = np.zeros((self._YEAR + len(self._OFFSETS), *shape)), 0

    def forecast(self, ahead: int) -> Floats:
        return self._weights.mean(self._indices(ahead))

    def learn(self, seen: Evidence, forecast: Floats) -> None:
        """Take in a period, for which the other factors gave ``forecast``."""
        self._weights.learn(seen, forecast[..., None] * self._indices(0))
        error = seen.weight * (seen.clipped - forecast)
        error *= forecast / (forecast**2 + (seen.spread / 2) ** 2)  # a share, damped near 0
        shared = _across_products(error, seen.precision)
        self._errors[self._period % len(self._errors)] = 0.2 * error + 0.8 * shared
        self._period += 1

    def _indices(self, ahead: int) -> Floats:
        then = self._period + ahead % self._YEAR - self._YEAR + self._OFFSETS
        errors = np.moveaxis(self._errors[then % len(self._errors)], 0, -1)
        return np.asarray(np.maximum(1 + errors @ self._windows.T, 0))


def _across_products(values: Floats, weights: Array, axis: int = 1) -> Floats:
    total = np.maximum(weights.sum(axis, keepdims=True), _TINY)
    return np.asarray((weights * values).sum(axis, keepdims=True) / total)


def _steps(seen: Evidence, forecasts: Floats, index: Floats) -> Floats:
    """Return the errors of forecasts as steps of the level. A slow period says little about it."""
    return seen.weight[..., None] * (seen.clipped[..., None] - forecasts) / np.maximum(index, 1)
