"""Put a scenario's chunks together as its result."""

from collections.abc import Mapping, Sequence

import numpy as np

from inventory_gym.core.reference import LowerBound, Reference
from inventory_gym.core.system import System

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
        raise ValueError(f"The {scenario.reference} failed {failure}")
    system, base = scenario.system, _joined(chunks.pop(key))
    runs, failures = {}, {}
    for label, admitted in scenario.agents.items():
        if failure := admitted.failure or failed.get(key := AgentKey(scenario.name, label)):
            failures[label] = failure
            continue
        measured = _joined(chunks.pop(key))
        regret = measured.pop("cost") - base["cost"]
        if system.regret_is_by_decision and scenario.reference == "oracle":
            # Only rounding can make it fall.
            measured["decision_regret"] = np.maximum.accumulate(regret.clip(0), axis=1)
        runs[label] = Run(
            regret=regret, privileged=admitted.privileged, track=admitted.track, **measured
        )

    reference = system.reference(scenario.reference)
    is_single_rule = scenario.reference == "rule" and not scenario.instances and not system.replay
    bound = system.lower_bound() if is_single_rule else None
    notes = [_about_rule(reference, bound, system)] if is_single_rule else []
    law_caveats = dict.fromkeys(caveat for law in system.laws for caveat in law.caveats)
    is_recorded = any(run.trajectories is not None for run in runs.values())
    return Result(
        name=scenario.name,
        settings=scenario.settings(),
        score=scenario.score(),
        notes=(*system.notes, *law_caveats, *reference.caveats, *notes),
        time_label="periods" if system.periodic else "time",
        benchmark=reference.description,
        reference=reference.name,
        reference_cost=float(reference.cost) if is_single_rule else None,
        lower_bound=None if bound is None else float(bound.cost),
        random=system.is_random,
        target_names=tuple(system.target_names[: base["targets"].shape[2]]),
        oracle_cost=base["cost"],
        oracle_targets=base["targets"],
        oracle_by_product=base.get("by_product"),
        product_names=tuple(system.target_names) if "by_product" in base else (),
        published=scenario.published,
        runs=runs,
        failures=failures,
        trajectory_columns=columns_of(system) if is_recorded else (),
    )


def _about_rule(rule: Reference, bound: LowerBound | None, system: System) -> str:
    cost = f"{rule.cost:,.5g}" + (f" ± {float(f'{rule.cost_ci:.2g}'):,g}" if rule.cost_ci else "")
    unit = "a period" if system.periodic else "a unit of time"
    text = (
        f"The reference, {rule.description}, {rule.parameters}. Its long-run cost is {cost} {unit}."
    )
    if bound is None or bound.cost <= 0:
        return f"{text} A better policy may exist, and would have a negative gap."
    above = max(100 * (rule.cost / bound.cost - 1), 0.0)
    return (
        f"{text} No policy costs less than {bound.cost:,.5g}, {bound.reason}, so the rule is at "
        f"most about {above:.1f}% above the best policy."
    )


def _joined(chunks: Sequence[Chunk]) -> Measurements:
    return join([one.arrays for one in sorted(chunks, key=lambda one: one.replications.start)])
