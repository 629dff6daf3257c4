"""Read a family from its file, and say what is wrong with one."""

import functools
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from inventory_gym import registry
from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.streams import keys_from
from inventory_gym.core.system import System
from inventory_gym.core.text import read_toml
from inventory_gym.families.family import Family
from inventory_gym.families.formulas import Formula
from inventory_gym.families.shapes import Shapes, has_fields

FORMAT_VERSION = 1

FamilyLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Family

_FOLDER = Path(__file__).parent
BY_NAME = tuple(registry.ENVIRONMENTS)[8:]
"""The default score keeps to the first eight, so that it can be compared with earlier ones."""
_SECTIONS = "format_version", "env", "name", "version", "fixed", "drawn", "distributions"
_PROBES = 8
"""A family of one's own is tried on this many instances of each split."""
_DRAWN_PROBES = 2000
"""And so many are drawn without being built, to find means that leave their grid."""


def built_in_families(*, every: bool = False) -> list[str]:
    """Return the ids of the families that a score plays by default.

    Args:
        every: Whether to add those that are played only by name.
    """
    ids = [env_id for env_id in registry.ENVIRONMENTS if every or env_id not in BY_NAME]
    return [env_id for env_id in ids if (_FOLDER / f"{env_id}.toml").is_file()]


def load_family(family: FamilyLike, system_class: type[System] | None = None) -> Family:
    """Return a family, given an environment's id, a TOML file, or such a file's contents.

    Args:
        family: Which one.
        system_class: The system that it must be for.
    """
    if isinstance(family, Family):
        found = family
    elif isinstance(family, Mapping):
        with _within("family"):
            found = _tried(_from_data(family, system_class))
    elif not isinstance(family, str | os.PathLike):
        raise ValueError(f"family must be an id, a .toml file or a dict, not {family!r}.")
    elif (name := str(family).removeprefix("inventory_gym:")) in built_in_families(every=True):
        found = _built_in(name)
    elif Path(family).is_file():
        data = read_toml(Path(family))
        with _within(str(family)):
            found = _tried(_from_data(data, system_class))
    elif name.endswith(".toml"):
        raise ValueError(f"There is no file {name}.")
    else:
        raise ValueError(
            f"There is no family {name!r}. {checks.suggest(name, built_in_families(every=True))} "
            "For one of your own, give its .toml file."
        )
    if system_class is not None and found.env_id != system_class.name:
        raise ValueError(f"family is for {found.env_id}, not for {system_class.name}.")
    return found


def family_title(name: str, digest: str) -> str:
    """Return a family's heading. Only a built-in one is headed by the bare id."""
    is_lookalike = name in built_in_families(every=True) and digest != _built_in(name).digest
    return f"{name} (own family)" if is_lookalike else name


@functools.cache
def _built_in(env_id: str) -> Family:
    return _from_data(read_toml(_FOLDER / f"{env_id}.toml"), None)


def _from_data(data: Mapping[str, Any], system_class: type[System] | None) -> Family:
    _table("a family", data, _SECTIONS)
    if data.get("format_version") != FORMAT_VERSION:
        raise ValueError(
            f"format_version is {data.get('format_version')!r}, and this release reads "
            f"format_version = {FORMAT_VERSION}."
        )
    if not isinstance(data.get("env"), str):
        raise ValueError('name the environment, as in env = "LostSalesLeadTime-v0".')
    if system_class is None or system_class.name != data["env"]:
        system_class = registry.system_class(data["env"])
    keywords = checks.keywords_of(system_class)
    fixed = _table("fixed", data.get("fixed", {}), keywords)
    known = {name for name, value in fixed.items() if isinstance(value, int | float)}
    formulas, shapes = {}, {}
    for name, text in _table("drawn", data.get("drawn", {})).items():
        with _within(f"drawn.{name}"):
            formulas[name] = _formula(text, known)
        known.add(name)
    listed = _table("distributions", data.get("distributions", {}), system_class.law_keywords)
    for name, table in listed.items():
        with _within(f"distributions.{name}"):
            shapes[name] = _shapes(name, table, known)
    every = [*formulas.values(), *(each.mean for each in shapes.values())]
    for name in set(formulas).difference(keywords, *(formula.names for formula in every)):
        raise ValueError(
            f"drawn.{name} is no keyword, and no formula uses it. {checks.suggest(name, keywords)}"
        )
    for name in [*(set(fixed) & {*formulas, *shapes}), *(set(formulas) & set(shapes))]:
        raise ValueError(f"{name} is given twice. Keep it in one section.")
    return Family(
        name=str(data.get("name", system_class.name)),
        version=checks.count("version", data.get("version", 1)),
        system_class=system_class,
        fixed=dict(fixed),
        formulas=formulas,
        shapes=shapes,
        source=deepcopy(data),
    )


def _shapes(keyword: str, table: Any, known: set[str]) -> Shapes:
    _table("it", table, ("mean", "shapes", "shifted", "grid", "same_shape"))
    if "mean" not in table or "shapes" not in table:
        raise ValueError('give its mean and shapes, as in mean = 5 and shapes = ["gamma(1, 0.5)"].')
    lists = {key: table[key] for key in ("shapes", "shifted") if key in table}
    for key, texts in lists.items():
        if not (isinstance(texts, list) and texts and all(isinstance(t, str) for t in texts)):
            raise ValueError(f'{key} must be a list of distributions, such as ["gamma(1, 0.5)"].')
        if any(has_fields(text) != ("grid" in table) for text in texts):
            raise ValueError(
                'shapes in whole numbers are written as "poisson({mean})", and need a grid, such '
                "as {low = 2, high = 10, points = 41}. The others have neither."
            )
    usual = lists.pop("shapes")
    return Shapes(
        keyword,
        _formula(table["mean"], known),
        {"train": usual, "test": usual, **lists},
        _grid(table["grid"]) if "grid" in table else None,
        checks.flag("same_shape", table.get("same_shape", False)),
    )


def _grid(table: Any) -> Floats:
    _table("grid", table, ("low", "high", "points"))
    low, high = (checks.amount(f"grid.{k}", table.get(k), positive=True) for k in ("low", "high"))
    points = checks.count("grid.points", table.get("points"), most=1000)
    return np.unique([float(f"{mean:.4g}") for mean in np.geomspace(low, high, points)])


def _formula(text: Any, known: set[str]) -> Formula:
    formula = Formula(text)
    for name in sorted(formula.names - known):
        raise ValueError(f"{name!r} is not defined above it. {checks.suggest(name, known)}")
    return formula


def _table(name: str, table: Any, keys: Iterable[str] | None = None) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise ValueError(f"{name} must be a table, not {table!r}.")
    for key in table if keys is not None else ():
        if keys is not None and key not in keys:
            raise ValueError(f"{name} cannot have {key!r}. {checks.suggest(key, keys)}")
    return table


def _tried(family: Family) -> Family:
    """Build some instances, so that a mistake shows now rather than in the middle of a run."""
    with np.errstate(all="ignore"):  # the systems refuse what is not finite
        facts = family.typical.facts
        family.draw("test", keys_from(0, _DRAWN_PROBES))
        for split in family.splits:
            for system in family.systems(split, range(_PROBES)):
                own = system.facts.observation_space, system.facts.action_space
                same_end = system.facts.horizon == facts.horizon
                if own != (facts.observation_space, facts.action_space) or not same_end:
                    raise ValueError(
                        "the instances differ in their spaces or their horizon. Move the bounds, "
                        "the lead time, the horizon and the like to [fixed]."
                    )
    return family


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{place}: {error}") from None
