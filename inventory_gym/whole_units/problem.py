"""A model with distributions for its draws, true or estimated: what the solver is given."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.laws import Law
from inventory_gym.core.system import TooLargeError
from inventory_gym.whole_units import iteration, transitions
from inventory_gym.whole_units.compiled import addresses_of
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.transitions import Bounds, StateSet, StepMemory, Transitions

MOST_STATES = 2**19
MOST_TRANSITIONS = 2**25
MOST_VALUES = 2**24
"""The limit on states times phases."""

NO_CHOICES = np.empty((0, 2), dtype=np.int64)


class Masses(NamedTuple):
    """The distribution of one source in each phase, or one for all phases."""

    values: Ints
    """Rising."""
    masses: Floats
    """As (phase, value)."""

    @staticmethod
    def of(laws: Sequence[Law]) -> "Masses":
        atoms = [law.centres[law.masses > 0] for law in dict.fromkeys(laws)]
        values = np.unique(np.concatenate(atoms))
        masses = functools.cache(
            lambda law: law.exceeds(values, or_equals=True) - law.exceeds(values)
        )
        return Masses(values.astype(np.int64), np.array([masses(law) for law in laws]))


class Problem:
    """Runs a model's step over its draws.

    Args:
        most_transitions: A limit below the solver's own, for those who solve often.

    Attributes:
        chances: As (phase, source, outcome), with outcomes numbered as in ``Transitions``.
        means: As (phase, source).
        forgone: What each phase's demand would earn. A period's cost is that, less its reward.
    """

    def __init__(
        self, facts: WholeUnitFacts, sources: Sequence[Masses], most_transitions: int | None = None
    ) -> None:
        self.facts, self.sources, layout = facts, sources, facts.layout
        self._most_transitions = most_transitions or MOST_TRANSITIONS
        counts = np.array([len(source.values) for source in sources])
        values = np.zeros((len(sources), counts.max()), dtype=np.int64)
        self.chances = np.zeros((facts.cycle, len(sources), 2 * counts.max()))
        for i, (source, count) in enumerate(zip(sources, counts, strict=True)):
            values[i, :count] = source.values
            self.chances[:, i, : 2 * count : 2] = source.masses
            self.chances[:, i, 1 : 2 * count : 2] = source.masses[:, ::-1].cumsum(axis=1)[:, ::-1]
        self.means: Floats = (self.chances[..., ::2] * values).sum(axis=-1)
        self.forgone: Floats = self.means @ facts.prices
        now, other = np.zeros((2, layout.now_width), dtype=np.int64)
        self._work = StepMemory(
            numbers=facts.memory,
            order_size=facts.model.order_size,
            flags=layout.flags,
            values=values,
            value_counts=counts,
            before=np.zeros(layout.now_width + 1, dtype=np.int64),
            drawn=np.zeros(len(sources), dtype=np.int64),
            now=now,
            other=other,
            answers=np.zeros(2),
            odometer=np.zeros((3, len(sources)), dtype=np.int64),
        )

    def as_states(self, rows: Array, room: int) -> StateSet:
        """Return the set of the states with which some rows begin, with room for so many."""
        empty = StateSet.with_room(max(room, len(rows)), self.facts.layout.state_width)
        return self.add(empty, rows)[0]

    def add(self, states: StateSet, observations: Array) -> tuple[StateSet, Ints]:
        """Return the set with the states of some observations in it, and their numbers."""
        if (needed := int(states.used[0]) + len(observations)) > len(states.rows):
            states = self.as_states(states.rows[: states.used[0]], needed)
        seen = np.array(observations, dtype=np.float64, order="C")
        survey, numbers = addresses_of(self.facts.layout).survey, np.empty(len(seen), np.int64)
        transitions.add_states(survey, self._work, states, seen, numbers)
        return states, numbers

    def list_from(
        self, states: StateSet, bounds: Bounds, begin: int, asked: Ints, room: int = 2**12
    ) -> tuple[StateSet, Transitions]:
        """Run ``list_transitions``, with more room until it gets through."""
        move, survey = addresses_of(self.facts.layout)
        room = min(max(room, 64 * len(asked)), self._most_transitions)
        while True:
            listed = Transitions.with_room(room, len(self._work.flags))
            ending = transitions.list_transitions(
                move, survey, self._work, states, bounds, begin, asked, listed
            )
            count = int(states.used[0])
            if ending not in (transitions.DONE, transitions.FULL):
                raise self._fault(ending)
            if count >= MOST_STATES:
                raise self._too_large(f"{MOST_STATES:,} states")
            if count * self.facts.cycle > MOST_VALUES:
                raise self._too_large(f"{MOST_VALUES:,} states over all phases of the cycle")
            if ending == transitions.DONE:
                return states, listed
            if count == len(states.rows):
                states = self.as_states(states.rows, min(4 * count, MOST_STATES))
            elif room < self._most_transitions:
                room = min(8 * room, self._most_transitions)
            else:
                raise self._too_large(f"{self._most_transitions:,} transitions")

    def _too_large(self, limit: str) -> TooLargeError:
        keywords = [name for name in ("lead_time", "lifetime") if self.facts.numbers.get(name)]
        shrink = f"Lower {' or '.join(keywords)}" if keywords else "Keep fewer entries in the state"
        return TooLargeError(
            f"The exact solution needs more than its limit of {limit}. {shrink}, or count in "
            "larger units. The environment itself runs at any size."
        )

    def _fault(self, ending: int) -> ValueError:
        work = self._work
        case = self.facts.describe(work.before, int(work.before[-1]), work.drawn)
        if ending == transitions.NOT_FINITE:
            return ValueError(
                f"step must return a finite reward, not {work.answers[0]} for {case}."
            )
        return ValueError(
            f"The step depends on how large a censored draw is, for {case}. "
            "inventory_gym.whole_units.check says more."
        )


class Chain:
    """All that can be reached within some bounds from the start, which is state 0.

    Attributes:
        count: The number of states.
        size: The number of transitions.
    """

    def __init__(self, problem: Problem, bounds: Bounds) -> None:
        self.problem, self.bounds = problem, bounds
        start = problem.as_states(problem.facts.start[None], 2**11)
        # Memory that is never touched costs nothing.
        self.states, self.listed = problem.list_from(start, bounds, 0, NO_CHOICES, room=2**19)
        self.count = int(self.states.used[0])
        self.size = int(self.listed.first[self.listed.first_choice[self.count]])

    @functools.cached_property
    def positions(self) -> Floats:
        return self.problem.facts.positions(self.states.rows[: self.count])

    def long_run(self, orders: Array, accuracy: float = 1e-11) -> tuple[float, Floats]:
        """Return the cost of ordering by (phase, state), and how often each occurs in a cycle."""
        shares, problem = np.zeros((len(orders) + 1, self.count)), self.problem
        shares[0, 0] = 1
        orders = np.ascontiguousarray(orders, dtype=np.int32)
        cost = iteration.long_run(self.listed, problem.chances, orders, shares, accuracy)
        return cost + float(problem.forgone.mean()), shares[:-1]
