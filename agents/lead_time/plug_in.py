"""Estimate demand from the sales, and follow the policy that is optimal for the estimate."""

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.facts import Facts
from inventory_gym.core.laws import Law
from inventory_gym.core.system import TooLargeError
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.optimum import HIGHEST_POSITION, best_policy
from inventory_gym.lead_time.states import OrderTable, look_up

from ..base import Agent
from ..estimation.samples import Samples
from ..estimation.schedule import Schedule
from .simulated_search import tune_by_simulation

MOST_STATES = 300_000
"""Below the oracle's limit, since each replication solves dozens of times and keeps a table."""

_ACCURACY = 1e-3
_SIMULATED_PERIODS = 2_000, 20_000


class LeadTimePlugIn(Agent[LeadTimeFacts]):
    """The optimal policy for a Kaplan–Meier estimate of demand. It needs no tuning.

    With y units on the shelf, the lost-sale flag shows whether one more would have sold. So a
    stock that is too low gives itself away, and one pseudo-observation above the largest sale is
    all the exploring it needs.

    Past ``MOST_STATES`` it follows a capped base-stock rule, tuned by simulating the estimate.
    """

    name = "plug-in"
    is_standard = True
    batch_size = 100

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, LeadTimeFacts) and not facts.fixed_cost

    def _start(self, slots: int) -> None:
        self.demand = Samples(slots)
        self._schedule = Schedule(growth=0.2)
        # A slot with a table has its bounds here, and one without has its rule.
        self._levels, self._caps = np.zeros((2, slots), dtype=np.int64)
        self._has_table = np.zeros(slots, dtype=np.bool_)

    def _decide(self, observations: Floats) -> Array:
        facts = self.facts
        if self._steps > 0:
            seen = facts.view(observations)
            self.demand.add(seen.sales, seen.lost_sale > 0)
        if self._schedule.due(self._steps + 1):
            self._solve()

        actions = np.empty(len(observations), dtype=np.int64)
        tables = self._orders, self._running_counts, self._levels, self._caps
        _look_up_each(*tables, self._has_table, facts.lead_time, observations, actions)
        if self._has_table.all():
            return actions
        by_rule = np.minimum(facts.order_up_to(self._levels, observations), self._caps)
        return np.where(self._has_table, actions, by_rule)

    def _solve(self) -> None:
        facts, policies = self.facts, {}
        # Demand above all sales so far is taken to be up to about twice as high.
        estimates = zip(*self.demand.estimate(reach=self.demand.largest + 4), strict=True)
        for slot, (values, survival) in enumerate(estimates):
            law = Law(values, survival, "estimate")
            try:
                policy = best_policy(_rounded_up(law), facts, MOST_STATES, _ACCURACY).policy
            except TooLargeError:
                periods = max(int(np.clip(self._steps, *_SIMULATED_PERIODS)), 20 * facts.lead_time)
                level, cap = tune_by_simulation(law, facts, self._keys[slot], periods)
            else:
                policies[slot], level, cap = policy, policy.highest_position, policy.largest_order
            self._levels[slot], self._caps[slot] = level, cap
            self._has_table[slot] = slot in policies
        self._stack(policies)

    def _stack(self, policies: dict[int, OrderTable]) -> None:
        """Pad the slots' tables to one size, so that a step takes one call for the whole batch."""
        slots, waiting = len(self._levels), max(self.facts.lead_time - 1, 0)
        states = max((len(policy.orders) for policy in policies.values()), default=0)
        highest = max((policy.highest_position for policy in policies.values()), default=0)
        self._orders = np.zeros((slots, states), dtype=np.int16)
        self._running_counts = np.zeros((slots, waiting * (highest + 1)))
        for slot, policy in policies.items():
            self._orders[slot, : len(policy.orders)] = policy.orders
            self._running_counts[slot, : len(policy.running_counts)] = policy.running_counts


def _rounded_up(law: Law) -> Law:
    """Return a law on whole numbers. Those past the oracle's reach count as one."""
    values = np.arange(min(np.ceil(law.values[-1]), HIGHEST_POSITION + 1) + 1)
    masses = -np.diff(law.exceeds(values[:-1]), prepend=1.0, append=0.0)
    return Law.of_atoms(values, masses, law.name)


@lean_kernel
def _look_up_each(
    orders: Array,
    running_counts: Floats,
    levels: Ints,
    caps: Ints,
    has_table: Array,
    lead_time: int,
    observations: Floats,
    actions: Ints,
) -> None:
    for slot in range(len(observations)):
        if has_table[slot]:
            level, cap, seen = levels[slot], caps[slot], observations[slot]
            actions[slot] = look_up(orders[slot], running_counts[slot], level, cap, lead_time, seen)
