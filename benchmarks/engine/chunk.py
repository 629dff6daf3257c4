"""The unit of work: one agent on a range of one scenario's replications."""

import time
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.simulation import distinct
from inventory_gym.core.system import System

from ..admission.entry import Contestant
from ..admission.players import SlotError
from ..isolation.files_read import files_read, merged
from ..isolation.ownership import describe
from ..isolation.stopwatch import OutOfTime, count_slots_from, timed_import
from ..seeds import replication_seeds
from .play import OnProgress, Record, StepError, play
from .scenario import Instances
from .trace import Trace, Watch
from .trajectories import NotingPlayer


class Place(NamedTuple):
    """Where a chunk belongs. Agent 0 is the oracle, and the contestants follow."""

    scenario: int
    agent: int
    start: int
    stop: int


class Played(NamedTuple):
    record: Record
    trace: Trace


class AgentError(Exception):
    """An agent failed. The message has the replication and the step."""


Outcome: TypeAlias = Played | AgentError


@dataclass(frozen=True)
class Chunk:
    place: Place
    system: System
    instances: Instances | None
    contestant: Contestant
    seed: int
    times: Floats
    time_limit: float | None
    notes_files: bool
    """Whether to find out which files a user's agent reads, which only a stored run needs."""
    recorded: int = 0
    """Every step is kept of the replications below this."""
    first: int = 0
    """The number of the scenario's first replication."""

    @property
    def replications(self) -> range:
        return range(self.first + self.place.start, self.first + self.place.stop)

    def run(self, on_progress: OnProgress = lambda done: None) -> Outcome:
        own = self.contestant.own
        try:
            if own is None:
                return Played(self._record(Watch(None), on_progress), Trace())
            with files_read() if self.notes_files else nullcontext(dict[str, str]()) as files:
                try:
                    watch = Watch(timed_import(own.load))
                except Exception as error:
                    raise AgentError(f"while being loaded: {describe(error)}") from error
                record = self._record(watch, on_progress)
            return Played(record, Trace(merged(own.files, files), watch.doubts()))
        except AgentError as error:
            return AgentError(str(error))

    def _record(self, watch: Watch, on_progress: OnProgress) -> Record:
        replications = self.replications
        seeds = replication_seeds(self.seed, replications)
        systems = [self.system] * len(replications)
        if self.instances is not None:
            with warnings.catch_warnings(action="ignore"):  # given once, before the run
                systems = self.instances.systems(seeds)
        # Neighbours share a batch unless a drawn keyword, such as a lead time, changes their shape.
        records, first = [], 0
        shape = cache(lambda system: (len(system.start), len(system.laws), system.kernels))
        for _, alike in groupby(systems, key=shape):
            own = slice(first, first + len(list(alike)))
            batch = systems[own], replications[own], seeds["environment"][own], seeds["agent"][own]
            count_slots_from(first)
            records.append(self._play(*batch, watch, partial(_offset, on_progress, first)))
            first = own.stop
        return join(records)

    def _play(
        self,
        systems: Sequence[System],
        replications: range,
        environment_seeds: Sequence[int],
        agent_seeds: Sequence[int],
        watch: Watch,
        on_progress: OnProgress,
    ) -> Record:
        contestant, slots, began = self.contestant, len(replications), time.thread_time()
        instances, owners = distinct(systems)
        view = {"censored": contestant.censored, "normalize": contestant.normalize}
        shown = [
            system.with_observations(**view).with_appended(contestant.appended)
            for system in instances
        ]
        systems, priced = [shown[owner] for owner in owners.tolist()], self.place.agent > 0
        try:
            player = contestant.build(systems, agent_seeds)
        except (Exception, SystemExit) as error:
            raise AgentError(_explain(error, np.zeros(slots), replications, 0)) from error
        recorded = self.recorded - replications.start
        noting = NotingPlayer(player, systems, recorded) if recorded > 0 else None
        try:
            with watch.playing(player, contestant):
                record = play(
                    systems,
                    environment_seeds,
                    noting or player,
                    self.times,
                    on_progress,
                    priced=priced,
                )
        except StepError as error:
            cause = error.__cause__ or error
            raise AgentError(_explain(cause, error.actions, replications, error.step)) from error
        except SystemExit as error:
            raise AgentError(f"in {span(replications)}: {describe(error)}") from error
        record["seconds"] = np.full(slots, (time.thread_time() - began) / slots)
        if noting:
            record["trajectories"] = noting.trajectories(environment_seeds, replications.start)
        return record


def join(records: Sequence[Record]) -> Record:
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: np.concatenate([one[key] for one in records if key in one]) for key in keys}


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
