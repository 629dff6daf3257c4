"""The unit of work: play one agent on a range of one scenario's replications, giving a chunk."""

import time
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby
from typing import TypeAlias

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.simulation import distinct
from inventory_gym.core.system import System

from ..admission.actors import SlotError, TextActor
from ..admission.admitted import AdmittedAgent
from ..isolation.files_read import files_read, merged
from ..isolation.stopwatch import OutOfTime, count_slots_from, timed_import
from ..isolation.user_modules import describe
from ..seeds import replication_seeds
from ..store.chunks import AgentKey, Chunk
from .audit import SharedStateCheck
from .instances import Instances
from .play import Measurements, OnProgress, StepError, play
from .trajectories import ActionLogger


class AgentError(Exception):
    """An agent failed. The message has the replication and the step."""


Outcome: TypeAlias = Chunk | AgentError


@dataclass(frozen=True, kw_only=True)
class Task:
    """It holds no more of its scenario than a worker needs, and so none of the other agents."""

    key: AgentKey
    replications: range
    admitted: AdmittedAgent
    system: System
    instances: Instances | None
    seed: int
    times: Floats
    time_limit: float | None
    first: int
    """The number of the scenario's first replication."""
    priced: bool
    """Whether to price each decision by the oracle's relative values."""
    recorded: int
    """Every step is kept of the replications below this."""
    tracks_files: bool
    """Whether to find out which files a user's agent reads, which only a stored run needs."""

    def run(self, on_progress: OnProgress = lambda done: None) -> Outcome:
        own = self.admitted.user_code
        try:
            if own is None:
                return Chunk(
                    self.key, self.replications, self._measure(SharedStateCheck(None), on_progress)
                )
            with files_read() if self.tracks_files else nullcontext(dict[str, str]()) as files:
                try:
                    check = SharedStateCheck(timed_import(own.load))
                except Exception as error:
                    raise AgentError(f"while being loaded: {describe(error)}") from error
                measured = self._measure(check, on_progress)
            files = merged(own.files, files)
            return Chunk(self.key, self.replications, measured, files, check.doubts())
        except AgentError as error:
            return AgentError(str(error))

    def _measure(self, check: SharedStateCheck, on_progress: OnProgress) -> Measurements:
        replications = range(
            self.first + self.replications.start, self.first + self.replications.stop
        )
        seeds = replication_seeds(self.seed, replications)
        systems = [self.system] * len(replications)
        if self.instances is not None:
            with warnings.catch_warnings(action="ignore"):  # given once, before the run
                systems = self.instances.systems(seeds)
        # Neighbours share a batch unless a drawn keyword, such as a lead time, changes their shape.
        batches, first = [], 0
        shape = cache(lambda system: (len(system.start), len(system.laws), system.kernels))
        for _, alike in groupby(systems, key=shape):
            own = slice(first, first + len(list(alike)))
            batch = systems[own], replications[own], seeds["environment"][own], seeds["agent"][own]
            count_slots_from(first)
            batches.append(self._play(*batch, check, partial(_offset, on_progress, first)))
            first = own.stop
        return join(batches)

    def _play(
        self,
        systems: Sequence[System],
        replications: range,
        environment_seeds: Sequence[int],
        agent_seeds: Sequence[int],
        check: SharedStateCheck,
        on_progress: OnProgress,
    ) -> Measurements:
        admitted, slots, began = self.admitted, len(replications), time.thread_time()
        instances, owners = distinct(systems)
        view = {"censored": admitted.censored, "normalize": admitted.normalize}
        shown = [
            system.with_observations(**view).with_appended(admitted.appended)
            for system in instances
        ]
        systems = [shown[owner] for owner in owners.tolist()]
        try:
            actor = admitted.build(systems, agent_seeds)
        except (Exception, SystemExit) as error:
            raise AgentError(_explain(error, np.zeros(slots), replications, 0)) from error
        recorded = self.recorded - replications.start
        logger = ActionLogger(actor, systems, recorded) if recorded > 0 else None
        try:
            with check.playing(actor, admitted):
                measured = play(
                    systems,
                    environment_seeds,
                    logger or actor,
                    self.times,
                    on_progress,
                    priced=self.priced,
                )
        except StepError as error:
            cause = error.__cause__ or error
            raise AgentError(_explain(cause, error.actions, replications, error.step)) from error
        except SystemExit as error:
            raise AgentError(f"in {span(replications)}: {describe(error)}") from error
        measured["seconds"] = np.full(slots, (time.thread_time() - began) / slots)
        if isinstance(actor, TextActor):
            measured["unreadable_replies"] = np.array([one.unreadable for one in actor.dialogues])
        if logger:
            measured["trajectories"] = logger.trajectories(
                environment_seeds, replications.start, self.priced
            )
        return measured


def join(batches: Sequence[Measurements]) -> Measurements:
    keys = dict.fromkeys(key for measured in batches for key in measured)
    return {key: np.concatenate([one[key] for one in batches if key in one]) for key in keys}


def span(replications: range) -> str:
    first, last = replications[0], replications[-1]
    return f"replication {first}" if first == last else f"replications {first} to {last}"


def _offset(on_progress: OnProgress, before: int, done: float) -> None:
    on_progress(before + done)


def _explain(error: BaseException, actions: Floats, replications: range, step: int) -> str:
    when = f"at step {step}" if step else "while being built"
    finite = np.isfinite(actions.reshape(len(actions), -1)).all(axis=1)
    if not finite.all():
        slot = int(np.argmin(finite))
        what = f"it returned NaN or infinity, {actions[slot]}"
        return f"in replication {replications[slot]}, {when}: {what}"
    if isinstance(error, SlotError) and error.__cause__:
        replications, error = replications[error.slot : error.slot + 1], error.__cause__
    what = str(error) if isinstance(error, OutOfTime) else describe(error)
    return f"in {span(replications)}, {when}: {what}"
