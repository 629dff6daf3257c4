"""The part of a leaderboard page that shows the score."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from inventory_gym.core.disk import AtomicWriter
from inventory_gym.families import built_in_families

from ..results import plots
from ..results.formats import as_markdown, markdown_text
from ..results.result import Result
from . import figures, stored, tables
from .scores import Scores

_OPENING = """\
Every agent meets the same instances, which none has met before. Its gap on one is its decision
regret in percent of the optimal controllable cost. A family's figure is the mean gap, with a 95%
interval over instances and training seeds. Agents are ranked within a track:

- **scratch**: learns during its one run, at its default settings.
- **trained**: was trained or tuned beforehand, and then sees only what a firm sees.
- **privileged**: knows the distributions, or sees what is censored.

Neighbours share a rank, marked =, if a paired t-test with Holm's correction cannot separate them at
5%. "Beats next" is the chance of the smaller gap on a new instance, against the line below."""


def score_sections(results: Iterable[Result], page: Path, writer: AtomicWriter) -> list[str]:
    """Return paragraphs of Markdown, and add the first score's profile to the writer."""
    parts: list[str] = []
    for scores in _gathered(results):
        is_first = not parts
        parts += [_OPENING] if is_first else []
        parts += [f"## The {markdown_text(scores.split)} split", tables.headline(scores)]
        played = [family for family, standings in scores.standings.items() if standings]
        for family in played:
            parts.append(f"### {markdown_text(tables.title(scores, family))}")
            parts.append(as_markdown(tables.ranked(scores, family), tables.NAMES))
            if is_first and family == played[0]:
                image = page.with_suffix(".profile.svg")
                svg = plots.as_svg(figures.profile_figure(scores, family))
                writer.write_text(image, svg.decode())
                parts.append(f"![The share of instances within each gap]({quote(image.name)})")
        parts += map(markdown_text, [*tables.cautions(scores), *tables.failures(scores)])
    return parts


def _gathered(results: Iterable[Result]) -> list[Scores]:
    """Join the folders that played the same instances, and put the test split first."""
    places = {name: place for place, name in enumerate(built_in_families())}
    groups: dict[tuple[str, int, int, int], dict[str, Result]] = {}
    for result in sorted(results, key=lambda result: places.get(result.name, len(places))):
        key = tuple(result.settings[k] for k in ("split", "seed", "first_instance", "replications"))
        families = groups.setdefault(key, {})
        earlier = families.get(result.name)
        families[result.name] = result if earlier is None else _joined(earlier, result)
    return [Scores(groups[key].values()) for key in sorted(groups, key=lambda k: k[0] != "test")]


def _joined(first: Result, second: Result) -> Result:
    one, other = first.settings, second.settings
    if one["laws_digest"] != other["laws_digest"]:
        raise ValueError(f"Two different families are called {first.name}. Give each its own page.")
    for label in first.runs.keys() & second.runs.keys():
        if one["agents"][label] != other["agents"][label]:
            raise ValueError(f"Two different agents are called {label!r}. Give each its own label.")
    # A label that failed in the one folder must not hide its run in the other.
    own = {label: one["agents"][label] for label in first.runs}
    entries = stored.of(second)["entries"] | {k: stored.of(first)["entries"][k] for k in first.runs}
    settings = one | {"agents": other["agents"] | own}
    runs = first.runs | second.runs
    failures = {k: why for k, why in (first.failures | second.failures).items() if k not in runs}
    return replace(
        first,
        settings=settings,
        score=stored.of(first) | {"entries": entries},
        runs=runs,
        failures=failures,
    )
