"""Keep several workers busy. A thread waits on each, and passes its answers to the caller."""

import queue
import threading
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, TypeVar

from .worker import Worker

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_NO_MORE = object()


def in_workers(
    next_task: Callable[[], Task | None],
    do: Callable[[Task, Worker, Callable[[float], None]], Answer],
    jobs: int,
    on_progress: Callable[[float], None],
) -> Generator[Answer, None, None]:
    """Yield the answers as they come. ``on_progress`` gets the sum of what the tasks report."""
    answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
    progress = {Worker(among=jobs): 0.0 for _ in range(jobs)}

    def feed(worker: Worker) -> None:
        try:
            while (task := next_task()) is not None:
                answer = do(task, worker, partial(progress.__setitem__, worker))
                progress[worker] = 0.0
                answers.put(answer)
            answers.put(_NO_MORE)
        except BaseException as error:
            answers.put(error)

    try:
        for worker in progress:
            threading.Thread(target=feed, args=[worker], daemon=True).start()
        while jobs:
            try:
                received = answers.get(timeout=0.2)
            except queue.Empty:
                on_progress(sum(progress.values()))
                continue
            if isinstance(received, BaseException):
                raise received
            if received is _NO_MORE:
                jobs -= 1
            else:
                yield received
    finally:
        for worker in progress:
            worker.close()
