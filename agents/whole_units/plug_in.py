"""Estimate a model's distributions, and follow the policy that is optimal for the estimates.

Past ``MOST_TRANSITIONS`` it follows an order-up-to rule, tuned by simulating the estimates; in dual
sourcing, a capped dual-index rule. Other models with named actions or chosen distributions then get
a level that covers most demand.
"""

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import TooLargeError
from inventory_gym.whole_units import dual_index
from inventory_gym.whole_units.bounds import bounds_near, first_bounds, within_bounds
from inventory_gym.whole_units.dual_index import DualIndex
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.model import RandomInput
from inventory_gym.whole_units.problem import Masses, Problem
from inventory_gym.whole_units.solution import Solution

from ..base import Agent
from ..estimation.schedule import Schedule
from .chosen_tally import ChosenTally
from .fitting import in_whole_units
from .simulated_rule import OrderUpTo, tune_rule
from .tally import Tally

MOST_TRANSITIONS = 2**22
"""Far below the oracle's limit, since each replication solves dozens of times."""
_MOST_OVER_A_CYCLE = 2**25
_RETRY_BELOW = 0.9
"""It tries the solver again once the estimate is this share of one that was too large."""
_GROWTH = 0.5
_DUAL_INDEX_PERIODS = 4_000
_ACCURACY = 1e-4
_RARE = 0.02
"""The share of periods in which the bounds on the orders may hold the policy back."""
_LONGEST_WAIT_IN_FIRST_CYCLE = 20


class WholeUnitPlugIn(Agent[Facts]):
    """The optimal policy for Kaplan–Meier estimates of the distributions. It needs no tuning.

    It explores by optimism: each estimate has some mass above all draws so far, so more stock
    looks worth trying until the data say otherwise. A policy that never orders would learn
    nothing, so it then places one trial order each time that it solves. It tries each price once,
    and from then on sets the one that looks best.

    Attributes:
        policies: Each slot's, from the second period on.
    """

    name = "plug-in"
    is_standard = True
    batch_size = 100

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return in_whole_units(facts) is not None

    def _start(self, slots: int) -> None:
        facts = in_whole_units(self.facts)
        assert facts is not None
        self._model_facts, self._schedule = facts, Schedule(_GROWTH)
        each = zip(facts.layout.sources.values(), facts.law_counts, strict=True)
        self._tallies = [_tally_of(source, laws, facts, slots) for source, laws in each]
        self._sizes_when_solved = np.zeros_like(self._trial_sizes(slots))
        self.policies = [EstimatedPolicy(facts) for _ in range(slots)]

    def _decide(self, observations: Floats) -> Array:
        facts, steps, trials = self._model_facts, self._steps, trial_actions(self._model_facts)
        if steps > 0:
            self._learn(observations)
        self._before = observations.copy()
        if steps <= max((facts.named_actions[name].high for name in trials), default=0):
            actions = facts.order_up_to(facts.usual_amount, observations)
            for name in trials:
                at = facts.layout.actions.index(name)
                actions[:, at] = min(steps, facts.named_actions[name].high)
            return actions

        # In a long cycle each period is a new phase, of which older estimates knew nothing.
        is_new = steps < facts.cycle and steps % _LONGEST_WAIT_IN_FIRST_CYCLE == 0
        sizes = self._trial_sizes(len(observations))
        has_grown = np.any(sizes > (1 + _GROWTH) * self._sizes_when_solved, axis=1)
        most = min(MOST_TRANSITIONS, _MOST_OVER_A_CYCLE // facts.cycle)
        for slot in np.flatnonzero(has_grown | (self._schedule.due(steps) or is_new)).tolist():
            self.policies[slot].solve(Problem(facts, self._estimates(slot), most))
            self._sizes_when_solved[slot] = sizes[slot]

        states = np.rint(observations[:, : facts.layout.state_width]).tolist()
        phases = facts.phases(observations).tolist()
        each = zip(self.policies, observations, states, phases, strict=True)
        return np.array(
            [policy.order(seen, (*state, phase)) for policy, seen, state, phase in each]
        )

    def _learn(self, observations: Floats) -> None:
        facts = self._model_facts
        phases, (least, censored) = facts.phases(observations), facts.least_draws(observations)
        for source, at in enumerate(facts.layout.choosers):
            # An entry chose by its value before the step, and an action shows after it.
            seen = self._before if at < facts.layout.state_width else observations
            laws = phases - 1 if at < 0 else np.rint(seen[:, at]).astype(np.int64)
            self._tallies[source].add(laws, least[:, source], censored[:, source])

    def _estimates(self, slot: int) -> list[Masses]:
        return [tally.estimate(slot) for tally in self._tallies]

    def _trial_sizes(self, slots: int) -> Ints:
        """Return the number of draws at each price, which may grow far faster than the time."""
        facts, sizes = self._model_facts, [np.zeros((slots, 0), dtype=np.int64)]
        for source, tally in zip(facts.layout.sources.values(), self._tallies, strict=True):
            if isinstance(tally, ChosenTally) and source.chosen_by in trial_actions(facts):
                sizes.append(tally.sizes())
        return np.hstack(sizes)


def trial_actions(facts: WholeUnitFacts) -> list[str]:
    """Return the actions that buy nothing and choose a distribution, as a price does."""
    choosers = [source.chosen_by for source in facts.layout.sources.values()]
    return [
        name for name, a in facts.named_actions.items() if name in choosers and not a.order_size
    ]


def _tally_of(source: RandomInput, laws: int, facts: WholeUnitFacts, slots: int) -> Tally:
    # Backorders cost so much that a demand above all so far is worth being ready for.
    is_censored = source.seen is not None or len(facts.backlogs) > 0
    if source.chosen_by is None:
        return Tally(slots, facts.cycle if source.cycle else 1, is_censored=is_censored)
    action = facts.named_actions.get(source.chosen_by)
    by_order = action is not None and action.order_size > 0
    return ChosenTally(slots, laws, is_censored=is_censored, by_order=by_order)


class EstimatedPolicy:
    """One slot's policy. Until the next estimate, a rule stands in where one is too large to solve.

    Attributes:
        solution: None while a rule stands in.
    """

    def __init__(self, facts: WholeUnitFacts) -> None:
        self.solution: Solution | None = None
        self._facts, self._owes_trial = facts, False
        self._rule: OrderUpTo | DualIndex = OrderUpTo(
            np.full(facts.cycle, facts.default_level()), 0
        )
        self._too_large = np.inf
        """The mean draw of the last estimate that could not be solved."""
        self._orders: dict[tuple[float, ...], Array] = {}

    def solve(self, problem: Problem) -> None:
        size, last = problem.demand, self.solution
        if size > _RETRY_BELOW * self._too_large:
            self._use_rule(problem)
            return
        bounds = first_bounds(problem) if last is None else bounds_near(last, problem)
        try:
            solution, _ = within_bounds(problem, bounds, _ACCURACY, _RARE)
        except TooLargeError:
            self._too_large = size
            self._use_rule(problem)
        else:
            self.solution, self._orders = solution, {}
            self._owes_trial = solution.never_orders

    def order(self, observation: Floats, key: tuple[float, ...]) -> Array:
        """``key`` is the state, and last the phase."""
        facts = self._facts
        if self._owes_trial:
            self._owes_trial = False
            return facts.order_up_to(self._trial_level(), observation)
        if self.solution is not None:
            try:
                if key not in self._orders:
                    (number,) = self.solution.orders(observation[None])
                    self._orders[key] = facts.as_actions(facts.action_table.rows[number])
                return self._orders[key]
            except TooLargeError:  # the state is far from those that were solved
                self._use_rule(self.solution.problem)
        if isinstance(self._rule, DualIndex):
            return np.asarray(self._rule.actions(facts, observation[None])[0])
        level = self._rule.levels[int(key[-1])]
        is_due = level - facts.positions(observation) >= self._rule.least_shortfall
        return facts.order_up_to(level if is_due else -np.inf, observation)

    def _use_rule(self, problem: Problem) -> None:
        facts, self.solution, self._owes_trial = self._facts, None, False
        if dual_index.is_dual_sourcing(facts):
            (demand,) = problem.sources
            self._rule = dual_index.search(demand, facts, capped=True, periods=_DUAL_INDEX_PERIODS)
        elif facts.layout.has_named_actions or facts.layout.choosers.max() >= 0:
            level = (facts.numbers.get("lead_time", 0) + 0.5) * problem.demand + problem.peak / 2
            self._rule = OrderUpTo(np.full(facts.cycle, level), 0)
        else:
            self._rule = tune_rule(problem)

    def _trial_level(self) -> float:
        """Return twice the largest estimated mean, so that trials soon get past any censoring."""
        assert self.solution is not None
        return 2 * self.solution.problem.demand + 1
