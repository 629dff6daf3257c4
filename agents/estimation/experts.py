"""The three factors of a forecast of √demand: a level, a cycle, and what happened a year ago.

Each factor is a weighted mean of experts. Arrays are (slots, products), with the experts along a
last axis, and the coming periods along a first one. The constants were tuned on synthetic demand.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats, Ints

_TINY = 1e-150


class Lesson(NamedTuple):
    """What one period teaches."""

    root: Floats
    """√demand, imputed after a stock-out."""
    weight: Floats
    """How many exact observations it is worth, from 0 to 1."""
    spread: Floats
    """The standard deviation of its error."""
    trust: Floats
    """How much each product counts in what the products share."""


class Weights:
    """Bayesian weights of experts with normal errors, given the logarithms of their priors."""

    def __init__(self, shape: tuple[int, ...], prior: Floats) -> None:
        self._prior, self._scores, self._periods = prior, np.zeros((*shape, len(prior))), 0
        self._weigh()

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.einsum("...e,...e->...", self._weights, values))

    def learn(self, lesson: Lesson, forecasts: Floats) -> Floats:
        """Score the experts' forecasts, and return their errors."""
        errors = lesson.root[..., None] - forecasts
        self._periods += 1
        self._scores *= 1 - 1 / min(self._periods + 10, 300)
        self._scores -= (lesson.weight / (2 * lesson.spread**2))[..., None] * errors**2
        # No expert falls so far behind that it could not take over when demand changes.
        self._scores = np.maximum(self._scores - self._scores.max(-1, keepdims=True), -15)
        self._weigh()
        return errors

    def _weigh(self) -> None:
        weights = np.exp(self._prior + with_other_products(self._scores))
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
        self._weights = Weights(first.shape, np.where(experts.any(axis=1), -2.4, 0.0))
        self._parts, self._count = np.zeros((2, *first.shape, len(experts))), np.zeros(first.shape)
        self.restart(first > 0, first)

    def forecast(self, ahead: Ints) -> Floats:
        lasting, fading = self._parts
        levels = lasting + fading * self._kept ** ahead[:, None, None, None]
        return self._weights.mean(np.maximum(levels, 0))

    def learn(self, lesson: Lesson, index: Floats) -> None:
        """Take in a period, in which the cycle stood at ``index``."""
        errors = self._weights.learn(lesson, self._parts.sum(axis=0) * index[..., None])
        steps = errors * _step_size(lesson, index[..., None])
        unit = np.maximum(self._parts[0, ..., len(self._FADING), None], _TINY)  # a slow expert's
        shared = unit * _across_products(steps / unit, lesson.trust[..., None])
        self._count += lesson.weight * np.minimum(index**2, 1)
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

    # The most visits to a phase that are remembered, how many visits it takes to half believe the
    # products' shared pattern, and how many to half believe a product's departure from that.
    _WAYS = (np.inf, 0.7, 1), (np.inf, 0.7, 15), (np.inf, 6, 30), (5, 0.7, 8)

    def __init__(self, shape: tuple[int, ...], lengths: Sequence[int], likely: int) -> None:
        self._lengths, self._period = np.array([1, *lengths]), 0
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._memories, self._memory_of = np.unique([w[0] for w in self._WAYS], return_inverse=True)
        self._visits = np.zeros((self._lengths.sum(), *shape))  # cycle after cycle
        self._means = np.zeros((len(self._memories), *self._visits.shape))
        self._overall = np.zeros((len(self._memories), len(self._lengths), *shape))
        prior = np.where(self._lengths == likely, -1, -4 - np.log(self._lengths))
        self._weights = Weights(shape, np.tile(prior * (self._lengths > 1), len(self._WAYS)))
        self._trust, self._count = np.ones(shape), np.zeros(shape)
        # Each expert is scored with a level of its own, which a wrong cycle cannot have misled.
        self._levels = np.zeros((*shape, len(self._WAYS) * len(self._lengths)))
        self._next = np.ones_like(self._levels)

    @property
    def mean(self) -> Floats:
        """The mean of all periods."""
        return np.asarray(self._overall[-1, 0])

    def forecast(self, ahead: Ints) -> Floats:
        """Return the index of each coming period. The first of them is the next to be learnt."""
        phases = self._firsts + (self._period + ahead[:, None]) % self._lengths
        visits = self._visits[phases]
        owns = (self._means[:, phases] / (self._overall[:, None] + _TINY) - 1) * (visits > 0)
        trusted, most = visits * self._trust, visits.max(axis=-1, keepdims=True)
        shareds = _across_products(owns, trusted, axis=-1)
        indices = []
        for (memory, doubt, own_doubt), kept in zip(self._WAYS, self._memory_of, strict=True):
            shared = shareds[kept] / (1 + doubt / np.clip(most, _TINY, memory))
            count = np.minimum(visits, memory)
            indices.append(1 + shared + (owns[kept] - shared) * (count / (count + own_doubt)))
        experts = np.moveaxis(np.maximum(np.concatenate(indices, axis=1), 0), 1, -1)
        self._next = experts[0].copy()
        return self._weights.mean(experts)

    def learn(self, lesson: Lesson) -> None:
        errors = self._weights.learn(lesson, self._levels * self._next)
        self._count += lesson.weight
        gain = np.maximum(1 / (1 + self._count), 0.1)[..., None]
        self._levels += gain * errors * _step_size(lesson, self._next)

        def follow(means: Floats, visits: Floats) -> Floats:
            return means + lesson.weight / (visits + lesson.weight + 1e-12) * (lesson.root - means)

        phases = self._firsts + self._period % self._lengths
        visits, memory = self._visits[phases], self._memories[:, None, None, None]
        self._means[:, phases] = follow(self._means[:, phases], np.minimum(visits, memory))
        periods = np.minimum(visits[0], memory * self._lengths[:, None, None])
        self._overall = follow(self._overall, periods)
        self._visits[phases] += 0.7 * lesson.weight  # below 1, so that old visits fade
        self._trust, self._period = lesson.trust, self._period + 1

    def restart(self, where: Bools, level: Floats) -> None:
        self._levels[where], self._count[where] = level[where, None], 0


class LastYear:
    """Repeats a share of the errors that the other factors made about 365 periods ago."""

    _YEAR, _OFFSETS = 365, np.arange(-7, 8)
    _WIDTHS, _SHARES = (1, 3, 8), (0.3, 0.7)

    def __init__(self, shape: tuple[int, ...]) -> None:
        windows = [
            np.maximum(width - np.abs(self._OFFSETS), 0) / width**2 for width in self._WIDTHS
        ]
        self._windows = np.array([0 * windows[0], *(s * w for s in self._SHARES for w in windows)])
        self._weights = Weights(shape, np.where(self._windows.any(axis=1), -3.0, 0.0))
        self._errors, self._period = np.zeros((self._YEAR + len(self._OFFSETS), *shape)), 0

    def forecast(self, ahead: Ints) -> Floats:
        return self._weights.mean(self._indices(ahead))

    def learn(self, lesson: Lesson, forecast: Floats) -> None:
        """Take in a period, for which the other factors gave ``forecast``."""
        self._weights.learn(lesson, forecast[..., None] * self._indices(np.array([0]))[0])
        error = lesson.weight * (lesson.root - forecast)
        error *= forecast / (forecast**2 + lesson.spread**2)  # a share, damped near 0
        shared = _across_products(error, lesson.trust)
        self._errors[self._period % len(self._errors)] = 0.2 * error + 0.8 * shared
        self._period += 1

    def _indices(self, ahead: Ints) -> Floats:
        then = self._period + ahead[:, None] % self._YEAR - self._YEAR + self._OFFSETS
        errors = np.moveaxis(self._errors[then % len(self._errors)], 1, -1)
        return np.asarray(np.maximum(1 + errors @ self._windows.T, 0))


def with_other_products(evidence: Floats) -> Floats:
    """Add the products' mean to each one's evidence. They move together, so they count as one."""
    share = min((evidence.shape[1] - 1) / 2, 1)
    return np.asarray(evidence + share * evidence.mean(axis=1, keepdims=True))


def _across_products(values: Floats, weights: Array, axis: int = 1) -> Floats:
    total = np.maximum(weights.sum(axis, keepdims=True), _TINY)
    return np.asarray((weights * values).sum(axis, keepdims=True) / total)


def _step_size(lesson: Lesson, index: Floats) -> Floats:
    """Return what turns an error into a step of the level. A slow period says little about it."""
    return lesson.weight[..., None] * index / np.maximum(index**2, 1)
