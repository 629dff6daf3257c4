"""Estimate a model's distributions, and follow the policy that is optimal for the estimates.

Past ``MOST_TRANSITIONS`` it follows an order-up-to rule, tuned by simulating the estimates.
"""

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import TooLargeError
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Problem
from inventory_gym.whole_units.solution import Solution, first_bounds, within_bounds
from inventory_gym.whole_units.transitions import Bounds

from ..base import Agent
from ..estimation.schedule import Schedule
from .fitting import in_whole_units
from .simulated_rule import OrderUpTo, tune_rule
from .tally import Tally

MOST_TRANSITIONS = 2**22
"""Far below the oracle's limit, since each replication solves dozens of times."""
_MOST_OVER_A_CYCLE = 2**25
_RETRY_BELOW = 0.9
"""It tries the solver again once the estimate is this share of one that was too large."""
_ACCURACY = 1e-4
_RARE = 0.02
"""The share of periods in which the bounds on the orders may hold the policy back."""
_LONGEST_WAIT_IN_FIRST_CYCLE = 20


class WholeUnitPlugIn(Agent[Facts]):
    """The optimal policy for Kaplan–Meier estimates of the distributions. It needs no tuning.

    It explores by optimism: each estimate has some mass above all draws so far, so more stock
    looks worth trying until the data say otherwise. A policy that never orders would learn
    nothing, so it then places one trial order each time that it solves.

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
        self._model_facts, self._schedule = facts, Schedule(growth=0.5)
        self._tallies = [
            Tally(slots, facts.cycle if source.cycle else 1, is_censored=source.seen is not None)
            for source in facts.layout.sources.values()
        ]
        self.policies = [EstimatedPolicy(facts) for _ in range(slots)]

    def _decide(self, observations: Floats) -> Array:
        facts, steps = self._model_facts, self._steps
        if steps == 0:
            return facts.order_up_to(facts.usual_amount, observations)
        phases, (least, censored) = facts.phases(observations), facts.least_draws(observations)
        for source, tally in enumerate(self._tallies):
            tally.add(phases - 1, least[:, source], censored[:, source])
        # In a long cycle each period is a new phase, of which older estimates knew nothing.
        is_new = steps < facts.cycle and steps % _LONGEST_WAIT_IN_FIRST_CYCLE == 0
        if self._schedule.due(steps) or is_new:
            most = min(MOST_TRANSITIONS, _MOST_OVER_A_CYCLE // facts.cycle)
            for slot, policy in enumerate(self.policies):
                estimates = [tally.estimate(slot) for tally in self._tallies]
                policy.solve(Problem(facts, estimates, most))

        states = np.rint(observations[:, : facts.layout.state_width]).tolist()
        each = zip(self.policies, observations, states, phases.tolist(), strict=True)
        return np.array(
            [policy.order(seen, (*state, phase)) for policy, seen, state, phase in each]
        )


class EstimatedPolicy:
    """One slot's policy. Until the next estimate, a rule stands in where one is too large to solve.

    Attributes:
        solution: None while a rule stands in.
    """

    def __init__(self, facts: WholeUnitFacts) -> None:
        self.solution: Solution | None = None
        self._facts, self._owes_trial = facts, False
        self._rule = OrderUpTo(np.full(facts.cycle, facts.default_level()), 0)
        self._too_large = np.inf
        """The mean draw of the last estimate that could not be solved."""
        self._orders: dict[tuple[float, ...], int] = {}

    def solve(self, problem: Problem) -> None:
        size = float(problem.means.mean())
        if size > _RETRY_BELOW * self._too_large:
            self._use_rule(problem)
            return
        try:
            solution, _ = within_bounds(problem, self._likely_bounds(problem), _ACCURACY, _RARE)
        except TooLargeError:
            self._too_large = size
            self._use_rule(problem)
        else:
            self.solution, self._orders = solution, {}
            self._owes_trial = solution.largest_order == 0

    def order(self, observation: Floats, key: tuple[float, ...]) -> int:
        """``key`` is the state, and last the phase."""
        facts = self._facts
        if self._owes_trial:
            self._owes_trial = False
            return int(facts.order_up_to(self._trial_level(), observation))
        if self.solution is not None:
            try:
                if key not in self._orders:
                    self._orders[key] = int(self.solution.orders(observation[None])[0])
                return self._orders[key]
            except TooLargeError:  # the state is far from those that were solved
                self._use_rule(self.solution.problem)
        level = self._rule.levels[int(key[-1])]
        is_due = level - facts.positions(observation) >= self._rule.least_shortfall
        return int(facts.order_up_to(level, observation)) if is_due else 0

    def _use_rule(self, problem: Problem) -> None:
        self.solution, self._rule, self._owes_trial = None, tune_rule(problem), False

    def _trial_level(self) -> float:
        """Return twice the largest estimated mean, so that trials soon get past any censoring."""
        assert self.solution is not None
        return float(2 * self.solution.problem.means.max() + 1)

    def _likely_bounds(self, problem: Problem) -> Bounds:
        """Return bounds a little beyond what the last solution used, since time grows with them."""
        last, model = self.solution, self._facts.model
        if last is None or last.largest_order == 0:
            return first_bounds(problem)
        order = min(last.largest_order + 1, model.max_order)
        level = last.bounds.level - last.unused_level + model.order_size
        return Bounds(max(level, order * model.order_size), order)
