"""The excess of each decision in the queue, in closed form.

Only an idle machine decides: to start a unit, or to wait for the next customer. Let C(x) be the
cost rate of the level x, and g = C(s) the least. A cycle of that level, from idle at x to idle at
x, lasts 1/(λ(1 − ρ)) on average, and so costs e(x) = (C(x) − g)/(λ(1 − ρ)) too much.

Waiting at x < s begins just such a cycle, so its excess is e(x). Starting at x ≥ s, with A
arrivals during production, has the excess P(A = 0)·e(x + 1) − Σ P(A > x + 1 − y)·e(y) over the
levels s < y ≤ x: a unit that is not needed yet is no loss if enough customers come.
"""

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Decision
from inventory_gym.core.laws import Law
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.make_to_stock.dynamics import target_of
from inventory_gym.make_to_stock.facts import MakeToStockFacts
from inventory_gym.make_to_stock.optimum import arrivals_in_production, base_stock_costs

# The header. It is followed by the excess of the wrong choice at each inventory from 0.
LEVEL, MAX_LEVEL, LAST, SLOPE, HEADER = range(5)


def tabulate(
    facts: MakeToStockFacts, arrival_rate: float, production_time: Law, level: int
) -> Floats:
    """Return the vector that ``price`` reads, given the optimum without ``max_level``."""
    level = min(level, facts.max_level)
    highest = min(facts.max_level, 2 * level + 1024)
    costs = base_stock_costs(
        arrival_rate, production_time, facts.holding_cost, facts.backlog_cost, highest + 1
    )
    cycles = (costs - costs[level]) / (arrival_rate * (1 - arrival_rate * production_time.mean))
    arrivals = arrivals_in_production(arrival_rate, production_time, highest - level + 1)
    weights = np.append(arrivals[0], np.cumsum(arrivals)[1:] - 1)
    starting = np.convolve(cycles[level:], weights)[1 : highest - level + 1]
    excesses = np.maximum(np.append(cycles[:level], starting), 0.0)
    # Far up, each further unit in stock makes the new one wait for one more customer.
    header = level, facts.max_level, highest - 1, facts.holding_cost / arrival_rate
    return np.append(header, excesses)


@inner_kernel
def price(decision: Decision) -> None:
    inventory, busy = decision.observations[0], decision.observations[1]
    for s in range(len(inventory)):
        table = decision.tables[np.uint64(decision.starts[s]) :]
        starts = inventory[s] < target_of(decision.actions[0, s], table[MAX_LEVEL])
        is_wrong = (busy[s] == 0) & (starts != (inventory[s] < table[LEVEL]))
        within = min(max(inventory[s], 0.0), table[LAST])
        cost = table[np.uint64(HEADER + within)] + table[SLOPE] * (inventory[s] - within)
        is_whole = inventory[s] == np.rint(inventory[s])
        decision.excess[s] = (cost if is_wrong else 0.0) if is_whole else np.nan
