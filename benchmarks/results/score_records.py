"""Read the records of a score, one for each family, in which a replication is an instance."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from inventory_gym.arrays import Bools, Floats

from ..store.manifest import check_shape
from ..store.records import TRACKS, Record
from .columns import Row
from .comparison import methods, track_of, unreadable_replies
from .formats import with_interval
from .leaderboard_file import run_from
from .scoreboard import ORACLE, STRETCHES, FamilyRun, FamilyRuns, Scoreboard
from .statistics import Estimate, skewed_half_width, with_training_seeds

_FEWEST_TO_SEE_A_PILE_UP = 5


def scoreboard_of(records: Sequence[Record], *, with_published: bool = True) -> Scoreboard:
    own_names = {name for record in records for name in (*methods(record), *record.failures)}
    families = {}
    for record in records:
        runs = {name: _family_run(record, labels) for name, labels in methods(record).items()}
        families[record.name] = FamilyRuns(
            version=record.settings["family_version"],
            digest=record.settings["laws_digest"],
            reference=record.benchmark,
            in_profit=sum(one["optimal_cost"] for one in instances(record)) < 0,
            runs=runs
            | (
                _published(record, own_names)
                if with_published and record.benchmark == ORACLE
                else {}
            ),
        )
    return Scoreboard(
        split=records[0].settings["split"],
        seed=records[0].settings["seed"],
        instances=instance_numbers(records[0]),
        families=families,
        warnings=[
            *_cautions(records),
            *_pile_ups(records),
            *(note for record in records for note in unreadable_replies(record)),
            *_failure_notes(records),
        ],
    )


def _family_run(record: Record, labels: list[str]) -> FamilyRun:
    incurred = np.array([incurred_gaps(record, label) for label in labels])
    over_instances = Estimate(float(incurred.mean()), skewed_half_width(incurred.mean(axis=0)))
    return FamilyRun(
        track=max((track_of(record, label) for label in labels), key=TRACKS.index),
        package_version=record.settings["package_version"],
        gaps=np.array([gaps(record, label) for label in labels]),
        incurred=with_training_seeds(over_instances, incurred.mean(axis=1)),
        fill_rate=float(np.mean([record.runs[label].service for label in labels])),
        stretches=_stretches(record, labels).mean(axis=0),
        seconds=sum(float(record.runs[label].seconds.sum()) for label in labels),
    )


def _published(record: Record, own_names: set[str]) -> dict[str, FamilyRun]:
    """Return the leaderboard's entries, which a score keeps so that its ranks never change."""
    try:
        check_shape(stored := _score(record).get("leaderboard", {}), dict, "leaderboard")
        runs = {name: run_from(one, len(record.oracle_cost)) for name, one in stored.items()}
    except ValueError as error:
        raise ValueError(f"The score of {record.name} is damaged: {error}. Run it again.") from None
    return {
        f"{name} (leaderboard)" if name in own_names else name: replace(run, is_published=True)
        for name, run in runs.items()
    }


def instance_numbers(record: Record) -> range:
    first = record.settings["first_instance"]
    return range(first, first + record.settings["replications"])


def instances(record: Record) -> list[Row]:
    """Return each one's ``seed``, ``optimal_cost``, ``keywords`` and ``caveats``."""
    return list(_score(record)["instances"])


def gaps(record: Record, label: str) -> Floats:
    """Return each instance's decision regret, in percent of its optimal controllable cost."""
    return _in_percent(record, _scored_regret(record, label)[:, -1])


def incurred_gaps(record: Record, label: str) -> Floats:
    return _in_percent(record, record.runs[label].regret[:, -1])


def _scored_regret(record: Record, label: str) -> Floats:
    run = record.runs[label]
    regret = run.regret if run.decision_regret is None else run.decision_regret
    return np.where(_unpriced(record, label)[:, None], run.regret, regret)


def _in_percent(record: Record, regret: Floats) -> Floats:
    """The instances are along the last axis."""
    rates = np.abs([one["optimal_cost"] for one in instances(record)])
    return np.asarray(100 * regret / (rates * record.times[-1]))


def _stretches(record: Record, labels: list[str]) -> Floats:
    """Return the gap in each equal part of the episode, as (instances, parts)."""
    regret = np.mean([_scored_regret(record, label) for label in labels], axis=0)
    times, ends = [0, *record.times], np.linspace(0, record.times[-1], STRETCHES + 1)
    parts = np.diff([np.interp(ends, times, [0, *curve]) for curve in regret])
    return _in_percent(record, STRETCHES * parts.T).T


def worst(records: Sequence[Record], agent: str, count: int) -> list[Row]:
    """Return the instances with a method's largest gaps, and a command to repeat each."""
    by_name = {record.name: record for record in records}
    found = [
        (-gap, record.name, label, row)
        for record in records
        for label in methods(record).get(agent, [])
        for row, gap in enumerate(gaps(record, label).tolist())
    ]
    rows = []
    for gap, family, label, row in sorted(found)[:count]:
        record = by_name[family]
        number = instance_numbers(record)[row]
        about = {"family": family, "agent": label, "instance": number, "gap_percent": -gap}
        rows.append(about | instances(record)[row] | {"command": _command(record, label, number)})
    return rows


def failures(records: Sequence[Record]) -> dict[str, dict[str, str]]:
    """Return why each agent failed, by family."""
    found: dict[str, dict[str, str]] = {}
    for record in records:
        for label, why in record.failures.items():
            found.setdefault(label, {})[record.name] = why
    return found


def _score(record: Record) -> dict[str, Any]:
    assert record.score is not None
    return record.score


def _unpriced(record: Record, label: str) -> Bools:
    """Return the instances on which the agent left the states that the oracle can price."""
    by_decision = record.runs[label].decision_regret
    if by_decision is None:
        return np.ones(len(record.oracle_cost), dtype=np.bool_)
    return ~np.isfinite(by_decision[:, -1])


def _command(record: Record, label: str, number: int) -> str:
    """Return what plays one instance again: in Python where a shell cannot name all its parts."""
    entry, family = _score(record)["entries"][label], _score(record).get("family")
    agent, own = entry.get("text"), entry["settings"]
    chosen = {key: record.settings[key] for key in ("split", "seed")} | {"instance": number}
    chosen |= {"reference": "rule"} if record.benchmark != ORACLE else {}
    if agent is None or family is None or {",", "="} & set(agent + family):
        named = entry["in_python"] if agent is None else repr(agent)
        parts = [f"{{'agent': {named}}}", f"families=[{repr(family) if family else 'family'}]"]
        chosen |= {"agent_kwargs": {"agent": own}} if own else {}
        return f"score({', '.join(parts + [f'{k}={v!r}' for k, v in chosen.items()])})"
    words = ["inventory-gym", "score", "--families", family]
    words += ["--agents", f"agent={agent}" if own else agent]
    for key, value in own.items():
        words += ["--set", f"agent.{key}={value!r}"]
    return shlex.join(words + [word for k, v in chosen.items() for word in (f"--{k}", str(v))])


def _cautions(records: Sequence[Record]) -> list[str]:
    notes = []
    for record in records:
        notes += _score(record).get("notes", [])
        if doubted := [one["caveats"] for one in instances(record) if one["caveats"]]:
            notes.append(f"{record.name}, on {len(doubted)} of the instances: {doubted[0][0]}")
        for label in record.runs if record.benchmark == ORACLE else []:
            if count := int(_unpriced(record, label).sum()):
                notes.append(
                    f"{record.name}: on {count} of the instances {label!r} went beyond the states "
                    "that the oracle can price, and its paired regret stands in."
                )
    return list(dict.fromkeys(notes))


def _pile_ups(records: Sequence[Record]) -> list[str]:
    """Point out each agent whose gap more than doubles at the end, on most instances."""
    where: dict[str, list[str]] = {}
    for record in records:
        if record.benchmark != ORACLE or len(record.oracle_cost) < _FEWEST_TO_SEE_A_PILE_UP:
            continue
        for name, labels in methods(record).items():
            parts = _stretches(record, labels)
            last, before = parts[:, -1], parts[:, STRETCHES // 2 : -1].mean(axis=1)
            if np.mean(last > 2 * before + 1) > 0.5 and last.mean() > 2 * before.mean():
                figures = f"{with_interval(last.mean())}% after {with_interval(before.mean())}%"
                where.setdefault(name, []).append(f"{record.name} ({figures})")
    return [
        f"The regret of {name!r} piles up in the last tenth of the episode, on {', '.join(found)}. "
        "The score prices every decision as if the system ran on, so act at the end as in the "
        "middle, although no reward says so."
        for name, found in where.items()
    ]


def _failure_notes(records: Sequence[Record]) -> list[str]:
    notes = []
    for label, by_family in failures(records).items():
        for why in dict.fromkeys(by_family.values()):
            where = [family for family in by_family if by_family[family] == why]
            place = "" if len(where) == len(records) else f" on {', '.join(where)},"
            notes.append(f"The agent {label!r} failed{place} {' '.join(why.split())}")
        if played := [record.name for record in records if label in record.runs]:
            notes.append(
                f"To have {label!r} play only what it fits, write `families = {played}` in its "
                "class. To fit them all, use facts.feedback, as examples/any_family.py does."
            )
    return notes
