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
from ...agents.rl.policy import BaselinePolicy, Policy, load_policy
from ..admission.frozen import admit_frozen
from ..isolation.messages import ProcessDied
from ..isolation.pool import in_workers
from ..isolation.worker import Worker
from .scenario import Scenario

POLICIES = "policies"


def pretrain(
    scenarios: Sequence[Scenario], out: str | os.PathLike[str] | None, jobs: int, progress: bool
) -> list[Scenario]:
    """Return the scenarios with a trained policy in place of each agent that needs one.

    A policy that ``out`` holds from the very same training is used again, so that a resumed run
    goes on with the weights it began with. Where each replication draws keywords of its own,
    there is nothing to share, and the agent trains when it is built.
    """
    specs = {
        _name_of(scenario, label): admitted.training
        for scenario in scenarios
        for label, admitted in scenario.agents.items()
        if admitted.training is not None and _is_shared(admitted.training, scenario)
    }
    folders = {name: Path(out).expanduser() / POLICIES / name for name in specs if out}
    policies: dict[str, Policy] = {}
    for name, folder in folders.items():
        with suppress(OSError, ValueError):  # absent or damaged
            policies[name] = load_policy(folder)

    missing = {name: spec for name, spec in specs.items() if name not in policies}
    alone, waiting = len(missing) == 1, list(missing)

    def in_worker(name: str, worker: Worker, on_progress: object) -> tuple[str, Policy]:
        try:
            return name, worker.call("", partial(_train, missing[name], folders.get(name), False))
        except (ProcessDied, RuntimeError) as error:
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


def _is_shared(spec: TrainingSpec, scenario: Scenario) -> bool:
    return scenario.instances is None or spec.family is not None


def _train(spec: TrainingSpec, folder: Path | None, progress: bool) -> Policy:
    return spec.prepare().run(folder, progress)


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
    agents = dict(scenario.agents)
    for label, admitted in scenario.agents.items():
        if admitted.training is not None and _is_shared(admitted.training, scenario):
            policy = BaselinePolicy(policies[_name_of(scenario, label)])
            frozen = admit_frozen(policy, scenario.system)
            agents[label] = replace(frozen, agent_class=admitted.agent_class)
    return replace(scenario, agents=agents)
