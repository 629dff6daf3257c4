"""Many instances of a family as the arrays that a simulation holds, without an object for each."""

import functools
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Keys
from inventory_gym.core.laws import Law
from inventory_gym.core.laws.packed import PackedLaws, pack
from inventory_gym.core.streams import keys_from
from inventory_gym.families.family import Draws, Family

_PROBES = 12


class Columns(NamedTuple):
    """Each array has a column for each instance."""

    parameters: Floats
    starts: Floats
    """A single column, where all instances start alike."""
    sources: Array
    appended: Floats


class ColumnMaker:
    """Building a ``System`` takes as long as a hundred episodes of a vector environment.

    So a system that has ``varied_parameters`` is asked for thousands of instances at once. Where
    that does not give what the systems themselves hold, each one is built after all.

    Attributes:
        laws: Every table that an instance of the split may use.
        is_quick: Whether it does without building systems.
    """

    def __init__(self, family: Family, split: str) -> None:
        self._family, self._split = family, split
        keys = keys_from(0, _PROBES)
        # Copies tell which keyword, and which of its entries, became each source of randomness.
        keywords = family.keywords(split, family.draw(split, keys), 0)
        marked = {name: [copy(law) for law in _listed(keywords[name])] for name in family.shapes}
        given = {name: laws if len(laws) > 1 else laws[0] for name, laws in marked.items()}
        system = family.system_class.create(keywords | given)
        places = {id(law): (name, i) for name in marked for i, law in enumerate(marked[name])}
        self._origins = [places.get(id(law)) for law in system.laws]

        pools = {
            name: [each.table(split, number) for number in range(each.count(split))]
            for name, each in family.shapes.items()
        }
        fixed = [law for law in system.laws if id(law) not in places]
        tables = (*fixed, *(law for pool in pools.values() for law in pool))
        self.laws, numbers = _packed(tables)
        self._numbers = {name: np.array([numbers[law] for law in pools[name]]) for name in pools}
        self._means = {name: np.array([law.mean for law in pools[name]]) for name in pools}
        self._fixed_means = np.array([[law.mean] for law in system.laws])
        self._sources = system.packed_laws[1].T.copy()
        self._sources["table"] = [[numbers.get(law, 0)] for law in system.laws]

        self.is_quick = False
        built = self(keys)
        self.is_quick = True
        quick = self(keys)
        self.is_quick = np.array_equal(quick.parameters, built.parameters) and bool(
            np.all(quick.starts == built.starts)
        )

    def __call__(self, keys: Keys) -> Columns:
        family = self._family
        draws = family.draw(self._split, keys)
        sources, means = self._sources_of(draws, len(keys))
        drawn = {name: numbers.T for name, numbers in draws.numbers.items()}
        parameters = family.typical.varied_parameters(drawn, means) if self.is_quick else None
        starts = family.typical.start[:, None].copy()
        if parameters is None:
            self.is_quick, systems = False, family.systems_at(self._split, keys)
            parameters = np.column_stack([system.parameters for system in systems])
            starts = np.column_stack([system.start for system in systems])
            appended = np.column_stack([family.appended.natural(s.facts) for s in systems])
        else:
            # A single draw may stand for all products.
            facts = family.typical.facts
            shapes = {name: (np.size(getattr(facts, name)), len(keys)) for name in family.public}
            rows = [np.broadcast_to(drawn[name], shape) for name, shape in shapes.items()]
            appended = np.concatenate([np.empty((0, len(keys))), *rows])
        return Columns(*map(np.ascontiguousarray, (parameters, starts, sources, appended)))

    def _sources_of(self, draws: Draws, count: int) -> tuple[Array, Floats]:
        sources, means = (np.repeat(x, count, axis=1) for x in (self._sources, self._fixed_means))
        for row, origin in enumerate(self._origins):
            if origin is not None:
                name, entry = origin
                tables, factors = draws.tables[name][:, entry], draws.factors[name][:, entry]
                sources["table"][row], sources["scale"][row] = self._numbers[name][tables], factors
                means[row] = factors * self._means[name][tables]
        return sources, means


def _listed(given: Any) -> list[Law]:
    return given if isinstance(given, list) else [given]


@functools.lru_cache(maxsize=4)
def _packed(tables: tuple[Law, ...]) -> tuple[PackedLaws, dict[Law, int]]:
    packed, sources = pack([[law] for law in tables])
    return packed, dict(zip(tables, sources["table"][:, 0].tolist(), strict=True))
