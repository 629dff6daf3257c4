"""The process in which one agent's code runs. It may do to it whatever it likes."""

import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import stopwatch
from .messages import Kind, Request
from .packing import pack
from .user_modules import describe


def serve(pipe: Any, status: Any, inherited: tuple[int, ...]) -> None:
    for descriptor in inherited:
        os.close(descriptor)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)
    with suppress(OSError):  # when memory runs out, Linux should end this process and no other
        Path("/proc/self/oom_score_adj").write_text("1000")
    threading.Thread(target=_end_with_supervisor, daemon=True).start()

    lock, process = threading.RLock(), os.getpid()

    def send(kind: Kind, content: Any) -> None:
        if os.getpid() != process:  # a fork that the agent made would garble the pipe
            os.write(2, str(content).encode(errors="replace"))
            return
        with lock:
            pipe.send((kind, content))

    streams = sys.stdout, sys.stderr = _forwarded("stdout", send), _forwarded("stderr", send)
    request: Request = pipe.recv()
    _adopt_context(request)
    while True:
        stopwatch.share_status(status, request.time_limit)
        answer = _answer(request)
        for stream in streams:
            with suppress(ValueError):  # the agent closed it
                stream.flush()
        send(*answer)
        request = pipe.recv()


def _answer(request: Request) -> tuple[Kind, Any]:
    try:
        return "returned", pack(pickle.loads(request.call)())
    except BaseException as error:
        if type(error) in (TypeError, ValueError):
            return "raised", type(error)(str(error))
        return "raised", RuntimeError(describe(error))


def _adopt_context(request: Request) -> None:
    os.chdir(request.folder)
    os.environ.clear()
    os.environ.update(request.environment)
    sys.path[:], sys.argv[1:] = request.import_path, []


def _end_with_supervisor() -> None:
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os._exit(1)


def _forwarded(kind: Kind, send: Callable[[Kind, Any], None]) -> io.TextIOWrapper:
    """Return a stream whose lines the caller prints, so that they reach a notebook too."""

    class ToCaller(io.RawIOBase):
        def writable(self) -> bool:
            return True

        def fileno(self) -> int:
            return 2

        def write(self, data: Any) -> int:
            send(kind, bytes(data).decode(errors="replace"))
            return len(data)

    buffer = io.BufferedWriter(ToCaller())
    return io.TextIOWrapper(buffer, "utf-8", "backslashreplace", "\n", line_buffering=True)
