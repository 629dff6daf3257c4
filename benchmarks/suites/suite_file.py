"""Find a suite file and those that it includes, and check their form."""

import reprlib
import tomllib
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import count, islice
from pathlib import Path
from typing import Any

from inventory_gym.core import checks

FORMAT_VERSION = 1

_BUILT_IN = Path(__file__).parent
_SHARED_KEYS = {
    **{"env": str, "agents": list, "settings": dict, "draw": dict, "checkpoints": list},
    **{"publication": dict, "published": dict},
    **dict.fromkeys(("replications", "horizon", "seed", "time_limit", "reference"), object),
}
_SCENARIO_KEYS = {"name": str, **_SHARED_KEYS}
_SUITE_KEYS = {
    "format_version": int,
    "title": str,
    "include": list,
    "scenario": list,
    **_SHARED_KEYS,
}
_SPELLINGS = {str: "text in quotes", list: "a list", dict: "a table", int: "a whole number"}

_MOST_SCENARIOS = 10_000
_MOST_INCLUDES = 1000
_DEEPEST = 50
"""Of lists and tables within a file, and of includes."""

Table = dict[str, Any]


def built_in_suites() -> dict[str, Path]:
    return {file.stem: file for file in sorted(_BUILT_IN.glob("*.toml"), key=lambda f: f.stem)}


def title_of(file: Path) -> str:
    return str(_read(file).get("title", file.stem))


def scenario_tables(file: Path) -> list[tuple[Path, Table]]:
    """Return each scenario with its file's defaults filled in, after those of included suites."""
    tables = list(islice(_tables_of_files(file), _MOST_SCENARIOS + 1))
    if not tables:
        raise ValueError(f"{file.name} has no scenario. Add a [[scenario]] table.")
    if len(tables) > _MOST_SCENARIOS:
        raise ValueError(
            f"{file.name} has over {_MOST_SCENARIOS:,} scenarios, which is the limit. Split it."
        )
    ((name, times),) = Counter(table["name"] for _, table in tables).most_common(1)
    if times > 1:
        raise ValueError(f"{file.name}: two scenarios are called {name!r}. Give each a name.")
    return tables


def find_suite(name: str, folder: Path) -> Path:
    suites = built_in_suites()
    if name in suites:
        return suites[name]
    file = folder / Path(name).expanduser()
    if not file.is_file():
        raise ValueError(f"There is no suite or file {name!r}. {checks.suggest(name, suites)}")
    return file.resolve()


def _read(file: Path) -> Table:
    raw = file.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        suite = tomllib.loads(text)
    except UnicodeDecodeError:
        raise ValueError(f"{file.name} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{file.name} is not valid TOML: {error}.") from None
    except RecursionError:
        raise _too_deep(file) from None
    if _is_deeper_than(_DEEPEST, suite):
        raise _too_deep(file)
    version = suite.get("format_version", 1)
    if type(version) is not int or version < 1:
        raise ValueError(f"{file.name}: write format_version = 1, with no quotes, not {version!r}.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{file.name} has format_version {version!r}, and this release reads {FORMAT_VERSION}. "
            "Upgrade inventory-gym."
        )
    _check_keys(suite, _SUITE_KEYS, file.name)
    return suite


def _too_deep(file: Path) -> ValueError:
    return ValueError(
        f"{file.name} nests lists or tables over {_DEEPEST} deep, which is the limit."
    )


def _is_deeper_than(depth: int, value: Any) -> bool:
    if not isinstance(value, dict | list):
        return False
    entries = value.values() if isinstance(value, dict) else value
    return depth < 0 or any(_is_deeper_than(depth - 1, entry) for entry in entries)


def _tables_of_files(top: Path) -> Iterator[tuple[Path, Table]]:
    read, includes = cache(_read), count(1)

    def visit(file: Path, including: tuple[Path, ...]) -> Iterator[tuple[Path, Table]]:
        if file in including:
            raise ValueError(f"{file.name} includes itself. Remove that include.")
        for name in read(file).get("include", []):
            if next(includes) > _MOST_INCLUDES or len(including) >= _DEEPEST:
                raise ValueError(
                    f"{top.name} passes the limit of {_MOST_INCLUDES:,} includes in all, or "
                    f"{_DEEPEST} within each other. Include each file once."
                )
            yield from visit(find_suite(str(name), file.parent), (*including, file))
        yield from _own_tables(file, read(file))

    return visit(top, ())


def _own_tables(file: Path, suite: Table) -> Iterator[tuple[Path, Table]]:
    defaults = {key: value for key, value in suite.items() if key in _SHARED_KEYS}
    for number, own in enumerate(suite.get("scenario", []), start=1):
        where = f"{file.name}, scenario {number}"
        _check_keys(own, _SCENARIO_KEYS, where)
        table = defaults | own
        for key in "settings", "draw":
            table[key] = defaults.get(key, {}) | own.get(key, {})
        for key, other in ("settings", "draw"), ("draw", "settings"):
            for overridden in own.get(other, {}).keys() - own.get(key, {}).keys():
                table[key].pop(overridden, None)
        for key in "env", "agents":
            if key not in table:
                raise ValueError(
                    f"{where} has no `{key}`. Add it there, or at the top of the file."
                )
        if "horizon" in own.get("settings", {}) and "horizon" not in own:
            table.pop("horizon", None)
        yield file, table | {"name": table.get("name") or table["env"]}


def _check_keys(table: Any, kinds: dict[str, type], where: str) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table, under [[scenario]].")
    for key, value in table.items():
        if key not in kinds:
            raise ValueError(f"{where}: there is no key {key!r}. {checks.suggest(key, kinds)}")
        if not isinstance(value, kinds[key]):
            wanted = "written [[scenario]]" if key == "scenario" else _SPELLINGS[kinds[key]]
            raise ValueError(f"{where}: {key} must be {wanted}, not {reprlib.repr(value)}.")
