"""The exercises' checks. Each bears its exercise's name, in the module of its lesson."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from inventory_gym.core.checks import suggest

from . import capacity, censoring, ddm, fairness, generalising, newsvendor, queueing
from .tools import Mistake

CHECKS = {
    trial.__name__: trial
    for lesson in (newsvendor, censoring, ddm, capacity, queueing, fairness, generalising)
    for trial in lesson.CHECKS
}


def check(answer: Callable[..., Any]) -> bool:
    """Try an exercise's answer on several random instances, and print a verdict or a hint.

    Args:
        answer: The function or class itself, under the name that the starter code gives it.

    Returns:
        Whether it passed. The instances are the same on every call.
    """
    name = getattr(answer, "__name__", None)
    if not callable(answer) or name is None:
        raise TypeError("Pass the function or class itself, with no call: check(best_level).")
    trial = CHECKS.get(name)
    if trial is None:
        raise ValueError(f"There is no exercise {name!r}. {suggest(name, CHECKS)}")
    try:
        trial(answer, np.random.default_rng(0))
    except NotImplementedError:
        print(f"✗ {name} is not written yet. Fill it in, run its cell, and check again.")
    except Mistake as mistake:
        print(f"✗ {name}: {mistake}")
    except Exception as error:
        print(f"✗ {name} led to {type(error).__name__}: {error}{_place(error)}")
    else:
        print(f"✓ {name} passes.")
        return True
    return False


def _place(error: Exception) -> str:
    """Return the last line of the student's own code that an error passed."""
    places = [
        f"\n  in {frame.f_code.co_name}, line {line} of its cell"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") == "__main__"
    ]
    return places[-1] if places else ""
