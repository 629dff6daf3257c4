"""Time an agent's own calls, where its supervisor can see the clock and stop it."""

import math
from collections.abc import Callable
from time import monotonic
from typing import Any

DEADLINE, SLOT, PROGRESS = range(3)
NO_SLOT = -1

_SECONDS_TO_IMPORT = 20
"""Added to the time limit for loading an agent: PyTorch alone can take half of it."""


class _Status:
    """What an agent's process shows its supervisor. Any other process has no entries."""

    entries: Any = None
    time_limit = math.inf
    first_slot = 0


def share_status(entries: Any, time_limit: float | None) -> None:
    _Status.entries = memoryview(entries).cast("B").cast("d")
    _Status.time_limit = time_limit or math.inf


def count_slots_from(first: int) -> None:
    """Say where the next batch lies in its chunk."""
    _Status.first_slot = first


def show_progress(done: float) -> None:
    _Status.entries[PROGRESS] = done


def timed_import(load: Callable[..., Any], *arguments: Any) -> Any:
    return _with_deadline(NO_SLOT, _Status.time_limit + _SECONDS_TO_IMPORT, load, arguments)


class OutOfTime(Exception):
    """A replication has used up its time."""


class Stopwatch:
    """Keeps the time that each replication of a batch has left."""

    def __init__(self, slots: int) -> None:
        self._limit = _Status.time_limit
        self._left = [self._limit] * slots
        self._left_for_all = self._limit * slots

    def for_one(self, slot: int, call: Callable[..., Any], *arguments: Any) -> Any:
        if _Status.entries is None:
            return call(*arguments)
        began = monotonic()
        answer = _with_deadline(_Status.first_slot + slot, self._left[slot], call, arguments)
        self._left[slot] -= monotonic() - began
        if self._left[slot] < 0:
            raise OutOfTime(too_slow(self._limit))
        return answer

    def for_all(self, call: Callable[..., Any], *arguments: Any) -> Any:
        """A batch pools its time. No one call gets more than the limit, so a hang soon shows."""
        began, allowed = monotonic(), min(self._left_for_all, self._limit)
        answer = _with_deadline(NO_SLOT, allowed, call, arguments)
        taken = monotonic() - began
        self._left_for_all -= taken
        if taken > allowed:
            raise OutOfTime(too_slow(self._limit))
        return answer


def too_slow(time_limit: float) -> str:
    return f"it went over the time limit of {time_limit:g} s"


def _with_deadline(slot: int, seconds: float, call: Callable[..., Any], arguments: Any) -> Any:
    entries = _Status.entries
    if entries is None:
        return call(*arguments)
    entries[SLOT], entries[DEADLINE] = slot, monotonic() + seconds
    try:
        return call(*arguments)
    finally:
        entries[SLOT], entries[DEADLINE] = NO_SLOT, math.inf
