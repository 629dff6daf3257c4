"""A model with distributions for its draws, true or estimated: what the solver is given."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats, Ints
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

_SELDOM = 1e-4

NO_CHOICES = np.empty((0, 2), dtype=np.int64)


class Masses(NamedTuple):
    """The distribution of one source in each phase, or one for all, or each to choose from."""

    values: Ints
    """Rising."""
    masses: Floats
    """As (distribution, value)."""

    @staticmethod
    def of(laws: Sequence[Law]) -> "Masses":
        atoms = [law.centres[law.masses > 0] for law in dict.fromkeys(laws)]
        values = np.unique(np.concatenate(atoms))
        masses = functools.cache(
            lambda law: law.exceeds(values, or_equals=True) - law.exceeds(values)
        )
        return Masses(values.astype(np.int64), np.array([masses(law) for law in laws]))

    @staticmethod
    def joined(parts: "Sequence[Masses]") -> "Masses":
        """Return single distributions as one table."""
        values = np.unique(np.concatenate([part.values for part in parts]))
        masses = np.zeros((len(parts), len(values)))
        for row, part in zip(masses, parts, strict=True):
            row[np.searchsorted(values, part.values)] = part.masses[0]
        return Masses(values, masses)

    def apart(self) -> "list[Masses]":
        """Return each distribution on its own values."""
        return [Masses(self.values[row > 0], row[None, row > 0]) for row in self.masses]

    def tails(self) -> Floats:
        """Return the chance of each value or more."""
        return self.masses[:, ::-1].cumsum(axis=1)[:, ::-1]


class Problem:
    """Runs a model's step over its draws.

    Args:
        most_transitions: A limit below the solver's own, for those who solve often.

    Attributes:
        chances: As (phase, source, outcome), with outcomes numbered as in ``Transitions``.
        demand: The largest mean of a draw that has a price, or else of any draw.
        peak: What such draws seldom exceed.
        forgone: What each phase's demand would earn. A period's cost is that, less its reward.
            Demand that the state chooses is taken off the listed rewards instead.
    """

    def __init__(
        self, facts: WholeUnitFacts, sources: Sequence[Masses], most_transitions: int | None = None
    ) -> None:
        self.facts, self.sources = facts, sources
        self._most_transitions = most_transitions or MOST_TRANSITIONS
        layout, prices = facts.layout, facts.draw_prices
        is_chosen = layout.choosers >= 0
        laws = [
            each.apart() if chosen else [each]
            for each, chosen in zip(sources, is_chosen, strict=True)
        ]
        width = max(sum(len(law.values) for law in each) for each in laws)
        values = np.zeros((len(sources), width), dtype=np.int64)
        starts = np.zeros((len(sources), max(map(len, laws)) + 1), dtype=np.int64)
        forgone = np.zeros(starts.shape)
        self.chances = np.zeros((facts.cycle, len(sources), 2 * width))
        for i, each in enumerate(laws):
            for j, law in enumerate(each):
                first, end = starts[i, j], starts[i, j] + len(law.values)
                starts[i, j + 1], values[i, first:end] = end, law.values
                self.chances[:, i, 2 * first : 2 * end : 2] = law.masses
                self.chances[:, i, 2 * first + 1 : 2 * end : 2] = law.tails()
                forgone[i, j] = is_chosen[i] * prices[i] * (law.masses[0] @ law.values)
        means = (self.chances[..., ::2] * values).sum(axis=-1)
        self.forgone: Floats = means @ np.where(is_chosen, 0, prices)
        demands = [each for each, price in zip(sources, prices, strict=True) if price] or sources
        self.demand = max(float((each.masses @ each.values).max()) for each in demands)
        self.peak = max(
            int(each.values[each.tails().max(axis=0) > _SELDOM][-1]) for each in demands
        )
        now, other = np.zeros((2, layout.now_width), dtype=np.int64)
        self._work = StepMemory(
            numbers=facts.memory,
            actions=facts.action_table.rows,
            added=facts.action_table.added,
            order_sizes=facts.action_table.order_sizes,
            backlogs=facts.backlogs,
            flags=layout.flags,
            choosers=layout.choosers,
            values=values,
            law_starts=starts,
            forgone=forgone,
            before=np.zeros(layout.now_width + len(layout.actions), dtype=np.int64),
            action=np.zeros(len(layout.actions), dtype=np.int64),
            drawn=np.zeros(len(sources), dtype=np.int64),
            now=now,
            other=other,
            answers=np.zeros(2),
            odometer=np.zeros((5, len(sources)), dtype=np.int64),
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
        most = np.array(bounds.actions, dtype=np.int64)
        while True:
            listed = Transitions.with_room(room, len(self._work.flags))
            ending = transitions.list_transitions(
                move,
                survey,
                self._work,
                states,
                bounds.level,
                most,
                bounds.floor,
                begin,
                asked,
                listed,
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
        case = self.facts.describe(work.before, work.before[len(work.now) :], work.drawn)
        if ending == transitions.NO_LAW:
            return ValueError(
                f"An entry that chooses a distribution has left its bounds, for {case}."
            )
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

    @functools.cached_property
    def lasting(self) -> Ints:
        return self.problem.facts.survey(self.states.rows[: self.count])[:, 1].astype(np.int64)

    @functools.cached_property
    def depths(self) -> Array:
        return self.problem.facts.depths(self.states.rows[: self.count])

    def is_listed(self, orders: Ints) -> Bools:
        """Return, as (state, order), whether actions with these numbers are within the bounds."""
        counts = np.diff(self.listed.first_choice[: self.count + 1])
        is_small = np.all(
            self.problem.facts.action_table.rows[orders] <= self.bounds.actions, axis=1
        )
        return np.asarray((orders < counts[:, None]) & is_small)

    def long_run(self, orders: Array, accuracy: float = 1e-11) -> tuple[float, Floats]:
        """Return the cost of actions numbered by (phase, state), and how often each occurs."""
        shares, problem = np.zeros((len(orders) + 1, self.count)), self.problem
        shares[0, 0] = 1
        orders = np.ascontiguousarray(orders, dtype=np.int32)
        cost = iteration.long_run(self.listed, problem.chances, orders, shares, accuracy)
        return cost + float(problem.forgone.mean()), shares[:-1]
