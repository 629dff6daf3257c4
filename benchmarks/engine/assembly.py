"""Put the outcomes of a scenario's chunks together as its result."""

from functools import reduce
from operator import or_

import numpy as np

from ..results.result import Result, Run
from .chunk import AgentError, Outcome, Place, Played, join
from .play import Record
from .scenario import Scenario
from .trace import Trace
from .trajectories import columns_of


def assemble(
    index: int, scenario: Scenario, done: dict[Place, Outcome]
) -> tuple[Result, dict[str, Trace]]:
    """Take the scenario's outcomes out of ``done``. Also return each agent's trace."""
    try:
        oracle = join([played.record for played in _taken(done, index, 0).values()])
    except AgentError as error:
        raise ValueError(f"The oracle failed {error}") from None
    runs, failures, traces = {}, {}, {}
    for agent, (label, contestant) in enumerate(scenario.contestants.items(), start=1):
        try:
            if contestant.failure is not None:
                raise AgentError(contestant.failure)
            pieces = _taken(done, index, agent)
        except AgentError as error:
            failures[label] = str(error)
        else:
            record = join([_with_regret(one.record, at, oracle) for at, one in pieces.items()])
            if scenario.system.regret_is_by_decision:  # which only rounding can make fall
                record["decision_regret"] = np.maximum.accumulate(record["regret"].clip(0), axis=1)
            runs[label] = Run(privileged=contestant.privileged, **record)
            traces[label] = reduce(or_, [played.trace for played in pieces.values()])

    system = scenario.system
    law_caveats = dict.fromkeys(caveat for law in system.laws for caveat in law.caveats)
    is_recorded = any(run.trajectories is not None for run in runs.values())
    result = Result(
        name=scenario.name,
        settings=scenario.settings(),
        score=scenario.score(),
        notes=(*system.notes, *law_caveats, *system.optimum.caveats),
        time_label="periods" if system.periodic else "time",
        benchmark=system.benchmark,
        random=system.is_random,
        target_names=tuple(system.target_names[: oracle["targets"].shape[2]]),
        oracle_cost=oracle["cost"],
        oracle_targets=oracle["targets"],
        runs=runs,
        failures=failures,
        trajectory_columns=columns_of(system) if is_recorded else (),
    )
    return result, traces


def _taken(done: dict[Place, Outcome], scenario: int, agent: int) -> dict[Place, Played]:
    pieces = {}
    for place in sorted(place for place in done if place[:2] == (scenario, agent)):
        outcome = done.pop(place)
        if isinstance(outcome, AgentError):
            raise outcome
        pieces[place] = outcome
    return pieces


def _with_regret(record: Record, place: Place, oracle: Record) -> Record:
    """A piece from a finished run has its regret already."""
    if "regret" in record:
        return record
    rest = {key: value for key, value in record.items() if key != "cost"}
    return rest | {"regret": record["cost"] - oracle["cost"][place.start : place.stop]}
