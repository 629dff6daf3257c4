"""A distribution over the instances of one environment."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from inventory_gym.arrays import Floats, Ints, Keys
from inventory_gym.core import checks
from inventory_gym.core.facts import AppendedFacts
from inventory_gym.core.streams import keys_from, uniform
from inventory_gym.core.system import System, plain
from inventory_gym.families.formulas import Formula
from inventory_gym.families.shapes import Shapes
from inventory_gym.kernels.jit import kernel

SPLITS = "train", "test", "shifted"

_FIRST_STREAM = 2**31
"""Between the streams of the systems and those of the agents."""


class Draws(NamedTuple):
    """Many instances as arrays, with a row for each and a column for each product or phase."""

    numbers: dict[str, Floats]
    """The keywords that are numbers."""
    tables: dict[str, Ints]
    """For each keyword that is a distribution, which of its pool."""
    factors: dict[str, Floats]
    """What stretches that one."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """The instances on which agents are trained and scored. ``load_family`` makes one.

    An instance follows from the split and from an environment's seed: it is the one that
    ``gym.make(env_id, instances=split).reset(seed=seed)`` meets. The last digit of a drawn number
    is even in ``train`` and odd elsewhere, so no seed of the one draws an instance of the others.

    Attributes:
        name: The environment's id, unless the file gives another name.
        version: Of the family's contents.
        fixed: The keywords that all instances share.
        source: The contents of its file, from which ``load_family`` makes it again.
    """

    name: str
    version: int
    system_class: type[System]
    fixed: Mapping[str, Any]
    formulas: Mapping[str, Formula]
    shapes: Mapping[str, Shapes]
    source: Mapping[str, Any]

    @property
    def env_id(self) -> str:
        return self.system_class.name

    @property
    def splits(self) -> tuple[str, ...]:
        has_all = self.shapes and all("shifted" in each.texts for each in self.shapes.values())
        return SPLITS if has_all else SPLITS[:2]

    def systems(self, split: str, seeds: Iterable[int]) -> list[System]:
        """Return the instance of each seed. They hold the truth, so keep them from learners."""
        seeds = list(seeds)
        return self.systems_at(split, keys_from(seeds, len(seeds)))

    def systems_at(self, split: str, keys: Keys) -> list[System]:
        draws = self.draw(split, keys)
        keywords = (self.keywords(split, draws, row) for row in range(len(keys)))
        return [self.system_class.create(each) for each in keywords]

    def draw(self, split: str, keys: Keys) -> Draws:
        checks.choice("split", split, self.splits)
        stream = _FIRST_STREAM + SPLITS.index(split)
        return self._draws(split, _chances(keys, stream, self._chances_needed))

    def keywords(self, split: str, draws: Draws, row: int) -> dict[str, Any]:
        drawn: dict[str, list[Any]] = {name: x[row].tolist() for name, x in draws.numbers.items()}
        for name, each in self.shapes.items():
            pairs = zip(
                draws.tables[name][row].tolist(), draws.factors[name][row].tolist(), strict=True
            )
            drawn[name] = [each.law(split, *pair) for pair in pairs]
        keywords = {
            name: values if len(values) > 1 else values[0] for name, values in drawn.items()
        }
        return {**self.fixed, **keywords}

    @cached_property
    def typical(self) -> System:
        """The instance with every draw at its median. Its spaces and scaling serve all."""
        return self.system_class.create(self.typical_keywords())

    def typical_keywords(self) -> dict[str, Any]:
        middle = np.full((1, self._chances_needed), 0.5)
        return self.keywords("train", self._draws("train", middle), 0)

    @cached_property
    def public(self) -> tuple[str, ...]:
        """The drawn keywords that the firm knows, in the order in which they are appended."""
        return tuple(name for name in self.drawn_keywords if hasattr(self.typical.facts, name))

    @cached_property
    def drawn_keywords(self) -> tuple[str, ...]:
        """Those that are numbers. The other formulas only help to work them out."""
        keywords = checks.keywords_of(self.system_class)
        return tuple(name for name in self.formulas if name in keywords)

    @cached_property
    def appended(self) -> AppendedFacts:
        """How the public facts are appended: ``appended.shown(facts)`` gives the entries."""
        return AppendedFacts(self.public, self.typical.facts)

    def with_keywords(self, keywords: Mapping[str, Any]) -> Self:
        """Return the family with other fixed keywords, such as a longer horizon."""
        for name in keywords:
            if name in self.drawn_keywords or name in self.shapes:
                raise ValueError(
                    f"{name} is drawn anew for each instance of {self.name}. Leave it out, or "
                    "write a family of your own."
                )
        return replace(self, fixed={**self.fixed, **keywords}) if keywords else self

    @cached_property
    def digest(self) -> str:
        """A short code for all that decides the instances."""
        formulas = [(name, formula.text) for name, formula in self.formulas.items()]
        shapes = [
            (name, each.mean.text, plain(dict(each.texts)), plain(each.grid), each.same_shape)
            for name, each in self.shapes.items()
        ]
        text = json.dumps([self.env_id, plain(dict(self.fixed)), formulas, shapes], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @cached_property
    def _widths(self) -> dict[str, int]:
        """How many distributions each keyword takes."""
        known, widths = self._constants(), {}
        for name, formula in self.formulas.items():
            known[name] = formula(known, np.full((1, formula.chances), 0.5))
        for name, each in self.shapes.items():
            widths[name] = np.size(each.mean(known, np.full((1, each.mean.chances), 0.5)))
        return widths

    @cached_property
    def _chances_needed(self) -> int:
        formulas = [*self.formulas.values(), *(each.mean for each in self.shapes.values())]
        return sum(formula.chances for formula in formulas) + sum(self._widths.values())

    def _constants(self) -> dict[str, Any]:
        return {name: x for name, x in self.fixed.items() if isinstance(x, int | float)}

    def _draws(self, split: str, chances: Floats) -> Draws:
        known, draws, used = self._constants(), Draws({}, {}, {}), 0

        def take(count: int) -> Floats:
            nonlocal used
            used += count
            return chances[:, used - count : used]

        def value(formula: Formula) -> Floats:
            result = formula(known, take(formula.chances), odd=split != "train")
            return np.asarray(result if np.ndim(result) else np.full((len(chances), 1), result))

        for name, formula in self.formulas.items():
            known[name] = value(formula)
        draws.numbers.update({name: known[name] for name in self.drawn_keywords})
        for name, each in self.shapes.items():
            means = value(each.mean)
            draws.tables[name], draws.factors[name] = each.choose(
                split, means, take(means.shape[1])
            )
        return draws


@kernel
def _chances(keys: Keys, stream: int, count: int) -> Floats:
    chances = np.empty((count, len(keys)))
    for index in range(count):
        for row in range(len(keys)):
            chances[index, row] = uniform(keys[row], stream, index)
    return chances.T
