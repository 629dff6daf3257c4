"""Run tasks in this process, in local processes, or on a Dask cluster."""

import pickle
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from ..isolation.global_state import global_state_restored
from ..isolation.messages import ProcessDied
from ..isolation.packing import pack, pack_by_name
from ..isolation.pool import in_workers
from ..isolation.stopwatch import NO_SLOT, show_progress, timed_import
from ..isolation.worker import Worker, borrow_worker
from ..store.chunks import AgentKey
from .play import OnProgress
from .task import AgentError, Outcome, Task, span

Outcomes: TypeAlias = Generator[tuple[Task, Outcome], None, None]

_CONNECT_SECONDS = 10
_BUILT_IN = ""
"""The process key of all our own agents."""


def run_tasks(
    tasks: Sequence[Task], jobs: int, scheduler: str | None, on_progress: OnProgress
) -> Outcomes:
    """Yield each task's outcome as it finishes. An agent's tasks after a failure are dropped."""
    spread = scheduler is not None or (jobs > 1 and len(tasks) > 1)
    queue = _TaskQueue(tasks, spread)
    if scheduler is not None:
        return _on_cluster(queue, scheduler)
    if spread:
        return in_workers(queue.next, queue.run_in, min(jobs, len(tasks)), on_progress)
    return _one_by_one(queue, on_progress)


class _PackedTask(NamedTuple):
    """Only the process that runs it may unpack it, since that can run a user's code."""

    replications: range
    process_key: str
    time_limit: float | None
    pickled: bytes


class _TaskQueue:
    """The tasks still to start, with those of a user's agent in a row, to import it only once."""

    def __init__(self, tasks: Sequence[Task], spread: bool) -> None:
        by_process: dict[str, list[Task]] = {_BUILT_IN: []}
        for task in tasks:
            by_process.setdefault(_process_key(task), []).append(task)
        self._waiting = deque(task for group in by_process.values() for task in group)
        self._failed_at: dict[AgentKey, int] = {}
        self._packers: dict[AgentKey, Callable[[Any], bytes]] = {}
        for task in tasks:
            if (spread or _needs_a_worker(task)) and task.key not in self._packers:
                self._packers[task.key] = _packer_for(task)

    def next(self) -> Task | None:
        with suppress(IndexError):
            while self.follows_a_failure(task := self._waiting.popleft()):
                pass
            return task
        return None

    def finished(self, task: Task, outcome: Outcome) -> tuple[Task, Outcome]:
        if isinstance(outcome, AgentError) and not self.follows_a_failure(task):
            self._failed_at[task.key] = task.replications.start
        return task, outcome

    def follows_a_failure(self, task: Task) -> bool:
        """Earlier tasks still run, so that the failure reported is always the first."""
        return task.replications.start > self._failed_at.get(task.key, task.replications.start)

    def run_in(self, task: Task, worker: Worker, on_progress: OnProgress) -> tuple[Task, Outcome]:
        return self.finished(task, _call_worker(self.packed(task), worker, on_progress))

    def packed(self, task: Task) -> _PackedTask:
        pickled = self._packers[task.key](task)
        return _PackedTask(task.replications, _process_key(task), task.time_limit, pickled)


def _one_by_one(queue: _TaskQueue, on_progress: OnProgress) -> Outcomes:
    while task := queue.next():
        if _needs_a_worker(task):
            with borrow_worker() as worker:
                outcome = _call_worker(queue.packed(task), worker, on_progress)
        else:
            with global_state_restored() if task.admitted.user_code else nullcontext():
                outcome = task.run(on_progress)
        yield queue.finished(task, outcome)


def _on_cluster(queue: _TaskQueue, scheduler: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise ImportError(
            'scheduler needs Dask. Install it in a clone with: pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"No Dask scheduler answers at {scheduler!r}. Check the address.") from error
    with client:
        # Nothing is scattered beforehand, so the scheduler can redo whatever a lost worker held.
        tasks = {
            client.submit(_on_dask_worker, queue.packed(task), pure=False): task
            for task in iter(queue.next, None)
        }
        for future in dask.as_completed(list(tasks), loop=client.loop):
            if (task := tasks.pop(future, None)) is None:
                continue
            try:
                outcome = future.result()
            except dask.KilledWorker:
                where = span(task.replications)
                outcome = AgentError(f"in {where}: every worker that tried it died")
            future.release()
            yield queue.finished(task, outcome)
            if isinstance(outcome, AgentError):
                for other in [other for other in tasks if queue.follows_a_failure(tasks[other])]:
                    del tasks[other]
                    other.cancel()


def _on_dask_worker(packed: _PackedTask) -> Outcome:
    """Dask's process outlives the run and keeps its modules, so no user's code may enter it."""
    if packed.process_key == _BUILT_IN:
        task: Task = pickle.loads(packed.pickled)
        return task.run()
    with borrow_worker() as worker:
        return _call_worker(packed, worker, lambda done: None)


def _call_worker(packed: _PackedTask, worker: Worker, on_progress: OnProgress) -> Outcome:
    replications = packed.replications
    call = partial(_unpack_and_run, packed.pickled)
    time_limit = None if packed.process_key == _BUILT_IN else packed.time_limit
    try:
        outcome: Outcome = worker.call(packed.process_key, call, time_limit, on_progress)
    except ProcessDied as death:
        if death.slot != NO_SLOT:
            replications = replications[death.slot : death.slot + 1]
        return AgentError(f"in {span(replications)}: {death.reason}")
    except (RuntimeError, TypeError, ValueError) as error:
        return AgentError(f"in {span(replications)}: {error}")
    return outcome


def _unpack_and_run(pickled: bytes) -> Outcome:
    task: Task = timed_import(pickle.loads, pickled)
    return task.run(show_progress)


def _process_key(task: Task) -> str:
    return task.admitted.user_code.process_key if task.admitted.user_code else _BUILT_IN


def _needs_a_worker(task: Task) -> bool:
    own = task.admitted.user_code
    return own is not None and (own.in_a_file or task.time_limit is not None)


def _packer_for(task: Task) -> Callable[[Any], bytes]:
    """Choose before anything runs, so that an agent that cannot travel costs no work."""
    admitted, name = task.admitted, task.admitted.about["agent"]
    if admitted.user_code is None:
        return pack_by_name
    try:
        pack(admitted)
    except Exception as obstacle:
        try:
            pack_by_name(admitted)
        except Exception as error:
            raise TypeError(
                f"Cannot send {name} to a worker ({error}). Name it as FILE.py:CLASS, or run it "
                "with jobs=1 and no time_limit."
            ) from error
        warnings.warn(
            f"Cannot copy the modules of {name} to the workers ({obstacle}), so they import the "
            "files again. If you have changed those modules since you imported them, start Python "
            "again, or name the agent as FILE.py:CLASS.",
            stacklevel=2,
        )
        return pack_by_name
    return pack
