"""A model's methods as kernels, which are called by address, so that one solver serves all."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core import checks
from inventory_gym.kernels.calls import Address, address_of
from inventory_gym.kernels.jit import closure_kernel
from inventory_gym.kernels.records import record
from inventory_gym.kernels.user_code import COMPILE_ERRORS, explain, jitable, objmode, with_objmode
from inventory_gym.whole_units.layout import Layout
from inventory_gym.whole_units.model import Model, is_built_in


class Methods(NamedTuple):
    """Plain functions that compiled code can call too. They take the memory of the records."""

    step: Callable[[Ints, Ints, Ints, Ints], float]
    position: Callable[[Ints, Ints], int]
    lasting: Callable[[Ints, Ints], int]
    merge: Callable[[Ints, Ints], int]


class Addresses(NamedTuple):
    """Both kernels take a model's numbers and its ``now`` first, and room for answers last."""

    move: Address
    """Takes a step on an action and the draws, and merges. It answers with the reward."""
    survey: Address
    """Merges, and answers with the position and its lasting part."""


@functools.cache
def addresses_of(layout: Layout) -> Addresses:
    step, position, lasting, merge = methods_of(layout)

    def move(numbers: Ints, now: Ints, action: Ints, drawn: Ints, answers: Floats) -> None:
        answers[0] = step(numbers, now, action, drawn)
        merge(numbers, now)

    def survey(numbers: Ints, now: Ints, answers: Floats) -> None:
        merge(numbers, now)
        answers[0], answers[1] = position(numbers, now), lasting(numbers, now)

    whole, real = np.zeros(1, dtype=np.int64), np.zeros(1)
    try:
        return Addresses(
            address_of(kernel_for(layout, move), whole, whole, whole, whole, real),
            address_of(kernel_for(layout, survey), whole, whole, real),
        )
    except KeyError as error:  # how Numba reports a field that a record lacks
        known = [
            name
            for fields in (*layout.records, layout.action_record)
            for name in fields.names or ()
        ]
        raise ValueError(
            f"{layout.model.__name__} uses {error}, which is no entry, action, draw or number of "
            f"its own. {checks.suggest(error.args[0], known)}"
        ) from error
    except COMPILE_ERRORS as error:
        raise ValueError(
            f"Numba cannot compile {layout.model.__name__}: {explain(error)}. Mend that, or set "
            "compiled = False in the class to run its methods as plain Python."
        ) from error


@functools.cache
def methods_of(layout: Layout) -> Methods:
    model, (given_type, now_type, drawn_type) = layout.model, layout.records
    own_step, width = model.step, layout.state_width
    argument = action_argument(layout)

    def step(numbers: Ints, now: Ints, action: Ints, drawn: Ints) -> float:
        given, draws = record(numbers, given_type), record(drawn, drawn_type)
        return float(own_step(given, record(now, now_type), argument(action), draws))

    def total(numbers: Ints, now: Ints) -> int:
        position = 0
        for entry in range(width):
            position += now[entry]
        return position

    def own(name: str) -> Callable[[Ints, Ints], Any] | None:
        method = getattr(model, name)

        def on_records(numbers: Ints, now: Ints) -> Any:
            return method(record(numbers, given_type), record(now, now_type))

        return None if method is getattr(Model, name) else on_records

    position = own("position") or total
    functions = step, position, own("lasting") or position, own("merge") or _nothing
    if model.compiled:
        return Methods(*map(jitable, functions))
    return Methods(_step_in_python(step), *map(_in_python, functions[1:]))


def action_argument(layout: Layout) -> Callable[[Ints], Any]:
    """Return what turns the memory of an action into the argument of a model's step."""
    fields = layout.action_record

    def by_name(action: Ints) -> Any:
        return record(action, fields)

    return by_name if layout.has_named_actions else _single


def _single(action: Ints) -> int:
    return int(action[0])


def kernel_for(layout: Layout, function: Callable[..., None]) -> Callable[..., None]:
    """Compile a function that calls a model's methods. Only our own models are cached on disk.

    A user's may read globals, whose changes no cache would notice.
    """
    version = f"{layout}{_digest_of_models()}" if is_built_in(layout.model) else None
    return closure_kernel(function, version)


def _nothing(numbers: Ints, now: Ints) -> None:
    pass


def _step_in_python(step: Callable[..., float]) -> Any:
    def escape(numbers: Ints, now: Ints, action: Ints, drawn: Ints) -> float:
        with objmode(reward="float64"):
            reward = step(numbers, now, action, drawn)
        return reward  # noqa: RET504 (Numba takes no return within the block)

    return with_objmode(escape)


def _in_python(method: Callable[..., Any]) -> Any:
    def escape(numbers: Ints, now: Ints) -> int:
        with objmode(answer="int64"):
            answer = int(method(numbers, now) or 0)
        return answer  # noqa: RET504

    return with_objmode(escape)


@functools.cache
def _digest_of_models() -> str:
    """Digest the plain functions that a built-in model's kernels call."""
    here = Path(__file__).parent
    files = [Path(__file__), here / "model.py", *sorted(here.glob("systems/*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
