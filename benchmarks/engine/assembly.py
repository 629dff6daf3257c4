"""Put a scenario's chunks together as its result."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..results.result import Result
from ..store.chunks import REFERENCE, AgentKey, Chunk
from ..store.records import Run
from .play import Measurements
from .scenario import Scenario
from .task import join
from .trajectories import columns_of


def assemble(
    scenario: Scenario, chunks: dict[AgentKey, list[Chunk]], failed: Mapping[AgentKey, str]
) -> Result:
    """Its chunks are taken out of ``chunks``, so that their memory is freed."""
    if failure := failed.get(key := AgentKey(scenario.name, REFERENCE)):
        raise ValueError(f"The oracle failed {failure}")
    system, reference = scenario.system, _joined(chunks.pop(key))
    runs, failures = {}, {}
    for label, admitted in scenario.agents.items():
        if failure := admitted.failure or failed.get(key := AgentKey(scenario.name, label)):
            failures[label] = failure
            continue
        measured = _joined(chunks.pop(key))
        regret = measured.pop("cost") - reference["cost"]
        if system.regret_is_by_decision:  # which only rounding can make fall
            measured["decision_regret"] = np.maximum.accumulate(regret.clip(0), axis=1)
        runs[label] = Run(regret=regret, privileged=admitted.privileged, **measured)

    law_caveats = dict.fromkeys(caveat for law in system.laws for caveat in law.caveats)
    is_recorded = any(run.trajectories is not None for run in runs.values())
    return Result(
        name=scenario.name,
        settings=scenario.settings(),
        score=scenario.score(),
        notes=(*system.notes, *law_caveats, *system.optimum.caveats),
        time_label="periods" if system.periodic else "time",
        benchmark=system.benchmark,
        random=system.is_random,
        target_names=tuple(system.target_names[: reference["targets"].shape[2]]),
        oracle_cost=reference["cost"],
        oracle_targets=reference["targets"],
        runs=runs,
        failures=failures,
        trajectory_columns=columns_of(system) if is_recorded else (),
    )


def _joined(chunks: Sequence[Chunk]) -> Measurements:
    return join([one.arrays for one in sorted(chunks, key=lambda one: one.replications.start)])
