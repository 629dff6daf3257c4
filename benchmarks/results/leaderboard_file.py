"""The leaderboard as data: each entry's gap on each instance. docs/file-formats.md has the format.

One such file ships with the package, so that a new agent can be ranked without playing the others.
"""

import json
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from inventory_gym.core.text import read_text
from inventory_gym.families import Family

from ..store.manifest import check_shape
from ..store.records import TRACKS
from .scoreboard import DECIMALS, ORACLE, STRETCHES, FamilyRun, FamilyRuns, Scoreboard
from .statistics import Estimate

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("leaderboard.json")

_BOARD = {"split": str, "seed": int, "first_instance": int, "instances": int, "families": dict}
_FAMILY = {"version": int, "digest": str, "reference": str, "in_profit": bool, "runs": dict}
_RUN = {"track": str, "package_version": str, "gaps": [[float]]}


def read_boards(file: Path) -> list[Scoreboard]:
    return boards_from(read_text(file), str(file))


def boards_from(text: str, source: str = "It") -> list[Scoreboard]:
    try:
        check_shape(stored := json.loads(text), {"format_version": int}, "")
        if (version := stored["format_version"]) <= FORMAT_VERSION:
            check_shape(stored, {"boards": [_BOARD]}, "")
            return [_board(one) for one in stored["boards"]]
    except (ValueError, RecursionError, OverflowError) as error:
        raise ValueError(f"{source} is damaged, or is no leaderboard: {error}.") from None
    raise ValueError(
        f"{source} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade inventory-gym."
    )


def as_json(boards: Sequence[Scoreboard]) -> str:
    stored = {"format_version": FORMAT_VERSION, "boards": [_plain_board(one) for one in boards]}
    text = json.dumps(stored, indent=1, ensure_ascii=False, allow_nan=False)
    # With a line for each list of numbers, a new entry is a small change to review.
    return re.sub(r"\n *(?=[-\d\]]|null)", "", text) + "\n"


def shipped_runs(
    families: Sequence[Family], split: str, seed: int | str, numbers: range
) -> dict[str, dict[str, Any]]:
    """Return the leaderboard's entries on these very instances, by family."""
    boards = read_boards(SHIPPED)
    found = {
        family.name: runs
        for board in boards
        for family in families
        if (board.split, board.seed) == (split, seed)
        and (runs := _runs_on(board, family.name, family.digest, numbers))
    }
    lacking = ", ".join(family.name for family in families if family.name not in found)
    held = " and ".join(
        f"{len(board.instances)} instances of split={board.split!r} with seed={board.seed}"
        for board in boards
    )
    text = f"The leaderboard has no entries for these instances of {lacking}."
    if not found:
        raise ValueError(
            f"{text} It holds {held} of the built-in families, against the oracle. Play those, or "
            "leave out --with-leaderboard (with_leaderboard=True)."
        )
    if lacking:
        warnings.warn(text, stacklevel=3)
    return found


def _runs_on(board: Scoreboard, family: str, digest: str, instances: range) -> dict[str, Any]:
    """Return, as plain data, a board's entries that played these instances against the oracle."""
    found, first = board.families.get(family), board.instances.start
    covers = instances[0] in board.instances and instances[-1] in board.instances
    if not covers or found is None or (found.digest, found.reference) != (digest, ORACLE):
        return {}
    part = slice(instances.start - first, instances.stop - first)
    return {name: _plain_run(_cut(run, part)) for name, run in found.runs.items()}


def run_from(stored: Any, instances: int) -> FamilyRun:
    """Return the run that plain data describes."""
    check_shape(stored, _RUN, "an entry")
    if stored["track"] not in TRACKS:
        raise ValueError(f"the track {stored['track']!r} is unknown")
    try:
        gaps = np.array(stored["gaps"], dtype=np.float64).reshape(len(stored["gaps"]), instances)
        means = [*stored["incurred"], stored["fill_rate"], stored["seconds"], *stored["stretches"]]
        figures = np.array(means, dtype=np.float64).reshape(4 + STRETCHES)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise ValueError("an entry lacks some of its figures") from None
    if not np.isfinite(gaps).all():
        raise ValueError("a gap is not a number")
    incurred, half_width, fill_rate, seconds = figures[:4].tolist()
    return FamilyRun(
        track=stored["track"],
        package_version=stored["package_version"],
        gaps=gaps,
        incurred=Estimate(incurred, half_width),
        fill_rate=fill_rate,
        stretches=figures[4:],
        seconds=seconds,
    )


def _cut(run: FamilyRun, part: slice) -> FamilyRun:
    """Only the gaps are kept by instance, so a part of a run has no other figures."""
    if (gaps := run.gaps[:, part]).shape == run.gaps.shape:
        return run
    return replace(
        run,
        gaps=gaps,
        incurred=Estimate(math.nan, math.nan),
        fill_rate=math.nan,
        stretches=np.full(STRETCHES, math.nan),
        seconds=math.nan,
    )


def _board(stored: dict[str, Any]) -> Scoreboard:
    first, count, families = stored["first_instance"], stored["instances"], {}
    if count < 1 or not stored["families"]:
        raise ValueError("a board is empty")
    for name, family in stored["families"].items():
        check_shape(family, _FAMILY, name)
        family["runs"] = {agent: run_from(run, count) for agent, run in family["runs"].items()}
        families[name] = FamilyRuns(**{key: family[key] for key in _FAMILY})
    numbers = range(first, first + count)
    return Scoreboard(
        split=stored["split"], seed=stored["seed"], instances=numbers, families=families
    )


def _plain_board(board: Scoreboard) -> dict[str, Any]:
    families = {
        name: vars(family)
        | {"runs": {agent: _plain_run(run) for agent, run in family.runs.items()}}
        for name, family in board.families.items()
    }
    numbers = {"first_instance": board.instances.start, "instances": len(board.instances)}
    return {"split": board.split, "seed": board.seed} | numbers | {"families": families}


def _plain_run(run: FamilyRun) -> dict[str, Any]:
    def rounded(numbers: Any) -> Any:
        if np.ndim(numbers):
            return [rounded(one) for one in numbers]
        return round(float(numbers), DECIMALS) if math.isfinite(numbers) else None

    names = "incurred", "fill_rate", "stretches", "seconds", "gaps"
    figures = {name: rounded(getattr(run, name)) for name in names}
    return {"track": run.track, "package_version": run.package_version} | figures
