"""Check the published figures that a suite quotes. docs/suites.md describes the keys."""

from typing import Any

from inventory_gym.core import checks
from inventory_gym.core.system import System

from .suite_file import Table

_KEYS = "measure", "periods", "warm_up", "sources"


def quoted_figures(table: Table, horizon: float) -> dict[str, Any] | None:
    """Return ``Record.published`` but for its revenue."""
    if not (given := table.get("published")):
        return None
    about = table.get("publication", {})
    checks.known_keywords("publication", about, _KEYS)
    measure = checks.choice("publication.measure", about.get("measure"), ["cost", "profit"])
    warm_up = checks.count("publication.warm_up", about.get("warm_up", 0), least=0)
    periods = [
        checks.count("publication.periods", one, least=warm_up + 1)
        for one in _listed(about.get("periods", horizon))
    ]
    sources, figures = about.get("sources"), {}
    for name, numbers in given.items():
        if not isinstance(sources, dict) or not isinstance(sources.get(name), str):
            raise ValueError(f"published.{name} needs a citation, as publication.sources.{name}.")
        figures[name] = numbers = _listed(numbers)
        if len(numbers) != len(periods) or not all(type(x) in (int, float) for x in numbers):
            raise ValueError(
                f"published.{name} must have a number for each of publication.periods, {periods}."
            )
    if max(periods) > horizon:
        raise ValueError(f"publication.periods must be within the horizon, {horizon:,}.")
    return {
        "measure": measure,
        "warm_up": warm_up,
        "periods": periods,
        "figures": figures,
        "sources": {name: sources[name] for name in figures},
    }


def revenue_of(system: System, measure: str) -> float:
    """Return what a period would earn at no cost, so that a profit is this less the cost."""
    if measure == "cost":
        return 0.0
    if (revenue := system.mean_revenue) is None:
        raise ValueError(f'{system.name} has no fixed revenue. Use publication.measure = "cost".')
    return revenue


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
