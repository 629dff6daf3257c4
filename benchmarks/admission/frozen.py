"""Admit a policy that was trained beforehand and learns no more, whatever trained it."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import System, plain

from ...agents.generalist import Generalist
from ...agents.rl.policy import DESCRIPTION, BaselinePolicy, Policy, load_policy
from ...agents.rl.recipes import require_sb3
from ..isolation.fingerprint import fingerprint
from .actors import BATCH_SIZE, SMALL_BATCH_SIZE, PolicyActor
from .admitted import AdmittedAgent, track_of
from .user_code import TRAINING_ENV, in_memory, wrappers_from


class FrozenPolicy(Protocol):
    """``BaselinePolicy`` is one from ``train``, and ``SB3Model`` is a user's.

    Attributes:
        about: Its ``agent``, ``settings`` and ``training`` for the manifest, and a digest as
            ``code`` unless it has ``user_objects``.
        trained_on: The split of a family that it was trained on, where that is known.
        privileged: Whether it may have been trained on the very instance that it plays.
        takes_batches: Whether one copy of it can serve many replications.
    """

    about: dict[str, Any]
    trained_on: str | None
    privileged: bool
    takes_batches: bool

    def facts_for(self, system: System) -> Facts:
        """Return the system's facts with the observations that the policy takes, or refuse it."""

    def start(self, systems: Sequence[System], seeds: Sequence[int]) -> Callable[[Array], Any]:
        """Return what maps a batch of those observations to actions, through one episode."""

    def user_objects(self) -> list[Any]:
        """Return all of a user's that decides its actions."""


def admit_frozen(policy: FrozenPolicy, system: System) -> AdmittedAgent:
    facts, objects = policy.facts_for(system), policy.user_objects()
    return AdmittedAgent(
        about=policy.about | ({"code": fingerprint(objects)} if objects else {}),
        build=partial(PolicyActor, policy.start),
        track=track_of(knows_hidden=not facts.censored, trained=True),
        privileged=policy.privileged,
        batch_size=BATCH_SIZE if policy.takes_batches else SMALL_BATCH_SIZE,
        censored=facts.censored,
        normalize=facts.normalize,
        appended=facts.appended,
        user_code=in_memory(objects) if objects else None,
        trained_on=policy.trained_on,
    )


def load_frozen(given: Any, settings: dict[str, Any]) -> FrozenPolicy:
    """Take what ``train`` returned or wrote, or a Stable-Baselines3 model or its zip file."""
    if isinstance(given, str | os.PathLike):
        given = path = Path(given).expanduser()
        if not path.exists():
            raise ValueError(f"There is no trained policy at {str(path)!r}. Check the path.")
        if not path.is_dir():
            require_sb3(path.name)
        elif not (path / DESCRIPTION).exists() and (model := next(path.glob("*.zip"), None)):
            raise ValueError(f"{path} was not written by `train`. Name the model's file: {model}")
        else:
            given = load_policy(path)
    if isinstance(given, Policy):
        checks.known_keywords("A trained policy", settings, ())
        return BaselinePolicy(given)
    from ...agents.rl.foreign.sb3_model import SB3Model

    checks.known_keywords("A Stable-Baselines3 model", settings, ["vec_normalize", TRAINING_ENV])
    return SB3Model(given, settings.get("vec_normalize"), wrappers_from(settings))


class GeneralistPolicy:
    """It was trained on other instances, so it knows nothing hidden about this one."""

    trained_on: str | None = "train"
    privileged, takes_batches = False, True

    def __init__(self, system: System, settings: dict[str, Any]) -> None:
        self._weights = weights = Generalist(system.facts, **settings).weights
        self.about: dict[str, Any] = {
            "agent": Generalist.name,
            "settings": plain(settings) | {"training_seed": weights.training["seed"]},
            "code": weights.digest,
            "training": {key: weights.training[key] for key in ("steps", "seconds")},
        }

    def facts_for(self, system: System) -> Facts:
        return system.with_observations(censored=True, normalize=False).facts

    def start(self, systems: Sequence[System], seeds: Sequence[int]) -> Callable[[Array], Any]:
        return Generalist.for_slots(systems, seeds, weights=self._weights)

    def user_objects(self) -> list[Any]:
        return []
