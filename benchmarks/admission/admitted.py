"""All that the engine knows of an agent."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn, TypeAlias

from inventory_gym.core.facts import AppendedFacts
from inventory_gym.core.system import System

from ...agents.base import Agent
from ...agents.rl.baselines import TrainingSpec
from .actors import Actor

Track: TypeAlias = Literal["scratch", "trained", "privileged"]


def track_of(*, knows_hidden: bool, trained: bool) -> Track:
    """Agents are ranked within a track. Tuning counts as training."""
    return "privileged" if knows_hidden else "trained" if trained else "scratch"


@dataclass(frozen=True)
class UserCode:
    """The part of an agent that a user wrote.

    Attributes:
        load: Imports what it needs, and returns all that its replications may share.
        in_a_file: Whether it is a file's, which the caller's process never imports.
        process_key: Calls to a worker share a process only if they have the same key.
        files: The digests of the files that importing it read, by path.
    """

    load: Callable[[], Any]
    in_a_file: bool = False
    process_key: str = field(default_factory=lambda: uuid.uuid4().hex)
    files: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class AdmittedAgent:
    """An agent that has been checked against a system, ready to be sent to a worker.

    Attributes:
        about: Plain data for the manifest. Work is reused only if this is unchanged.
        build: Makes the actor of a batch, from a system and a seed for each replication.
        privileged: Whether tables mark it: it knows what is hidden, or may have been trained on
            this very instance.
        appended: The facts that it takes at the end of each observation.
        agent_class: The built-in class that plays, if one does.
        training: The training that the run should do first, so that ``build`` need not.
        user_code: None for an agent that is all ours.
        trained_on: The split of a family that it was trained on, where that is known.
        failure: Why it cannot play at all, as it goes in ``Result.failures``.
    """

    about: dict[str, Any]
    build: Callable[[Sequence[System], Sequence[int]], Actor]
    track: Track
    privileged: bool
    batch_size: int
    censored: bool = True
    normalize: bool = False
    appended: AppendedFacts | None = None
    agent_class: type[Agent[Any]] | None = None
    training: TrainingSpec | None = None
    user_code: UserCode | None = None
    trained_on: str | None = None
    failure: str | None = None

    @staticmethod
    def failed(name: str, reason: object) -> "AdmittedAgent":
        return AdmittedAgent(
            about={"agent": name, "settings": {}},
            build=_never,
            track="scratch",
            privileged=False,
            batch_size=1,
            failure=f"before the run: {reason}",
        )


def _never(systems: Sequence[System], seeds: Sequence[int]) -> NoReturn:
    raise ValueError("An agent that failed before the run cannot be built.")
