"""A page that ranks the agents of many folders: by the score, and then on any known instances."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

from inventory_gym.core import checks
from inventory_gym.core.disk import AtomicWriter
from inventory_gym.families import built_in_families

from ..store.records import Record
from . import (
    known_instance_tables,
    leaderboard_file,
    plots,
    score_figures,
    score_records,
    score_tables,
)
from .document import Block, Paragraph, Section
from .render import as_markdown, chart_file
from .scoreboard import Scoreboard

_OPENING = """\
Every agent meets the same instances, which none has met before. Its gap on one is its decision
regret in percent of the optimal controllable cost. A family's figure is the mean gap, with a 95%
interval over instances and training seeds. Agents are ranked within a track:

- **scratch**: learns during its one run, at its default settings.
- **trained**: was trained or tuned beforehand, and then sees only what a firm sees.
- **privileged**: knows the distributions, or sees what is censored.

Agents share a rank, marked =, if a paired t-test with Holm's correction cannot separate them at
5%. "Beats next" is the chance of the smaller gap on a new instance, against the line below.
"Incurred" is the gap in the cost that the episode incurred, whatever stock it leaves behind, and
"last tenth" is the gap over the end of the episode."""


def write_leaderboard(
    records: Sequence[Record],
    page: Path,
    how: str,
    earlier: Sequence[Scoreboard] = (),
    data: Path | None = None,
) -> None:
    """Write the page, and beside it its figures.

    Args:
        how: Says how the page was made.
        earlier: Entries to show too, but for those that the records replace.
        data: The file in which to keep all the entries.
    """
    boards = _merged([*earlier, *_boards([r for r in records if r.score is not None])])
    with AtomicWriter() as writer:
        if data is not None:
            data.parent.mkdir(parents=True, exist_ok=True)
            writer.write_text(data, text := leaderboard_file.as_json(boards))
            for warning in (warning for board in boards for warning in board.warnings):
                warnings.warn(warning, stacklevel=2)
            boards = leaderboard_file.boards_from(text)  # so that the file alone gives this page
        blocks: list[Block] = [
            Paragraph([_OPENING] if boards else [], style="markdown"),
            *(_section(board, has_charts=board is boards[0]) for board in boards),
            Paragraph([how], style="markdown"),
            *known_instance_tables.sections([r for r in records if r.score is None]),
        ]
        document = Section("Leaderboard", blocks)
        page.parent.mkdir(parents=True, exist_ok=True)
        for chart in document.charts():
            svg, _ = plots.as_svg(chart)
            writer.write_text(page.with_name(chart_file(page.stem, chart)), svg.decode())
        writer.write_text(page, as_markdown(document, page.stem) + "\n")


def without(boards: Sequence[Scoreboard], names: Sequence[str]) -> list[Scoreboard]:
    """Return the boards without the agents and families of these names."""
    families = [pair for board in boards for pair in board.families.items()]
    known = dict.fromkeys(name for family, one in families for name in (family, *one.runs))
    for name in names:
        checks.choice("--drop", name, list(known))
    left = []
    for board in boards:
        kept = {
            family: replace(one, runs=runs)
            for family, one in board.families.items()
            if family not in names
            and (runs := {a: r for a, r in one.runs.items() if a not in names})
        }
        left += [replace(board, families=kept)] if kept else []
    return left


def _section(board: Scoreboard, *, has_charts: bool) -> Section:
    blocks: list[Block] = [Paragraph([score_tables.headline(board)])]
    for number, family in enumerate(score_tables.played(board)):
        kinds = ["profile", "episode"] if has_charts and number == 0 else []
        charts = [score_figures.chart(kind, board.tables[family]) for kind in kinds]
        table = score_tables.ranked_table(board, family)
        blocks.append(Section(score_tables.title(board, family), [table, *charts]))
    title = f"The {board.split} split" + f", with seed {board.seed}" * bool(board.seed)
    return Section(title, [*blocks, score_tables.warnings(board)])


def _merged(boards: Sequence[Scoreboard]) -> list[Scoreboard]:
    """Join those on the same instances, where later entries replace earlier ones."""
    places = {name: place for place, name in enumerate(built_in_families(every=True))}
    joined: dict[tuple[str, int, range], Scoreboard] = {}
    for board in boards:
        key = board.split, board.seed, board.instances
        families = dict(joined[key].families) if key in joined else {}
        for name, one in board.families.items():
            old = families.get(name, one)
            if (old.digest, old.reference) != (one.digest, one.reference):
                raise ValueError(
                    f"The earlier entries on {name} are for another family of that name, or "
                    f"another reference. Use another file, or remove them with --drop {name}."
                )
            families[name] = replace(one, runs=old.runs | one.runs)
        order = sorted(families, key=lambda name: places.get(name, len(places)))
        joined[key] = replace(board, families={name: families[name] for name in order})
    return sorted(joined.values(), key=lambda board: board.split != "test")


def _boards(records: Sequence[Record]) -> list[Scoreboard]:
    """Join the folders that played the same instances."""
    groups: dict[tuple[str, int, range], dict[str, list[Record]]] = {}
    for record in records:
        numbers = score_records.instance_numbers(record)
        key = record.settings["split"], record.settings["seed"], numbers
        groups.setdefault(key, {}).setdefault(record.name, []).append(record)
    joined = ([reduce(_joined, same) for same in group.values()] for group in groups.values())
    return [score_records.scoreboard_of(one, with_published=False) for one in joined]


def _joined(first: Record, second: Record) -> Record:
    one, other = first.settings, second.settings
    assert first.score is not None
    assert second.score is not None
    if (one["laws_digest"], first.benchmark) != (other["laws_digest"], second.benchmark):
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
