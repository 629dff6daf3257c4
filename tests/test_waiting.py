import io
import time

import numpy as np
import pytest

from inventory_gym import waiting
from inventory_gym.kernels.calls import address_of
from inventory_gym.kernels.jit import closure_kernel
from inventory_gym.registry import system_class
from inventory_gym.waiting import waiting_for


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def watch(monkeypatch):
    """Return a function that puts a stream in the place of stderr, and sets the patience."""

    def use(stream, patience=0.0):
        monkeypatch.setattr("sys.stderr", stream)
        monkeypatch.setattr(waiting, "PATIENCE", patience)
        return stream

    return use


def until_shown(stream, text):
    for _ in range(2000):
        if text in stream.getvalue():
            return
        time.sleep(0.005)
    pytest.fail(f"{text!r} was not shown")


@pytest.mark.parametrize("kind", [Terminal, Notebook])
def test_a_person_is_told_while_they_wait(watch, kind):
    stream = watch(kind())
    with waiting_for("Thinking."):
        until_shown(stream, "Thinking.\n" if kind is Notebook else "\rThinking. ")


@pytest.mark.parametrize(("kind", "patience"), [(io.StringIO, 0), (Terminal, 60)])
def test_a_pipe_and_a_short_wait_stay_silent(watch, kind, patience):
    stream = watch(kind(), patience)
    with waiting_for("Thinking."):
        time.sleep(0.02)
    assert not stream.getvalue()


def test_short_waits_add_up_and_speak_once_for_the_innermost_reason(watch, monkeypatch):
    stream, clock = watch(Terminal(), 60), [time.monotonic() + 1000]
    monkeypatch.setattr(waiting, "monotonic", lambda: clock[0])
    with waiting_for("Outer."):
        for turn in range(4):
            with waiting_for("Inner."):
                if turn == 2:
                    until_shown(stream, "Inner.")
                assert ("Inner." in stream.getvalue()) == (turn >= 2)
                clock[0] += 35
    assert stream.getvalue().split() == ["Inner."]


def test_solving_says_so(watch):
    stream, system = watch(Terminal()), system_class("RandomCapacity-v0").create({})
    system.once(lambda _: until_shown(stream, "Solving RandomCapacity-v0"))


def test_compiling_says_so(watch):
    def own(cells):
        cells[0] = 1

    own.__module__ = "inventory_gym.example"
    stream, compiled = watch(Terminal()), closure_kernel(own, None)
    if not hasattr(compiled, "py_func"):
        pytest.skip("nothing is compiled")
    address_of(compiled, np.zeros(1))
    assert "Compiling" in stream.getvalue()
