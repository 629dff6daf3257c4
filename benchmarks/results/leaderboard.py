"""A page that ranks the agents of many folders: by the score, and then on any known instances."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path

from inventory_gym.core.disk import AtomicWriter
from inventory_gym.families import built_in_families

from ..store.records import Record
from . import known_instance_tables, plots, score_records, score_tables
from .document import Block, Chart, Paragraph, Section
from .render import as_markdown, chart_file
from .score_figures import profile_figure
from .scoreboard import Scoreboard

_OPENING = """\
Every agent meets the same instances, which none has met before. Its gap on one is its decision
regret in percent of the optimal controllable cost. A family's figure is the mean gap, with a 95%
interval over instances and training seeds. Agents are ranked within a track:

- **scratch**: learns during its one run, at its default settings.
- **trained**: was trained or tuned beforehand, and then sees only what a firm sees.
- **privileged**: knows the distributions, or sees what is censored.

Agents share a rank, marked =, if a paired t-test with Holm's correction cannot separate them at
5%. "Beats next" is the chance of the smaller gap on a new instance, against the line below."""


def write_leaderboard(records: Sequence[Record], page: Path, how: str) -> None:
    """Write the page, and beside it its figures. ``how`` says how the records were made."""
    boards = _boards([record for record in records if record.score is not None])
    blocks: list[Block] = [
        Paragraph([_OPENING] if boards else [], style="markdown"),
        *(_section(board, has_profile=board is boards[0]) for board in boards),
        Paragraph([how], style="markdown"),
        *known_instance_tables.sections([record for record in records if record.score is None]),
    ]
    document = Section("Leaderboard", blocks)
    page.parent.mkdir(parents=True, exist_ok=True)
    with AtomicWriter() as writer:
        for chart in document.charts():
            svg, _ = plots.as_svg(chart)
            writer.write_text(page.with_name(chart_file(page.stem, chart)), svg.decode())
        writer.write_text(page, as_markdown(document, page.stem) + "\n")


def _section(board: Scoreboard, *, has_profile: bool) -> Section:
    blocks: list[Block] = [Paragraph([score_tables.headline(board)])]
    for number, family in enumerate(score_tables.played(board)):
        own: list[Block] = [score_tables.ranked_table(board, family)]
        if has_profile and number == 0:
            draw = partial(profile_figure, board.tables[family])
            own.append(Chart("profile", "The share of instances within each gap", draw))
        blocks.append(Section(score_tables.title(board, family), own))
    return Section(f"The {board.split} split", [*blocks, score_tables.warnings(board)])


def _boards(records: Sequence[Record]) -> list[Scoreboard]:
    """Join the folders that played the same instances, and put the test split first."""
    places = {name: place for place, name in enumerate(built_in_families())}
    groups: dict[tuple[str, int, range], dict[str, list[Record]]] = {}
    for record in sorted(records, key=lambda record: places.get(record.name, len(places))):
        numbers = score_records.instance_numbers(record)
        key = record.settings["split"], record.settings["seed"], numbers
        groups.setdefault(key, {}).setdefault(record.name, []).append(record)
    return [
        score_records.scoreboard_of([reduce(_joined, same) for same in groups[key].values()])
        for key in sorted(groups, key=lambda key: key[0] != "test")
    ]


def _joined(first: Record, second: Record) -> Record:
    one, other = first.settings, second.settings
    assert first.score is not None
    assert second.score is not None
    if one["laws_digest"] != other["laws_digest"]:
        raise ValueError(f"Two different families are called {first.name}. Give each its own page.")
    for label in first.runs.keys() & second.runs.keys():
        if one["agents"][label] != other["agents"][label]:
            raise ValueError(f"Two different agents are called {label!r}. Give each its own label.")
    # A label that failed in the one folder must not hide its run in the other.
    agents = other["agents"] | {label: one["agents"][label] for label in first.runs}
    entries = second.score["entries"] | {
        label: first.score["entries"][label] for label in first.runs
    }
    runs = first.runs | second.runs
    failures = {k: why for k, why in (first.failures | second.failures).items() if k not in runs}
    settings, score = one | {"agents": agents}, first.score | {"entries": entries}
    return replace(first, settings=settings, score=score, runs=runs, failures=failures)
