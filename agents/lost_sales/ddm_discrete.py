"""DDM-Discrete, for demand and orders in whole units (Chen 2019, §2.5.3)."""

import math
from typing import NamedTuple

import numpy as np

from inventory_gym.core.facts import Facts
from inventory_gym.core.rules import Rule, RuleContext
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Rows, named
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.projection import project

from .ddm import DDM, DDMMemory
from .warehouse import round_one


class _Observation(NamedTuple):
    stock: Rows
    sales: Rows
    lost_sale: Rows


class DDMDiscrete(DDM):
    """DDM on fractional levels, which are rounded at random to whole ones (§2.5.3).

    It takes the keywords of ``DDM``. Here ``target`` is the fractional ȳ, and the action is ŷ.
    """

    name = "ddm-discrete"
    is_standard = True

    def rule(self) -> Rule:
        return Rule(_decide, super().rule().memory)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, LostSalesFacts) and facts.discrete


@inner_kernel
def _decide(context: RuleContext) -> None:
    ddm, seen = named(DDMMemory, context.memory), named(_Observation, context.observations)
    (products, slots), period = ddm.target.shape, context.step
    rounded = context.actions  # ŷ, which stays as it is in case 2

    # Step 1. It starts from ȳ: from ŷ, as printed, the noise of rounding would never die down.
    slowdown = math.pow(period, ddm.step_decay[0])
    for i in range(products):
        for s in range(slots):
            # Both lines of (2.35) ask whether demand was at most ⌊ȳ⌋.
            target = ddm.target[i, s]
            too_much = (np.rint(seen.sales[i, s]) <= target) & (seen.lost_sale[i, s] == 0)
            gradient = ddm.holding_cost[i, s] if too_much else -ddm.margin[i, s]
            step_size = ddm.first_step[i, s] / slowdown if period > 0 else 0.0  # step 0 stays
            ddm.candidate[i, s] = target - step_size * gradient
    project(ddm.candidate, ddm.no_stock, ddm.size, ddm.capacity)

    for s in range(slots):
        case_1 = True
        for i in range(products):
            case_1 &= np.rint(seen.stock[i, s]) + np.rint(seen.sales[i, s]) >= rounded[i, s]
        if case_1 or period == 0:
            for i in range(products):
                ddm.target[i, s] = ddm.candidate[i, s]
            # A coin for each product, as printed, can overfill the warehouse: case 2 for ever.
            round_one(ddm.target[:, s], ddm.capacity[s], context.keys[s], period, rounded[:, s])
    # Step 2, (2.36), is the environment's projection of this action.
