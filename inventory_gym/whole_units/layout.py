"""Where a model's named entries lie in an observation and in the records that its step reads."""

import functools
import inspect
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from inventory_gym.arrays import Ints
from inventory_gym.core import checks
from inventory_gym.whole_units.model import (
    Action,
    Entry,
    Model,
    RandomInput,
    actions_of,
    names_its_actions,
    sources_of,
)

Shapes = tuple[tuple[str, int | None], ...]
"""Names, each with the length of its row, or None for a single number."""


@dataclass(frozen=True)
class Layout:
    """All that a model's compiled code depends on. Instances with one layout share that code.

    An observation holds the state, the signals, the last action, the phase of any cycle, the draws
    that are seen in full, and with ``censored=False`` the other draws.
    """

    model: type[Model]
    state: Shapes
    signals: Shapes
    whole_numbers: tuple[str, ...]
    real_numbers: tuple[str, ...]
    lists: Shapes
    actions: tuple[str, ...]

    @cached_property
    def has_named_actions(self) -> bool:
        return names_its_actions(self.model)

    @cached_property
    def sources(self) -> dict[str, RandomInput]:
        return sources_of(self.model)

    @cached_property
    def has_cycle(self) -> bool:
        return any(source.cycle for source in self.sources.values())

    @cached_property
    def columns(self) -> dict[str, int | slice]:
        """The place of each entry in an uncensored observation."""
        draws = sorted(self.sources, key=lambda name: self.sources[name].seen is not None)
        added = [*self.actions, *["phase"] * self.has_cycle, *draws]
        columns: dict[str, int | slice] = {}
        at = 0
        for name, size in (*self.state, *self.signals, *((name, None) for name in added)):
            if name in columns or name == "position" or name.startswith("_"):
                raise ValueError(f"{self.model.__name__}: the name {name!r} is taken. Rename it.")
            columns[name] = at if size is None else slice(at, at + size)
            at += 1 if size is None else size
        return columns

    def column(self, name: str) -> int:
        """Return the place of an entry that is a single number."""
        place = self.columns.get(name)
        if not isinstance(place, int):
            singles = [name for name, place in self.columns.items() if isinstance(place, int)]
            hint = checks.suggest(name, singles)
            raise ValueError(f"{self.model.__name__} has no single entry {name!r}. {hint}")
        return place

    @cached_property
    def state_width(self) -> int:
        return sum(1 if size is None else size for _, size in self.state)

    @cached_property
    def now_width(self) -> int:
        return self.column(self.actions[0])

    @property
    def width(self) -> int:
        """The length of an uncensored observation."""
        return self.now_width + len(self.actions) + self.has_cycle + len(self.sources)

    @cached_property
    def flags(self) -> Ints:
        """For each source, the place of the flag that says that its draw was censored, or −1."""
        names = [source.flag for source in self.sources.values()]
        return np.array([-1 if name is None else self.column(name) for name in names])

    @cached_property
    def choosers(self) -> Ints:
        """For each source, the place of the entry or action that chooses among its laws, or −1."""
        allowed = [*(name for name, size in self.state if size is None), *self.actions]
        for name, source in self.sources.items():
            if source.chosen_by and source.chosen_by not in allowed:
                raise ValueError(
                    f"{name}: chosen_by must be an action or a single entry of the state, not "
                    f"{source.chosen_by!r}. {checks.suggest(source.chosen_by, allowed)}"
                )
            if source.chosen_by in self.actions and source.price:
                raise ValueError(
                    f"{name} is chosen by an action, so price= would make the cost differ from "
                    "the reward by an amount that the agent controls. Leave price= out: the cost "
                    "is then minus the reward."
                )
        names = [source.chosen_by for source in self.sources.values()]
        return np.array([-1 if name is None else self.column(name) for name in names])

    @cached_property
    def action_record(self) -> np.dtype[Any]:
        return self._record([(name, "i8") for name in self.actions])

    @cached_property
    def records(self) -> tuple[np.dtype[Any], np.dtype[Any], np.dtype[Any]]:
        """The types of a step's ``self``, ``now`` and ``drawn``. Every number takes 8 bytes."""
        given: list[Any] = [(name, "i8") for name in self.whole_numbers]
        given += [(name, "f8") for name in self.real_numbers]
        given += [(name, "f8", (length,)) for name, length in self.lists]
        now = [(name, "i8", () if n is None else (n,)) for name, n in self.state + self.signals]
        drawn = [(name, "i8") for name in self.sources]
        return self._record(given), self._record(now), self._record(drawn)

    def _record(self, fields: list[Any]) -> np.dtype[Any]:
        for name in {field[0] for field in fields}.intersection(dir(np.record)):
            raise ValueError(f"{self.model.__name__}: NumPy reserves the name {name!r}. Rename it.")
        return np.dtype((np.record, fields))

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}


def layout_of(model: Model) -> Layout:
    given = numbers_of(model)
    whole = tuple(name for name, value in given.items() if isinstance(value, int))
    real = tuple(name for name in given if name not in whole)
    lists = tuple((name, len(values)) for name, values in lists_of(model).items())
    shapes = _shapes(model.state()), _shapes(model.signals())
    return _shared(Layout(type(model), *shapes, whole, real, lists, _names(actions_of(model))))


def numbers_of(model: Model) -> dict[str, float]:
    """Return the keywords and properties that are numbers, the whole ones first."""
    values = _attributes(model)
    whole = {k: int(v) for k, v in values.items() if isinstance(v, numbers.Integral | np.bool_)}
    real = {
        k: float(v) for k, v in values.items() if isinstance(v, numbers.Real) and k not in whole
    }
    return whole | real


def lists_of(model: Model) -> dict[str, Sequence[float]]:
    """Return the keywords and properties that are lists of numbers."""
    return {
        name: values
        for name, values in _attributes(model).items()
        if isinstance(values, list | tuple)
        and values
        and all(isinstance(value, numbers.Real) for value in values)
        and not hasattr(np.record, name)
    }


def spread(entries: Iterable[Entry], attribute: str) -> list[float]:
    """Return an attribute of the entries, with a value for each place that they take."""
    rows = (np.full(1 if e.size is None else e.size, getattr(e, attribute)) for e in entries)
    return [value for row in rows for value in row.tolist()]


def _attributes(model: Model) -> dict[str, Any]:
    names = *vars(model), *_properties(cast(type, type(model)))
    return {name: getattr(model, name) for name in names}


@functools.cache
def _properties(model: type) -> list[str]:
    return [name for name, _ in inspect.getmembers(model, lambda v: isinstance(v, property))]


@functools.lru_cache(maxsize=256)
def _shared(layout: Layout) -> Layout:
    """Return the first equal layout, which has its properties worked out."""
    return layout


def _shapes(entries: Mapping[str, Entry]) -> Shapes:
    for name, entry in entries.items():
        if not isinstance(entry, Entry):
            raise TypeError(f"The entry {name!r} must be an Entry(...), not {entry!r}.")
    return tuple((name, entry.size) for name, entry in entries.items())


def _names(actions: Mapping[str, Action]) -> tuple[str, ...]:
    if not actions:
        raise ValueError("actions must return at least one Action(...).")
    for name, action in actions.items():
        if not isinstance(action, Action):
            raise TypeError(f"The action {name!r} must be an Action(...), not {action!r}.")
        checks.count(f"The action {name}'s high", action.high, least=0, most=10**6)
        checks.count(f"The action {name}'s order_size", action.order_size, least=0)
    return tuple(actions)
