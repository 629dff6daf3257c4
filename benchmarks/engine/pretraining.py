"""The first stage of a run: train each pretrained agent, once, and keep its policy."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ...agents.rl.baselines import TrainingSpec
from ...agents.rl.policy import Policy, load_policy
from ..admission.trained import from_policy
from ..isolation.messages import Died
from ..isolation.pool import in_workers
from ..isolation.worker import Worker
from .scenario import Scenario

POLICIES = "policies"


def pretrain(
    scenarios: Sequence[Scenario], out: str | os.PathLike[str] | None, jobs: int, progress: bool
) -> list[Scenario]:
    """Return the scenarios with a trained policy in place of each course.

    A policy that ``out`` holds from the very same course is used again, so that a resumed run
    goes on with the weights it began with. Where each replication draws keywords of its own,
    there is nothing to share, and the agent trains when it is built.
    """
    courses = {
        _name_of(scenario, label): contestant.course
        for scenario in scenarios
        for label, contestant in scenario.contestants.items()
        if contestant.course is not None and _is_shared(contestant.course, scenario)
    }
    folders = {name: Path(out).expanduser() / POLICIES / name for name in courses if out}
    policies: dict[str, Policy] = {}
    for name, folder in folders.items():
        with suppress(OSError, ValueError):  # absent or damaged
            policies[name] = load_policy(folder)

    missing = {name: course for name, course in courses.items() if name not in policies}
    alone, waiting = len(missing) == 1, list(missing)

    def in_worker(name: str, worker: Worker, on_progress: object) -> tuple[str, Policy]:
        try:
            return name, worker.call("", partial(_train, missing[name], folders.get(name), False))
        except (Died, RuntimeError) as error:
            raise OSError(f"The training of {name} failed: {error.args[0]}") from None

    def next_name() -> str | None:
        with suppress(IndexError):
            return waiting.pop(0)
        return None

    if jobs > 1 and len(missing) > 1:
        trained = in_workers(next_name, in_worker, min(jobs, len(missing)), lambda done: None)
    else:
        trained = ((n, _train(missing[n], folders.get(n), progress and alone)) for n in missing)
    if missing:
        with closing(trained):
            silent = alone or not progress
            policies.update(
                iter(tqdm(trained, "Training", len(missing), unit=" policy", disable=silent))
            )
    return [_with_policies(scenario, policies) for scenario in scenarios]


def _is_shared(course: TrainingSpec, scenario: Scenario) -> bool:
    return scenario.instances is None or course.family is not None


def _train(course: TrainingSpec, folder: Path | None, progress: bool) -> Policy:
    return course.prepare().run(folder, progress)


def _name_of(scenario: Scenario, label: str) -> str:
    """Name a policy's folder after all that decides its weights."""
    settings = scenario.settings()
    about = settings["agents"][label]
    decisive = [
        settings["sources"]["system"],
        settings["sources"]["agents"].get(label),
        about,
        *(settings[key] for key in ("env", "env_kwargs", "laws_digest")),
    ]
    digest = hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:12]
    return f"{settings['env']}-{about['agent']}-{digest}"


def _with_policies(scenario: Scenario, policies: dict[str, Policy]) -> Scenario:
    contestants = {
        label: entered
        if entered.course is None or not _is_shared(entered.course, scenario)
        else from_policy(policies[_name_of(scenario, label)], {}, scenario.system)
        for label, entered in scenario.contestants.items()
    }
    return replace(scenario, contestants=contestants)
