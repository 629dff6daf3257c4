"""Estimate demand from the sales, and follow the policy that is optimal for the estimate."""

import numpy as np
from scipy import special

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.facts import Facts
from inventory_gym.core.laws import Law
from inventory_gym.core.laws.kaplan_meier import kaplan_meier
from inventory_gym.core.system import TooLargeError
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lead_time.optimum import best_policy
from inventory_gym.lead_time.states import OrderTable, look_up
from inventory_gym.whole_units.lost_sales_rules import search

from ..base import Agent
from ..estimation.samples import EXACT, HIGH, LOW, Samples
from ..estimation.schedule import Schedule

MOST_STATES = 50_000
"""Below the oracle's limit, since each replication solves dozens of times and keeps a table."""

_ACCURACY = 1e-3
_SIMULATED_PERIODS = 2_000, 20_000

_PRIOR = special.gammaincinv(3, (np.arange(48) + 0.5) / 48) / 3
"""Evenly spaced quantiles of a gamma distribution with a mean of 1."""
_RECORDS = np.arange(1, 5) / 4
_PRIOR_WEIGHT, _GUESS_WEIGHT = 3.0, 2.0
"""In periods: of the pseudo-observations, and of the first guess in their mean."""
_HIGHEST_GUESS = 20
"""A huge ``max_order`` may only mean no limit, and too much stock stays for long."""


class LeadTimePlugIn(Agent[LeadTimeFacts]):
    """The optimal policy for a Kaplan–Meier estimate of demand. It needs no tuning.

    The estimate includes three periods' worth of pseudo-observations. They are spread widely
    around a mean that starts at ``max_order / 6`` and follows the sales, and a few lie above the
    largest sale. That is all the exploring it needs, since the lost-sale flag gives away a stock
    that is too low.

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
        guess = min(facts.max_order / 6, _HIGHEST_GUESS)
        for slot, (cells, used) in enumerate(zip(*self.demand.cells, strict=True)):
            law = _estimate(cells[:used], guess)
            try:
                policy = best_policy(law, facts, MOST_STATES, _ACCURACY).policy
            except TooLargeError:
                periods = int(np.clip(self._steps, *_SIMULATED_PERIODS))
                (level,), (cap,), _ = search([law], facts, periods=periods)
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


def _estimate(cells: Floats, guess: float) -> Law:
    """Return the Kaplan–Meier estimate from a slot's samples and the pseudo-observations."""
    values, exact, beyond = np.floor((cells[:, LOW] + cells[:, HIGH]) / 2), *cells[:, EXACT:].T
    largest = cells[-1, HIGH]
    # The estimate of an exponential mean under censoring, held back in a long run of stock-outs.
    total = values @ exact + (values + 1) @ beyond + _GUESS_WEIGHT * guess
    mean = min(total / (exact.sum() + _GUESS_WEIGHT), 1.5 * max(largest, guess))
    prior = np.rint((mean * _PRIOR).round(6))
    records = largest + np.ceil((largest + 4) * _RECORDS)

    points, at = np.unique(np.concatenate([values, prior, records]), return_inverse=True)
    pseudo = np.full(len(prior) + len(records), _PRIOR_WEIGHT / len(prior))
    ended = np.bincount(at, np.concatenate([exact, pseudo]))
    censored = np.bincount(at[: len(values)], beyond, len(points))
    masses, _ = kaplan_meier(ended.astype(np.float64), censored.astype(np.float64))
    return Law.of_atoms(points, masses, "estimate")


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
