"""Read the records of a score, one for each family, in which a replication is an instance."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from inventory_gym.arrays import Bools, Floats

from ..store.records import TRACKS, Record
from .columns import Row
from .comparison import methods, track_of
from .scoreboard import FamilyRun, FamilyRuns, Scoreboard


def scoreboard_of(records: Sequence[Record]) -> Scoreboard:
    families = {
        record.name: FamilyRuns(
            version=record.settings["family_version"],
            digest=record.settings["laws_digest"],
            runs={name: _family_run(record, labels) for name, labels in methods(record).items()},
        )
        for record in records
    }
    return Scoreboard(
        split=records[0].settings["split"],
        seed=records[0].settings["seed"],
        instances=instance_numbers(records[0]),
        families=families,
        warnings=[*_cautions(records), *_failure_notes(records)],
    )


def _family_run(record: Record, labels: list[str]) -> FamilyRun:
    return FamilyRun(
        track=max((track_of(record, label) for label in labels), key=TRACKS.index),
        gaps=np.array([gaps(record, label) for label in labels]),
        seconds=sum(float(record.runs[label].seconds.sum()) for label in labels),
    )


def instance_numbers(record: Record) -> range:
    first = record.settings["first_instance"]
    return range(first, first + record.settings["replications"])


def instances(record: Record) -> list[Row]:
    """Return each one's ``seed``, ``optimal_cost``, ``keywords`` and ``caveats``."""
    return list(_score(record)["instances"])


def gaps(record: Record, label: str) -> Floats:
    """Return each instance's decision regret, in percent of its optimal controllable cost."""
    run = record.runs[label]
    regret = run.regret if run.decision_regret is None else run.decision_regret
    regret = np.where(_unpriced(record, label), run.regret[:, -1], regret[:, -1])
    rates = np.array([one["optimal_cost"] for one in instances(record)])
    return np.asarray(100 * regret / (rates * record.times[-1]))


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
        for label in record.runs:
            if count := int(_unpriced(record, label).sum()):
                notes.append(
                    f"{record.name}: on {count} of the instances {label!r} went beyond the states "
                    "that the oracle can price, and its paired regret stands in."
                )
    return list(dict.fromkeys(notes))


def _failure_notes(records: Sequence[Record]) -> list[str]:
    notes = []
    for label, by_family in failures(records).items():
        for why in dict.fromkeys(by_family.values()):
            where = [family for family in by_family if by_family[family] == why]
            place = "" if len(where) == len(records) else f" on {', '.join(where)},"
            notes.append(f"The agent {label!r} failed{place} {' '.join(why.split())}")
    return notes
