"""A score's tables and notes."""

from collections.abc import Sequence
from itertools import zip_longest

from inventory_gym.families.reader import family_title

from ..store.records import TRACKS, Record
from . import ranking, score_records
from .columns import cells, meanings, measured
from .document import Block, Paragraph, Section, TextTable
from .formats import with_interval
from .scoreboard import ALL, COLUMNS, ORACLE, Scoreboard, versions_of

_NAMES = 3
_BEATS_NEXT = "beats next: the chance of the smaller gap on a new instance, against the line below."
_PUBLISHED = "† from the leaderboard, on the same instances, and not played again."


def document(board: Scoreboard, records: Sequence[Record]) -> Section:
    """Return what is printed. The geometric mean comes last, where a terminal still shows it."""
    blocks: list[Block] = [Paragraph([headline(board)])]
    by_name, is_single = {record.name: record for record in records}, len(board.instances) == 1
    for family in sorted(played(board), key=lambda family: family == ALL):
        table = ranked_table(board, family, brief=is_single)
        instance = [_instance(by_name[family])] if is_single and family != ALL else []
        blocks.append(Section(title(board, family), [table, *instance]))
    if played(board) and not is_single:
        blocks += [_worst_instances(board, records), footnotes(board)]
    elif any(line.is_published for lines in board.tables.values() for line in lines.values()):
        blocks.append(Paragraph([_PUBLISHED]))
    return Section("", [*blocks, warnings(board)])


def paper_document(board: Scoreboard) -> Section:
    """Return one table of every family's gaps, after its notes."""
    rows = [["family", "track", "rank", "agent", "gap %"]]
    for family in board.tables:
        name = _family_name(board, family)
        rows += [[name, *row] for row in ranked_table(board, family, brief=True).cells[1:]]
    titles = [title(board, family) for family in board.families]
    notes = [Paragraph([headline(board), *titles]), footnotes(board, brief=True), warnings(board)]
    return Section("", [*notes, TextTable(rows, _NAMES + 1)])


def played(board: Scoreboard) -> list[str]:
    """Return the families whose tables have a line."""
    return [family for family, lines in board.tables.items() if lines]


def headline(board: Scoreboard) -> str:
    numbers = board.instances
    which = f"{len(numbers):,} instances" if len(numbers) > 1 else f"instance {numbers[0]}"
    runs = [run for family in board.families.values() for run in family.runs.values()]
    versions = versions_of(run for run in runs if not run.is_published)
    return (
        f"The score on {which} of each family's {board.split} split, with seed {board.seed}."
        + f" Played by inventory-gym {versions}." * bool(versions)
    )


def title(board: Scoreboard, family: str) -> str:
    if family == ALL:
        left_out = [name for name in board.families if name not in board.averaged]
        without = f", without {', '.join(left_out)}" if left_out else ""
        return f"Geometric mean of {len(board.averaged)} families{without}"
    one = board.families[family]
    words = [_family_name(board, family), f"version {one.version}", f"digest {one.digest[:8]}"]
    words += [f"against {one.reference}"] if one.reference != ORACLE else []
    return ", ".join(words + ["in percent of its profit"] * one.in_profit)


def _family_name(board: Scoreboard, family: str) -> str:
    return family if family == ALL else family_title(family, board.families[family].digest)


def ranked_table(board: Scoreboard, family: str, *, brief: bool = False) -> TextTable:
    """A ``brief`` one has the gap alone."""
    lines, rows = board.tables[family], []
    columns = COLUMNS[:1] if brief else COLUMNS
    for track in TRACKS:
        ranks = board.ranks(family, track)
        for own, below in zip_longest(ranks, ranks[1:]):
            line = lines[own.name]
            seeds = f" ({line.training_seeds} seeds)" if line.training_seeds > 1 else ""
            row = {"track": track, "rank": own.text, "agent": own.name + seeds}
            row["agent"] += " †" * line.is_published
            row |= cells(columns, measured(columns, line))
            if not brief:
                row["beats next"] = ""
                if below:
                    row["beats next"] = f"{line.chance_of_beating(lines[below.name]):.0%}"
            rows.append(row)
    return TextTable.of(rows, _NAMES)


def wins_table(board: Scoreboard, family: str) -> TextTable:
    """Return the chance that each row's agent beats each column's, across tracks too."""
    lines = board.tables[family]
    ordered = {name: lines[name] for name in sorted(lines, key=lambda name: lines[name].value)}
    rows = [
        [name, *("" if own is x else f"{own.chance_of_beating(x):.0%}" for x in ordered.values())]
        for name, own in ordered.items()
    ]
    return TextTable([["beats", *ordered], *rows] if len(rows) > 1 else [])


def footnotes(board: Scoreboard, *, brief: bool = False) -> Paragraph:
    """``brief`` ones are for a table of the gap alone."""
    families = board.families.values()
    of_what = "controllable cost" + " or profit" * any(one.in_profit for one in families)
    notes = []
    if any(one.reference == ORACLE for one in families):
        notes.append(
            f"gap: decision regret in percent of the optimal {of_what}, with a 95% interval."
        )
    if any(one.reference != ORACLE for one in families):
        notes.append(
            f"gap against a rule: regret in percent of that rule's {of_what}, with a 95% interval. "
            "An agent that beats the rule has a negative one."
        )
    notes += [] if brief else [*meanings(COLUMNS), _BEATS_NEXT]
    ranks = (line for f in board.tables for track in TRACKS for line in board.ranks(f, track))
    notes += [ranking.SHARED_RANK_NOTE] * any(line.shared for line in ranks)
    if published := [run for one in families for run in one.runs.values() if run.is_published]:
        notes.append(f"{_PUBLISHED} Those were played by inventory-gym {versions_of(published)}.")
    return Paragraph(notes, style="small")


def warnings(board: Scoreboard) -> Paragraph:
    few = []
    if 1 < (count := len(board.instances)) < ranking.FEWEST_TRUSTED_REPLICATIONS:
        few = [f"Warning: {count} instances show that it runs, but are too few to rank by."]
    return Paragraph(warnings=[*few, *board.warnings])


def _worst_instances(board: Scoreboard, records: Sequence[Record]) -> Paragraph:
    agents = dict.fromkeys(agent for lines in board.tables.values() for agent in lines)
    worst = [one for agent in agents for one in score_records.worst(records, agent, count=1)]
    lines = [f"  {w['agent']}, {with_interval(w['gap_percent'])}%: {w['command']}" for w in worst]
    return Paragraph(["Each agent's worst instance:", *lines] if lines else [], style="code")


def _instance(record: Record) -> Paragraph:
    (one,), env, split = (
        score_records.instances(record),
        *map(record.settings.get, ("env", "split")),
    )
    lines = [
        *(f"  {key} = {value}" for key, value in one["keywords"].items()),
        f"  gym.make({env!r}, instances={split!r}{', family=...' * (record.name != env)})"
        f".reset(seed={one['seed']}) starts this very episode.",
    ]
    return Paragraph(lines, style="code")
