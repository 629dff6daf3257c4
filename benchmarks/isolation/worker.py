"""Call a function in a process that only the same agent has used."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .messages import ProcessDied, Request
from .packing import pack_by_name
from .stopwatch import NO_SLOT

# multiprocessing would run the user's script again in each worker. The pipes are moved out of the
# way before any import can print.
_START = f"""
import os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from {__package__}.supervisor import serve
serve(*pipes)
"""
_THREAD_LIMITS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"

_idle: list["Worker"] = []


class Worker:
    """One of ``among`` workers that share this machine's cores. It starts at its first call."""

    def __init__(self, among: int = 1) -> None:
        self._among, self._closed = among, False
        self._process: subprocess.Popen[bytes] | None = None

    def call(
        self,
        process_key: str,
        function: Callable[[], Any],
        time_limit: float | None = None,
        on_progress: Callable[[float], None] = lambda done: None,
    ) -> Any:
        """Return what the function returns. Calls in a row with one key share a process.

        Raises:
            ProcessDied: If the process ended, or went over the time limit.
        """
        if self._closed:
            raise BrokenPipeError("The worker has been closed.")
        context = str(Path.cwd()), sys.path, self._variables()
        request = Request(process_key, pack_by_name(function), time_limit, *context)
        try:
            return self._ask(request, on_progress)
        except ProcessDied as death:
            if not death.killed or self._closed:
                raise
        # Where memory runs out, the process that is killed need not be the one that took it.
        return self._ask(request, on_progress)

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _ask(self, request: Request, on_progress: Callable[[float], None]) -> Any:
        process = self._process = self._process or self._start()
        assert process.stdin
        assert process.stdout
        with suppress(OSError):  # a dead worker shows below
            pickle.dump(request, process.stdin)
            process.stdin.flush()
        while not self._closed:
            try:
                kind, content = pickle.load(process.stdout)
            except (EOFError, pickle.UnpicklingError):
                break
            if kind == "returned":
                return pickle.loads(content)
            if kind in ("raised", "died"):
                raise content
            if kind == "progress":
                on_progress(content)
            else:
                print(content, end="", file=getattr(sys, kind))
        self._stop()
        raise ProcessDied("its worker process died", NO_SLOT, killed=True)

    def _start(self) -> "subprocess.Popen[bytes]":
        # In a session of its own it outlives a signal to the caller's group, and can tidy up.
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._variables(),
            start_new_session=True,
        )

    def _variables(self) -> dict[str, str]:
        share = str(max((os.cpu_count() or 1) // self._among, 1))
        return dict.fromkeys(_THREAD_LIMITS if self._among > 1 else (), share) | dict(os.environ)

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.terminate()
            with suppress(OSError), process:  # closes the pipes, and waits
                pass


@contextmanager
def borrow_worker() -> Iterator[Worker]:
    """Lend a worker, and keep it for the next borrower until the run ends."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    try:
        yield worker
    except (ProcessDied, TypeError, ValueError):  # answers, after which it is ready again
        _idle.append(worker)
        raise
    except BaseException:
        worker.close()
        raise
    _idle.append(worker)


@atexit.register
def close_idle_workers() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
