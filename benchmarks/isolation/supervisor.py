"""A worker's main process. It runs no user's code, and so can always stop the process that does.

Each user's agent gets a new child process, and the built-in ones share one. On Linux that is a
fork, and starts in milliseconds with this package already imported.
"""

import math
import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, NoReturn

import numpy as np

from inventory_gym.core.streams import advance_keys, keys_from

from .child import serve as serve_in_child
from .messages import Message, ProcessDied, Request
from .stopwatch import DEADLINE, NO_SLOT, PROGRESS, SLOT, too_slow

_FORKS = sys.platform == "linux"
_POLL_SECONDS = 0.1


def serve(from_caller: int, to_caller: int) -> None:
    """Answer requests until the caller is gone, however it went: then the pipes break."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGTERM, _end)
    requests, replies = os.fdopen(from_caller, "rb"), os.fdopen(to_caller, "wb")
    child = None
    try:
        if _FORKS:  # Numba takes half a second over its first kernel, which forks then inherit
            advance_keys(keys_from(0, 1), np.ones(1, dtype=np.bool_))
        while True:
            request: Request = pickle.load(requests)
            if child and not child.can_take(request):
                child.stop()
                child = None
            child = child or _Child(request, (from_caller, to_caller) if _FORKS else ())
            for message in child.answer(request, from_caller):
                pickle.dump(message, replies)
                replies.flush()
    except (EOFError, OSError, pickle.UnpicklingError):
        pass
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
    finally:
        _end()


def _end(*signalled: Any) -> NoReturn:
    try:
        for process in multiprocessing.active_children():
            _kill(process)
    finally:
        os._exit(0)  # an orderly exit would try to flush the broken pipe


def _kill(process: Any) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):  # with whatever processes the agent started
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.join()


class _Child:
    def __init__(self, request: Request, inherited: tuple[int, ...]) -> None:
        context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
        self._key, self._stopped = request.process_key, False
        self._status = context.RawArray("d", 3)
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=serve_in_child, args=(theirs, self._status, inherited)
        )
        self._process.start()
        theirs.close()

    def can_take(self, request: Request) -> bool:
        return self._key == request.process_key and not self._stopped and self._process.is_alive()

    def answer(self, request: Request, from_caller: int) -> Iterator[Message]:
        status, polled = self._status, time.monotonic()
        status[DEADLINE], status[SLOT], status[PROGRESS] = math.inf, NO_SLOT, 0
        with suppress(OSError):  # its death shows below
            self._pipe.send(request)
        # The caller is silent until it has its answer, so news from it is that of its end. Windows
        # cannot wait for that, and finds out when the next progress cannot be sent.
        watched = [self._pipe] if sys.platform == "win32" else [self._pipe, from_caller]
        while True:
            if from_caller in (ready := wait(watched, _POLL_SECONDS)):
                _end()
            if ready:
                try:
                    kind, content = self._pipe.recv()
                except (EOFError, OSError):
                    break
                yield kind, content
                if kind in ("returned", "raised"):
                    return
            elif not self._process.is_alive():
                break
            if (now := time.monotonic()) > status[DEADLINE]:
                slot = int(status[SLOT])
                self.stop()
                yield "died", ProcessDied(too_slow(request.time_limit or 0), slot)
                return
            if now - polled >= _POLL_SECONDS:
                polled = now
                yield "progress", status[PROGRESS]
        self._process.join(1)
        code = self._process.exitcode
        self.stop()
        yield "died", ProcessDied(_cause_of_death(code), int(status[SLOT]), killed=code == -9)

    def stop(self) -> None:
        if self._stopped:
            return
        _kill(self._process)
        self._pipe.close()
        self._stopped = True


def _cause_of_death(code: int | None) -> str:
    if code is None:
        return "it closed the pipe to its supervisor"
    if code == -9:
        return "its process was killed, most likely for lack of memory"
    if code < 0:
        return f"it crashed the interpreter (signal {-code}, {signal.strsignal(-code)})"
    return f"it ended the interpreter with exit code {code}"
