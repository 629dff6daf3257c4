"""List the states that can be reached, and what each order leads to, by running a model's step."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.kernels.calls import Address, call
from inventory_gym.kernels.jit import inner_kernel, lean_kernel

DONE, FULL, NOT_FINITE, LEAKED, NO_LAW = range(5)
"""How a listing ended. After the last three, ``StepMemory`` holds the step that was at fault."""


class Bounds(NamedTuple):
    """Which actions the solver considers. It may always order nothing."""

    level: int
    """No order may take the lasting position above this."""
    actions: tuple[int, ...]
    """The most of each action."""
    floor: int = 0
    """Where the solver cuts off the entries that have no floor of their own."""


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
    """A choice is a state with an action, and has a transition for each outcome of the draws.

    No probability is in here, so one list serves every phase of a cycle.
    """

    first_choice: Array
    """For each state listed, its choice of action number 0. The others follow in turn."""
    first: Array
    """For each choice, its first transition. One that is beyond the bounds has none."""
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
    actions: Ints
    added: Ints
    order_sizes: Ints
    """These three are those of the ``ActionTable``."""
    backlogs: Ints
    flags: Ints
    choosers: Ints
    values: Ints
    """The values that each source can take, rising, for one of its laws after another."""
    law_starts: Ints
    """Where each law of each source begins in ``values``, and where the last ends."""
    forgone: Floats
    """What a draw from each law of a chosen source would earn, on average."""
    before: Ints
    """The state at hand, with signals of 0, and last the action."""
    action: Ints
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
    level: int,
    most: Ints,
    floor: int,
    begin: int,
    asked: Ints,
    listed: Transitions,
) -> int:
    """List some choices, then all choices of the states from ``begin`` on and of those they reach.

    The first choices are ``asked``, as rows of a state's number and an action's. The three
    arguments after ``states`` are the ``Bounds``.
    """
    listed.first_choice[0], listed.first[0] = len(asked), 0
    choice, state, order, largest = 0, begin - 1, 0, 0
    most_added = 0
    for i in range(len(most)):
        most_added += most[i] * work.order_sizes[i]
    while choice < len(listed.reward):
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
        is_within = True
        for i in range(len(most)):
            work.before[len(work.now) + i] = work.actions[order, i]
            is_within &= work.actions[order, i] <= most[i]
        if opens_state:
            call(survey, (work.numbers, work.now, work.answers))
            room, largest = min(max(level - int(work.answers[1]), 0), most_added), 0
            while largest + 1 < len(work.added) and work.added[largest + 1] <= room:
                largest += 1
            listed.first_choice[state - begin + 1] = choice + largest + 1
        listed.first[choice + 1] = listed.first[choice]
        if is_within or choice < len(asked):
            ending = _list_outcomes(move, work, states, listed, choice, floor)
            if ending != DONE:
                return ending
        choice += 1
    return FULL


@inner_kernel
def _list_outcomes(
    move: Address, work: StepMemory, states: StateSet, listed: Transitions, choice: int, floor: int
) -> int:
    """Run one choice on every combination of draws, the last source turning fastest.

    Once a draw is censored, all higher ones give the same step, and one transition stands for them.
    """
    at, since, censored = work.odometer[0], work.odometer[1], work.odometer[2]
    first, last = work.odometer[3], work.odometer[4]
    sources, end, forgone = len(at), np.int64(listed.first[choice]), 0.0
    for source in range(sources):
        law = work.before[work.choosers[source]] if work.choosers[source] >= 0 else 0
        if not 0 <= law < work.law_starts.shape[1] - 1 or work.law_starts[source, law + 1] == 0:
            return NO_LAW
        first[source] = work.law_starts[source, law]
        last[source] = work.law_starts[source, law + 1] - 1
        at[source], since[source], censored[source] = first[source], end, 1
        forgone += work.forgone[source, law]
    while end < len(listed.reward) and states.used[0] < len(states.rows):
        for source in range(sources):
            work.drawn[source] = work.values[source, at[source]]
            listed.outcome[end, source] = 2 * at[source]
        reward = _try(move, work, work.now, floor)
        listed.reward[end] = reward - forgone
        if not abs(reward) < np.inf:
            return NOT_FINITE
        listed.target[end] = _number_of(states, work.now)
        end += 1

        hides = False
        for source in range(sources):
            if work.flags[source] >= 0 and work.now[work.flags[source]] != 0:
                work.drawn[source], hides = work.values[source, last[source]], True
            else:
                censored[source] = 0
        if hides and (
            _try(move, work, work.other, floor) != reward or _differ(work.now, work.other)
        ):
            return LEAKED

        for source in range(sources - 1, -1, -1):
            is_last = censored[source] != 0 or at[source] == last[source]
            for transition in range(since[source], end):
                listed.outcome[transition, source] += censored[source]
            at[source] = first[source] if is_last else at[source] + 1
            since[source], censored[source] = end, 1
            if not is_last:
                break
            if source == 0:
                listed.first[choice + 1] = end
                return DONE
    return FULL


@inner_kernel
def _try(move: Address, work: StepMemory, now: Ints, floor: int) -> float:
    for entry in range(len(now)):
        now[entry] = work.before[entry]
    for i in range(len(work.action)):
        work.action[i] = work.before[len(now) + i]
    call(move, (work.numbers, now, work.action, work.drawn, work.answers))
    for i in range(len(work.backlogs)):
        now[work.backlogs[i]] = max(now[work.backlogs[i]], floor)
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
