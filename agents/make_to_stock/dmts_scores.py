"""Which of its descents multi-start DMTS follows: "the minimum average cost" of §4.5.1."""

from inventory_gym.arrays import Array, Floats
from inventory_gym.kernels.jit import inner_kernel

_TIE = 1e-9
"""Costs within this share of each other are equal, and the earlier descent wins."""


@inner_kernel
def score_candidates(
    descents: Array, time_below: Floats, holding_cost: float, backlog_cost: float
) -> None:
    """Give each descent the cost that its present target would have had in all past cycles.

    ``time_below[k]`` is the time that those cycles spent k units below their own targets.
    """
    for i in range(len(descents)):
        cost = 0.0
        for shortfall in range(len(time_below)):
            stock = descents[i].target - shortfall
            cost += max(holding_cost * stock, -backlog_cost * stock) * time_below[shortfall]
        descents[i].total_cost = cost


@inner_kernel
def cheapest(descents: Array) -> int:
    best = 0
    for i in range(1, len(descents)):
        if descents[i].total_cost < descents[best].total_cost * (1 - _TIE):
            best = i
    return best
