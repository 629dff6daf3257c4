"""Tables with a row for each scenario of a suite and a column for each agent."""

from collections.abc import Callable, Mapping, Sequence

from inventory_gym.benchmarks import Result
from inventory_gym.benchmarks.results.formats import with_interval

Part = str | list[list[str]]
"""A paragraph of Markdown, or a table with its header first."""


def starting_with(prefix: str | tuple[str, ...], suite: Mapping[str, Result]) -> dict[str, Result]:
    """Return the scenarios whose names start so, named by the rest if there is one prefix."""
    cut = len(prefix) if isinstance(prefix, str) else 0
    return {name[cut:]: result for name, result in suite.items() if name.startswith(prefix)}


def grid(
    corner: str,
    results: Mapping[str, Result],
    cell: Callable[[Result, str], str],
    labels: Sequence[str] | None = None,
) -> list[list[str]]:
    """Return a cell for each scenario and agent, by default the first scenario's agents."""
    labels = labels or list(next(iter(results.values())).runs)
    table = [[corner, *labels]]
    for name, result in results.items():
        # In whole units, ddm-discrete stands in DDM's column.
        played = {label.replace("-discrete", ""): label for label in result.runs}
        table.append([name, *(cell(result, played[k]) if k in played else "" for k in labels)])
    return table


def regret(result: Result, label: str) -> str:
    return _estimate(result, label, "regret")


def gap(result: Result, label: str) -> str:
    return _estimate(result, label, "gap_percent")


def _estimate(result: Result, label: str, key: str) -> str:
    row = next(row for row in result.summary() if row["agent"] == label)
    return with_interval(row[key], row[f"{key}_ci"])
