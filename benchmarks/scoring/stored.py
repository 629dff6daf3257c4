"""Read what a family's result holds for the score, under the key "score" of its settings."""

import shlex
from typing import Any

import numpy as np

from inventory_gym.arrays import Floats

from ..results.result import Result

TRACKS = {
    "scratch": "learns from scratch",
    "trained": "trained or tuned",
    "privileged": "privileged",
}


def is_score(result: Result) -> bool:
    return result.score is not None


def of(result: Result) -> dict[str, Any]:
    assert result.score is not None
    return result.score


def track(result: Result, label: str) -> str:
    return str(of(result)["entries"][label]["track"])


def instance(result: Result, row: int) -> dict[str, Any]:
    return dict(of(result)["instances"][row])


def unpriced(result: Result, label: str) -> Any:
    """Return the instances on which the agent left the states that the oracle can price."""
    by_decision = result.runs[label].decision_regret
    if by_decision is None:
        return np.ones(len(result.oracle_cost), dtype=np.bool_)
    return ~np.isfinite(by_decision[:, -1])


def gaps(result: Result, label: str) -> Floats:
    """Return each instance's decision regret, in percent of its optimal controllable cost."""
    run = result.runs[label]
    regret = run.regret if run.decision_regret is None else run.decision_regret
    regret = np.where(unpriced(result, label), run.regret[:, -1], regret[:, -1])
    rates = np.array([one["optimal_cost"] for one in of(result)["instances"]])
    return np.asarray(100 * regret / (rates * result.times[-1]))


def command(result: Result, label: str, number: int) -> str:
    """Return what plays one instance again: in Python where a shell cannot name all its parts."""
    settings = result.settings
    entry, family = of(result)["entries"][label], of(result).get("family")
    agent, own = entry.get("text"), entry["settings"]
    chosen = {"split": settings["split"], "seed": settings["seed"], "instance": number}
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
