"""Read what a family's result holds for the score, under the key "score" of its settings."""

import shlex
from typing import Any

import numpy as np

from inventory_gym.arrays import Floats

from ..results.manifest import check_shape
from ..results.result import Result
from .scenario import FORMAT_VERSION

TRACKS = {
    "scratch": "learns from scratch",
    "trained": "trained or tuned",
    "privileged": "privileged",
}

_INSTANCE = {"seed": int, "optimal_cost": float, "keywords": dict, "caveats": [str]}
_ENTRY = {"track": str, "in_python": str, "settings": dict}


def is_score(result: Result) -> bool:
    return "score" in result.settings


def checked(result: Result) -> Result:
    settings = result.settings
    try:
        check_shape(settings, {"score": {"format_version": int}}, "settings")
        if (version := settings["score"]["format_version"]) <= FORMAT_VERSION:
            score = {"instances": [_INSTANCE], "entries": dict.fromkeys(result.runs, _ENTRY)}
            check_shape(settings, {"split": str, "first_instance": int, "score": score}, "settings")
            if len(settings["score"]["instances"]) != settings["replications"]:
                raise ValueError("some instances are missing")
            if any(track(result, label) not in TRACKS for label in result.runs):
                raise ValueError("a track is unknown")
            return result
    except ValueError as error:
        raise ValueError(f"The score of {result.name} is damaged: {error}. Run it again.") from None
    raise ValueError(
        f"The score has format version {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade inventory-gym."
    )


def track(result: Result, label: str) -> str:
    return str(result.settings["score"]["entries"][label]["track"])


def instance(result: Result, row: int) -> dict[str, Any]:
    return dict(result.settings["score"]["instances"][row])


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
    rates = np.array([one["optimal_cost"] for one in result.settings["score"]["instances"]])
    return np.asarray(100 * regret / (rates * result.times[-1]))


def command(result: Result, label: str, number: int) -> str:
    """Return what plays one instance again: in Python where a shell cannot name all its parts."""
    settings = result.settings
    entry, family = settings["score"]["entries"][label], settings["score"].get("family")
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
