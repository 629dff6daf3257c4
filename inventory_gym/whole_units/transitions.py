"""List the states that can be reached, and what each order leads to, by running a model's step."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.kernels.calls import Address, call
from inventory_gym.kernels.jit import inner_kernel, lean_kernel

DONE, FULL, NOT_FINITE, LEAKED = range(4)
"""How a listing ended. After the last two, ``StepMemory`` holds the step that was at fault."""


class Bounds(NamedTuple):
    """Which orders the solver considers, besides ordering nothing."""

    level: int
    """No order may take the lasting position above this."""
    order: int


class StateSet(NamedTuple):
    """A set of states, numbered in the order in which they were added."""

    rows: Ints
    buckets: Array
    """An open-addressed hash table of their numbers, twice as long as ``rows``; −1 where empty."""
    used: Ints
    """Holds the number of states."""

    @staticmethod
    def with_room(room: int, width: int) -> "StateSet":
        buckets = np.full(2 << (room - 1).bit_length(), -1, dtype=np.int32)
        return StateSet(
            np.empty((len(buckets) // 2, width), np.int64), buckets, np.zeros(1, np.int64)
        )


class Transitions(NamedTuple):
    """A choice is a state with an order, and has a transition for each outcome of the draws.

    No probability is in here, so one list serves every phase of a cycle.
    """

    first_choice: Array
    """For each state listed, its choice of ordering 0. Larger orders follow."""
    first: Array
    """For each choice, its first transition."""
    target: Array
    reward: Floats
    outcome: Array
    """For each source, 2i for its value number i, or 2i + 1 for that value and all above."""

    @staticmethod
    def with_room(room: int, sources: int) -> "Transitions":
        first_choice, first, target = (np.empty(room + 2, dtype=np.int32) for _ in range(3))
        outcome = np.empty((room, sources), dtype=np.int32)
        return Transitions(first_choice, first, target, np.empty(room), outcome)


class StepMemory(NamedTuple):
    """What is known of a model's instance and its draws, and the memory that its steps use."""

    numbers: Ints
    order_size: int
    flags: Ints
    values: Ints
    """The values that each source can take, rising."""
    value_counts: Ints
    before: Ints
    """The state at hand, with signals of 0, and last the order."""
    drawn: Ints
    now: Ints
    other: Ints
    answers: Floats
    odometer: Ints


@lean_kernel
def add_states(
    survey: Address, work: StepMemory, states: StateSet, seen: Floats, numbers: Ints
) -> None:
    """Add the states with which some observations begin, and write their numbers."""
    for i in range(len(seen)):
        for entry in range(states.rows.shape[1]):
            work.now[entry] = int(np.rint(seen[i, entry]))
        call(survey, (work.numbers, work.now, work.answers))
        numbers[i] = _number_of(states, work.now)


@lean_kernel
def list_transitions(
    move: Address,
    survey: Address,
    work: StepMemory,
    states: StateSet,
    bounds: Bounds,
    begin: int,
    asked: Ints,
    listed: Transitions,
) -> int:
    """List some choices, then all choices of the states from ``begin`` on and of those they reach.

    The first choices are ``asked``, as rows of a state's number and an order.
    """
    listed.first_choice[0], listed.first[0] = len(asked), 0
    choice, state, order, largest = 0, begin - 1, 0, 0
    while True:
        opens_state = False
        if choice < len(asked):
            origin, order = asked[choice, 0], asked[choice, 1]
        elif state >= begin and order < largest:
            origin, order = state, order + 1
        elif state + 1 < states.used[0]:
            state, order, opens_state = state + 1, 0, True
            origin = state
        else:
            return DONE
        for entry in range(states.rows.shape[1]):
            work.before[entry] = work.now[entry] = states.rows[origin, entry]
        work.before[-1] = order
        if opens_state:
            call(survey, (work.numbers, work.now, work.answers))
            room = bounds.level - int(work.answers[1])
            largest = min(max(room // work.order_size, 0), bounds.order)
            listed.first_choice[state - begin + 1] = choice + largest + 1
        ending = _list_outcomes(move, work, states, listed, choice)
        if ending != DONE:
            return ending
        choice += 1


@inner_kernel
def _list_outcomes(
    move: Address, work: StepMemory, states: StateSet, listed: Transitions, choice: int
) -> int:
    """Run one choice on every combination of draws, the last source turning fastest.

    Once a draw is censored, all higher ones give the same step, and one transition stands for them.
    """
    at, since, censored = work.odometer[0], work.odometer[1], work.odometer[2]
    sources, end = len(at), np.int64(listed.first[choice])
    for source in range(sources):
        at[source], since[source], censored[source] = 0, end, 1
    while end < len(listed.reward) and states.used[0] < len(states.rows):
        for source in range(sources):
            work.drawn[source] = work.values[source, at[source]]
            listed.outcome[end, source] = 2 * at[source]
        listed.reward[end] = reward = _try(move, work, work.now)
        if not abs(reward) < np.inf:
            return NOT_FINITE
        listed.target[end] = _number_of(states, work.now)
        end += 1

        hides = False
        for source in range(sources):
            if work.flags[source] >= 0 and work.now[work.flags[source]] != 0:
                work.drawn[source], hides = work.values[source, work.value_counts[source] - 1], True
            else:
                censored[source] = 0
        if hides and (_try(move, work, work.other) != reward or _differ(work.now, work.other)):
            return LEAKED

        for source in range(sources - 1, -1, -1):
            is_last = censored[source] != 0 or at[source] + 1 == work.value_counts[source]
            for transition in range(since[source], end):
                listed.outcome[transition, source] += censored[source]
            at[source] = 0 if is_last else at[source] + 1
            since[source], censored[source] = end, 1
            if not is_last:
                break
            if source == 0:
                listed.first[choice + 1] = end
                return DONE
    return FULL


@inner_kernel
def _try(move: Address, work: StepMemory, now: Ints) -> float:
    for entry in range(len(now)):
        now[entry] = work.before[entry]
    call(move, (work.numbers, now, work.before[len(now)], work.drawn, work.answers))
    return float(work.answers[0])


@inner_kernel
def _number_of(states: StateSet, row: Ints) -> int:
    """Return the number of the state with which ``row`` begins, adding it if it is new."""
    digest = np.uint64(0)
    for entry in range(states.rows.shape[1]):
        digest = (digest + np.uint64(row[entry] & 0xFFFFFFFF)) * np.uint64(0x9E3779B97F4A7C15)
    last = len(states.buckets) - 1
    bucket = np.int64(digest >> np.uint64(36)) & last
    while states.buckets[bucket] >= 0:
        number = np.int64(states.buckets[bucket])
        if not _differ(states.rows[number], row):
            return int(number)
        bucket = (bucket + 1) & last
    new = states.used[0]
    states.buckets[bucket], states.used[0] = new, new + 1
    for entry in range(states.rows.shape[1]):
        states.rows[new, entry] = row[entry]
    return int(new)


@inner_kernel
def _differ(row: Ints, other: Ints) -> bool:
    for entry in range(len(row)):  # noqa: SIM110 (Numba compiles no generator here)
        if row[entry] != other[entry]:
            return True
    return False
