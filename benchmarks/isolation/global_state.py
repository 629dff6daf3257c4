"""What all code in one process shares: generators, the folder, NumPy's errors and the console."""

import os
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import mtrand

from ...agents.rl.recipes import GLOBAL_GENERATORS


def seed_generators(seed: int) -> None:
    random.seed(seed)
    mtrand.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.default_generator.manual_seed(seed)


def generator_states() -> dict[str, Any]:
    states = {"random": random.getstate(), "np.random": pickle.dumps(mtrand.get_state(False))}
    if torch := sys.modules.get("torch"):
        states["torch"] = torch.get_rng_state().numpy().tobytes()
    return states


def generators_used(before: dict[str, Any]) -> list[str]:
    now = generator_states()
    return [f"the global generator of {name}" for name in before if before[name] != now[name]]


@contextmanager
def global_state_restored() -> Iterator[None]:
    """Undo what an agent that runs in the caller's process may do to the next one."""
    with GLOBAL_GENERATORS, ExitStack() as undo, default_numpy_errors():
        undo.callback(os.chdir, Path.cwd())
        undo.callback(random.setstate, random.getstate())
        undo.callback(mtrand.set_state, mtrand.get_state(legacy=False))
        if torch := sys.modules.get("torch"):
            undo.callback(torch.set_rng_state, torch.get_rng_state())
            undo.callback(torch.set_default_dtype, torch.get_default_dtype())
            undo.callback(torch.set_grad_enabled, torch.is_grad_enabled())
        yield


@contextmanager
def default_numpy_errors() -> Iterator[None]:
    """Treat floating-point errors as NumPy does by default, and so as a worker does."""
    with np.errstate(all="warn", under="ignore"):
        yield


@contextmanager
def ignore_broken_pipes() -> Iterator[None]:
    """Let printing go on into nothing once its reader has left, as under ``| head``."""
    with ExitStack() as undo:
        for name in "stdout", "stderr":
            if (stream := getattr(sys, name)) and not isinstance(stream, _BrokenPipeIgnored):
                undo.callback(setattr, sys, name, stream)
                setattr(sys, name, _BrokenPipeIgnored(stream))
        yield


class _BrokenPipeIgnored:
    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, call: Any, *arguments: str) -> None:
        try:
            call(*arguments)
        except BrokenPipeError:
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
