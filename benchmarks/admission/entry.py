"""An agent that has been admitted to a run."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn

from inventory_gym.core.facts import AppendedFacts
from inventory_gym.core.system import System

from ...agents.rl.baselines import TrainingSpec
from .declarations import Declarations
from .players import Player

BATCH_OF_SINGLE_AGENTS = 25
BATCH = 500


@dataclass(frozen=True)
class OwnCode:
    """The part of a contestant that a user wrote.

    Attributes:
        load: Imports what it needs, and returns all that its replications may share.
        in_a_file: Whether it is a file's, which the caller's process never imports.
        tenant: Names the worker's process that it may have to itself.
        files: The digests of the files that importing it read, by path.
    """

    load: Callable[[], Any]
    in_a_file: bool = False
    tenant: str = field(default_factory=lambda: uuid.uuid4().hex)
    files: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Contestant:
    """An agent, ready to be sent to a worker.

    Attributes:
        about: Plain data for the manifest. Work is reused only if this is unchanged.
        build: Makes the player of a batch, from a system and a seed for each replication.
        appended: The facts that it takes at the end of each observation.
        declared: What a user's class says about itself.
        course: The training that the run should do first, so that ``build`` need not.
        own: None for an agent that is all ours.
        failure: Why it cannot play at all, as it goes in ``Result.failures``.
    """

    about: dict[str, Any]
    build: Callable[[Sequence[System], Sequence[int]], Player]
    privileged: bool
    censored: bool = True
    normalize: bool = False
    appended: AppendedFacts | None = None
    declared: Declarations | None = None
    batch_size: int = BATCH_OF_SINGLE_AGENTS
    course: TrainingSpec | None = None
    own: OwnCode | None = None
    failure: str | None = None

    @staticmethod
    def failed(name: str, reason: object) -> "Contestant":
        about, failure = {"agent": name, "settings": {}}, f"before the run: {reason}"
        return Contestant(about=about, build=_never, privileged=False, failure=failure)

    @property
    def track(self) -> Literal["online", "pretrained", "privileged"]:
        """Whether it starts from scratch, was trained beforehand, or knows what is hidden."""
        if self.course is not None or "training" in self.about:
            return "pretrained"
        return "privileged" if self.privileged else "online"

    @property
    def training_seed(self) -> int | None:
        return self.about["settings"].get("training_seed") if self.track == "pretrained" else None


def _never(systems: Sequence[System], seeds: Sequence[int]) -> NoReturn:
    raise ValueError("An agent that failed before the run cannot be built.")
