"""The score's tables and notes, as text, HTML and LaTeX."""

from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from ..results import formats, ranking
from ..results.formats import Table, table_of, with_interval
from . import stored
from .stored import TRACKS as TRACKS

if TYPE_CHECKING:
    from .scores import Scores

ALL = "all"
NAMES = 3
"""How many of a ranked table's columns are words."""

LEGEND = (
    "gap: decision regret in percent of the optimal controllable cost, with a 95% interval. "
    "beats next: the chance of the smaller gap on a new instance, against the line below."
)


def headline(scores: "Scores") -> str:
    numbers = scores.instances
    which = f"{len(numbers):,} instances" if len(numbers) > 1 else f"instance {numbers[0]}"
    return f"The score on {which} of each family's {scores.split} split, with seed {scores.seed}."


def title(scores: "Scores", family: str) -> str:
    if family == ALL:
        return f"Geometric mean of {len(scores.results)} families"
    return f"{family}, version {scores.results[family].settings['family_version']}"


def ranked(scores: "Scores", family: str) -> Table:
    standings, rows = scores.standings[family], []
    for track in TRACKS:
        places = scores.places(family, track)
        for place, below in zip_longest(places, places[1:]):
            standing = standings[place.name]
            gaps = np.concatenate([gaps.ravel() for gaps in standing.gaps])
            wins = f"{standing.chance_of_beating(standings[below.name]):.0%}" if below else ""
            seeds = min(map(len, standing.gaps))
            rows.append(
                {
                    "track": track,
                    "rank": place.text,
                    "agent": place.name + f" ({seeds} seeds)" * (seeds > 1),
                    "gap %": with_interval(*standing.estimate),
                    "median": with_interval(float(np.median(gaps))),
                    "worst": with_interval(float(gaps.max())),
                    "beats next": wins,
                }
            )
    return table_of(rows)


def wins(scores: "Scores", family: str) -> Table:
    """Return the chance that each row's agent beats each column's, across tracks too."""
    order = sorted(scores.standings[family].items(), key=lambda item: item[1].value)
    rows = [
        [
            name,
            *("" if one is other else f"{one.chance_of_beating(other):.0%}" for _, other in order),
        ]
        for name, one in order
    ]
    return [["beats", *(name for name, _ in order)], *rows] if len(rows) > 1 else []


def failures(scores: "Scores") -> list[str]:
    lines = []
    for label, by_family in scores.failures.items():
        for why in dict.fromkeys(by_family.values()):
            where = [family for family in by_family if by_family[family] == why]
            place = "" if len(where) == len(scores.results) else f" on {', '.join(where)},"
            lines.append(f"The agent {label!r} failed{place} {' '.join(why.split())}")
    return lines


def cautions(scores: "Scores") -> list[str]:
    notes = []
    if 1 < (count := len(scores.instances)) < ranking.FEWEST_TRUSTED_REPLICATIONS:
        notes.append(f"Warning: {count} instances show that it runs, but are too few to rank by.")
    for family, result in scores.results.items():
        doubted = [one["caveats"] for one in stored.of(result)["instances"] if one["caveats"]]
        if doubted:
            notes.append(f"{family}, on {len(doubted)} of the instances: {doubted[0][0]}")
        for label in result.runs:
            if count := int(stored.unpriced(result, label).sum()):
                notes.append(
                    f"{family}: on {count} of the instances {label!r} went beyond the states that "
                    "the oracle can price, and its paired regret stands in."
                )
    return notes


def footnotes(scores: "Scores") -> list[str]:
    is_tied = any(row["tied"] for row in scores.summary())
    return [LEGEND, *[ranking.SHARED_RANK_NOTE] * is_tied]


def as_text(scores: "Scores", encoding: str) -> str:
    def text(*lines: str) -> list[str]:
        return [formats.encodable(formats.printable(line), encoding) for line in lines]

    parts, is_single = [text(headline(scores))], len(scores.instances) == 1
    # In a terminal the last lines are the ones in sight.
    for family in sorted(scores.standings, key=lambda family: family == ALL):
        if table := ranked(scores, family):
            lines = formats.aligned(
                [row[:4] if is_single else row for row in table], NAMES, encoding
            )
            parts.append(text(title(scores, family)) + [line.rstrip() for line in lines])
            if is_single and family != ALL:
                parts.append(text(*_instance(scores, family)))
    agents = dict.fromkeys(agent for standings in scores.standings.values() for agent in standings)
    if agents and not is_single:
        worst = [one for agent in agents for one in scores.worst(agent, count=1)]
        lines = [
            f"  {w['agent']}, {with_interval(w['gap_percent'])}%: {w['command']}" for w in worst
        ]
        parts += [text("Each agent's worst instance:", *lines), text(*footnotes(scores))]
    parts.append(text(*cautions(scores), *failures(scores)))
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _instance(scores: "Scores", family: str) -> list[str]:
    result = scores.results[family]
    one, env = stored.instance(result, 0), result.settings["env"]
    return [
        *(f"  {key} = {value}" for key, value in one["keywords"].items()),
        f"  gym.make({env!r}, instances={scores.split!r}{', family=...' * (family != env)})"
        f".reset(seed={one['seed']}) starts this very episode.",
    ]


def as_html(scores: "Scores") -> str:
    def paragraphs(*lines: str) -> list[str]:
        return [f"<p>{formats.html_text(line)}</p>" for line in lines]

    parts = paragraphs(headline(scores))
    for family in scores.standings:
        if table := ranked(scores, family):
            parts += [*paragraphs(title(scores, family)), formats.as_html(table, NAMES)]
    return "\n".join(parts + paragraphs(*footnotes(scores), *cautions(scores), *failures(scores)))


def as_latex(scores: "Scores") -> str:
    table = [["family", "track", "rank", "agent", "gap %"]]
    for family in scores.standings:
        table += [[family, *row[:4]] for row in ranked(scores, family)[1:]]
    notes = [headline(scores), *footnotes(scores), *cautions(scores), *failures(scores)]
    return formats.as_latex(table, NAMES + 1, notes)
