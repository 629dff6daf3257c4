"""Contestants that were trained beforehand, or will be: the pretrained track."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from inventory_gym.core import checks
from inventory_gym.core.system import System, plain

from ...agents.generalist import Generalist
from ...agents.rl import policy as policies
from ...agents.rl.baselines import Pretrained, TrainingSpec
from ...agents.rl.policy import Policy
from ...agents.rl.recipes import require_sb3
from ..isolation.fingerprint import fingerprint
from . import own_agents, players
from .built_in import built_in
from .entry import BATCH, BATCH_OF_SINGLE_AGENTS, Contestant


def to_be_trained(agent: type[Pretrained], settings: dict[str, Any], system: System) -> Contestant:
    """Check the settings. The run itself trains the policy, once: see engine/pretraining.py."""
    course = TrainingSpec(
        system.with_observations(censored=True, normalize=True), agent.algo, **settings
    )
    training = course.prepare()
    resolved = {"steps": training.steps, "hyperparameters": training.recipe}
    return Contestant(
        about={"agent": agent.name, "settings": plain(settings | resolved)},
        build=partial(built_in, agent, settings),
        privileged=True,
        batch_size=BATCH,
        course=course,
    )


def from_policy(policy: Policy, settings: dict[str, Any], system: System) -> Contestant:
    checks.known_keywords("A trained policy", settings, ())
    system = system.with_appended(policies.appended_for(policy))
    policies.check_fit(policy, system)
    policies.warn_of_transfer(policy, system)
    trained_with = {"training_seed": policy.seed, "hyperparameters": policy.hyperparameters}
    return Contestant(
        about={
            "agent": label_of(policy),
            "settings": {"steps": policy.steps, **trained_with},
            "code": policy.network.digest(),
            "training": {"steps": policy.steps, "seconds": policy.seconds}
            | {"curve": plain(policy.curve)},
        },
        build=partial(_policy_player, policy),
        privileged=True,
        censored=policy.env_kwargs["censored"],
        normalize=True,
        appended=system.facts.appended,
        batch_size=BATCH,
    )


def from_generalist(settings: dict[str, Any], system: System) -> Contestant:
    """It was trained on other instances, so it knows nothing hidden about this one."""
    weights = Generalist(system.facts, **settings).weights
    return Contestant(
        about={
            "agent": Generalist.name,
            "settings": plain(settings) | {"training_seed": weights.training["seed"]},
            "code": weights.digest,
            "training": {
                "steps": weights.training["steps"],
                "seconds": weights.training["seconds"],
            },
        },
        build=partial(built_in, Generalist, {"weights": weights}),
        privileged=False,
        batch_size=BATCH,
    )


def label_of(policy: Policy) -> str:
    return f"{policy.algo}-pretrained"


def from_path(path: Path, settings: dict[str, Any], system: System) -> Contestant:
    """Take the folder that ``train`` wrote, or the zip file of a user's model."""
    if path.is_dir():
        if not (path / policies.DESCRIPTION).exists() and (model := next(path.glob("*.zip"), None)):
            raise ValueError(f"{path} was not written by `train`. Name the model's file: {model}")
        return from_policy(policies.load_policy(path), settings, system)
    if not path.exists():
        raise ValueError(f"There is no trained policy at {str(path)!r}. Check the path.")
    require_sb3(path.name)
    return from_model(path, settings, system)


def is_sb3(agent: Any) -> bool:
    """Tell, without importing PyTorch, a model or policy that predicts as SB3's own do."""
    if "stable_baselines3" not in sys.modules or isinstance(agent, type):
        return False
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.policies import BasePolicy

    from ...agents.rl.own_models import is_stock

    if isinstance(agent, BaseAlgorithm):  # only its policy is kept, so predict must add nothing
        return is_stock(agent.predict)
    return isinstance(agent, BasePolicy)


def from_model(model: Any, settings: dict[str, Any], system: System) -> Contestant:
    from ...agents.rl.own_models import OwnModel

    known = ["vec_normalize", own_agents.TRAINING_ENV]
    checks.known_keywords("A Stable-Baselines3 model", settings, known)
    own = OwnModel(model, settings.get("vec_normalize"), own_agents.wrappers_from(settings))
    facts, contents = own.view_of(system), own.contents()
    if own.network:  # compiles its kernel now, and not against the time limit
        own.network(np.zeros((1, len(own.network.layers[0].weights))))
    if own.takes_batches:
        build: Any = partial(players.Together, own, own.wrappers)
    else:
        build = partial(players.OneEach, partial(players.copy_of_predictor, own), own.wrappers)
    return Contestant(
        about={
            "agent": own.name,
            "settings": {} if own.seed is None else {"training_seed": plain(own.seed)},
            "code": fingerprint(contents),
            "training": {"steps": plain(own.steps)},
        },
        build=build,
        privileged=True,
        censored=facts.censored,
        normalize=facts.normalize,
        appended=facts.appended,
        batch_size=BATCH if own.takes_batches else BATCH_OF_SINGLE_AGENTS,
        own=own_agents.in_memory(contents),
    )


def _policy_player(
    policy: Policy, systems: Sequence[System], seeds: Sequence[int]
) -> players.Player:
    for system in dict.fromkeys(systems):  # again, since a suite may draw each replication's system
        policies.check_fit(policy, system)
    return players.Together(policy, None, systems, seeds)
