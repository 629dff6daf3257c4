"""From scenarios to results: run the tasks whose chunks are missing, and put all together."""

import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any, TypeAlias

from tqdm import tqdm

from inventory_gym.core import checks

from ..admission.admit import admit_reference
from ..admission.agent_file import forget_inspections
from ..isolation.global_state import default_numpy_errors, ignore_broken_pipes
from ..isolation.worker import close_idle_workers
from ..results.folder import RESULT_FILES, save
from ..results.result import Result
from ..store.chunks import REFERENCE, AgentKey, Chunk
from ..store.files import folder_of
from ..store.lock import locked
from ..store.resume import RunFolder
from .assembly import assemble
from .audit import Audit
from .pretraining import pretrain
from .scenario import Scenario
from .task import Task
from .trajectories import require_room
from .workers import run_tasks

Chunks: TypeAlias = defaultdict[AgentKey, list[Chunk]]

_MOST_STATE_PER_BATCH = 2**18
"""An agent may keep thousands of times as much for a product as the state does."""


@dataclass(kw_only=True)
class Execution:
    """Where and how to run. None of it changes a result."""

    out: str | os.PathLike[str] | None
    overwrite: bool
    jobs: int
    scheduler: str | None
    batch_size: int | None
    progress: bool
    record: int = 0

    def __post_init__(self) -> None:
        if self.out is not None:
            folder_of(self.out)
        self.overwrite = checks.flag("overwrite", self.overwrite)
        if not isinstance(self.scheduler, str | None):
            raise TypeError(f"scheduler must be an address as text, not {self.scheduler!r}.")
        self.record = checks.count("record", self.record, least=0)
        self.jobs = checks.count("jobs", self.jobs, most=4096)
        if self.batch_size is not None:
            self.batch_size = checks.count("batch_size", self.batch_size)
        if self.scheduler is not None and self.jobs > 1:
            raise ValueError("Give jobs or scheduler, not both: a cluster has its own workers.")

    def run(self, scenarios: Sequence[Scenario], title: str) -> dict[str, Result]:
        require_room(self.record, scenarios)
        with ExitStack() as stack:
            stack.callback(forget_inspections)
            stack.callback(close_idle_workers)
            stack.enter_context(ignore_broken_pipes())
            stack.enter_context(default_numpy_errors())
            folder = None
            if self.out is not None:
                stack.enter_context(locked(out := folder_of(self.out)))
                folder = RunFolder(out, _settings_of(scenarios), self.overwrite, RESULT_FILES)
            scenarios = pretrain(scenarios, self.out, self.jobs, self.progress)
            chunks: Chunks = defaultdict(list)
            if folder:
                chunks.update(folder.begin(_settings_of(scenarios), self.record))
            failed = self._complete(scenarios, chunks, folder)
            doubts = _doubts(chunks, failed)
            results = [assemble(scenario, chunks, failed) for scenario in scenarios]
            if folder:
                save(results, out, title)
                folder.finish()
        for label, doubt in doubts:
            warnings.warn(f"The agent {label!r}: {doubt}", stacklevel=3)
        for result in results:
            for label, failure in result.failures.items():
                warnings.warn(f"The agent {label!r} failed {failure}", AgentFailed, stacklevel=3)
        return {result.name: result for result in results}

    def _complete(
        self, scenarios: Sequence[Scenario], chunks: Chunks, folder: RunFolder | None
    ) -> dict[AgentKey, str]:
        """Add the missing chunks, and return the first failure of each agent that had one."""
        tasks = [task for scenario in scenarios for task in self._tasks(scenario, chunks)]
        runs = sum(len(chunk.replications) for own in chunks.values() for chunk in own)
        if runs:
            print(f"Resuming from {runs:,} finished runs in {self.out}.", file=sys.stderr)
        bar = tqdm(
            total=runs + sum(len(task.replications) for task in tasks),
            initial=runs,
            desc="Running",
            bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
            mininterval=0.2 if sys.stderr.isatty() else 10,
            delay=0.5,
            miniters=0,
            disable=not self.progress,
        )

        def show(in_this_task: float) -> None:
            bar.update(runs + in_this_task - bar.n)

        failures = []
        with bar, closing(run_tasks(tasks, self.jobs, self.scheduler, show)) as outcomes:
            for task, outcome in outcomes:
                if isinstance(outcome, Chunk):
                    chunks[task.key].append(outcome)
                    if folder:
                        folder.add(outcome)
                else:
                    failures.append((task.replications.start, task.key, str(outcome)))
                    if folder:
                        folder.mark_failed(task.key)
                runs += len(task.replications)
                show(0)
        return {key: why for _, key, why in sorted(failures, key=lambda one: -one[0])}

    def _tasks(self, scenario: Scenario, chunks: Chunks) -> Iterator[Task]:
        fits = max(_MOST_STATE_PER_BATCH // len(scenario.system.start), 1)
        for label, admitted in (
            {REFERENCE: admit_reference(scenario.reference)} | scenario.agents
        ).items():
            if admitted.failure is not None:
                continue
            key = AgentKey(scenario.name, label)
            have = [chunk.replications for chunk in chunks[key]]
            size = self.batch_size or min(admitted.batch_size, fits)
            missing = list(_gaps(have, scenario.replications, size))
            if scenario.time_limit and admitted.user_code and not have:
                # Replications take turns, so a slow agent would use the time of all before any
                # one is over the limit. The first therefore goes alone.
                missing[:1] = filter(None, [missing[0][:1], missing[0][1:]])
            for replications in missing:
                yield Task(
                    key=key,
                    replications=replications,
                    admitted=admitted,
                    system=scenario.system,
                    instances=scenario.instances,
                    seed=scenario.seed,
                    times=scenario.times,
                    time_limit=scenario.time_limit,
                    first=scenario.first,
                    priced=label is not REFERENCE and scenario.reference == "oracle",
                    recorded=0 if label is REFERENCE else self.record,
                    tracks_files=self.out is not None,
                )


def _gaps(have: Sequence[range], total: int, size: int) -> Iterator[range]:
    """Cut the replications that it does not ``have`` into ranges of up to ``size``."""
    reached = 0
    for done in *have, range(total, total):
        for start in range(reached, done.start, size):
            yield range(start, min(start + size, done.start))
        reached = done.stop


def _settings_of(scenarios: Sequence[Scenario]) -> dict[str, dict[str, Any]]:
    return {scenario.name: scenario.settings() for scenario in scenarios}


def _doubts(chunks: Chunks, failed: Container[AgentKey]) -> list[tuple[str | None, str]]:
    """Return each reason not to trust an agent's result, once, with its label."""
    doubts = []
    for key, own in chunks.items():
        audit = reduce(or_, (Audit(chunk.files, chunk.doubts) for chunk in own), Audit())
        doubts += [(key.label, text) for text in audit.warnings() if key not in failed]
    return list(dict.fromkeys(doubts))


class AgentFailed(UserWarning):
    """An agent is missing from a result."""
