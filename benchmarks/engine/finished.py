"""Take the results in a folder as pieces of a larger run."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np

from inventory_gym.core.disk import refuse_to_overwrite, write_text

from ..results.folder import RESULT_FILES
from ..results.loading import load_suite
from ..results.result import Result
from ..store.manifest import MANIFEST
from .chunk import Played
from .earlier import ORACLE, Work, read_trace, stored_trace
from .trace import Trace

INPUTS = "inputs.json"
_FORMAT_VERSION = 1


def finished_work(out: Path) -> dict[str, Work]:
    if not (out / MANIFEST).exists():
        refuse_to_overwrite(out, RESULT_FILES)
        return {}
    try:
        results = load_suite(out)
    except ValueError as error:
        raise FileExistsError(
            f"{error} To replace them, pass --overwrite (overwrite=True)."
        ) from None
    traces = _read_inputs(out)
    return {name: _work_of(result, traces, out) for name, result in results.items()}


def write_inputs(
    results: Mapping[str, Result], traces: Mapping[tuple[str, str], Trace], out: Path
) -> None:
    """Record, beside the results, which files each agent with code or weights has read."""
    agents = [
        {"scenario": name, "label": label, "code": about["code"]} | stored_trace(trace, out)
        for (name, label), trace in traces.items()
        if "code" in (about := results[name].settings["agents"][label])
    ]
    if agents:
        stored = {"format_version": _FORMAT_VERSION, "agents": agents}
        write_text(out / INPUTS, json.dumps(stored, indent=1))


def _read_inputs(out: Path) -> dict[tuple[str, str, str], Trace]:
    try:
        stored = json.loads((out / INPUTS).read_text(encoding="utf-8"))
        agents = stored["agents"] if stored["format_version"] == _FORMAT_VERSION else []
        return {(a["scenario"], a["label"], a["code"]): read_trace(a, out) for a in agents}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}  # and the agents that need it are refused


def _work_of(result: Result, traces: Mapping[tuple[str, str, str], Trace], out: Path) -> Work:
    everything = 0, len(result.oracle_cost)
    oracle = {"cost": result.oracle_cost, "targets": result.oracle_targets}
    work = Work(result.settings, {ORACLE: {everything: Played(oracle, Trace())}})
    for label, run in result.runs.items():
        code = result.settings["agents"][label].get("code")
        if (trace := traces.get((result.name, label, code)) if code else Trace()) is None:
            raise FileExistsError(
                f"{out} holds results of {label!r}, but no {INPUTS} says which files they depend "
                "on. Choose another folder, or pass --overwrite (overwrite=True) to start again."
            )
        values = {field.name: getattr(run, field.name) for field in fields(run)}
        record = {key: value for key, value in values.items() if isinstance(value, np.ndarray)}
        work.pieces[label] = {everything: Played(record, trace)}
    return work
