"""DDM, the data-driven multi-product algorithm (Chen 2019, §2.3)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts
from inventory_gym.core.rules import Rule, RuleContext
from inventory_gym.core.streams import Seed
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, Rows, column, named, spare_row
from inventory_gym.lost_sales.facts import LostSalesFacts, LostSalesObservation
from inventory_gym.lost_sales.projection import project

from ..base import CompiledAgent


class DDMMemory(NamedTuple):
    target: Rows
    """ŷ."""
    candidate: Rows
    """The next target, in case 1."""
    first_step: Rows
    step_decay: Row
    margin: Rows
    holding_cost: Rows
    size: Rows
    capacity: Row
    no_stock: Rows
    rounding: Rows
    """A level this close below the target has reached it."""


class DDM(CompiledAgent[LostSalesFacts]):
    """Projected stochastic gradient descent on the order-up-to levels (§2.3).

    Args:
        step_scale: γ in the step size (2.10).
        step_decay: The step falls as 1/t to this power: 0.5 in (2.10), and 1 in §2.5.1.
        first_target: The levels to start from.
    """

    name = "ddm"
    is_standard = True

    def __init__(
        self,
        facts: LostSalesFacts,
        seed: Seed = None,
        *,
        step_scale: float = 1.0,
        step_decay: float = 0.5,
        first_target: ArrayLike = 0,
    ) -> None:
        super().__init__(facts, seed)
        self.step_scale = checks.amount("step_scale", step_scale, positive=True)
        self.step_decay = checks.amount("step_decay", step_decay)
        if self.step_decay > 1:
            raise ValueError(f"step_decay must be from 0 to 1, not {step_decay!r}.")
        self.first_target = checks.per_product("first_target", first_target, facts.products)

    @property
    def target(self) -> Floats:
        """Each slot's target levels."""
        return self._recall(DDMMemory).target.T

    def rule(self) -> Rule:
        facts, (sizes, capacity) = self.facts, self.facts.storage()
        # §2.5.2 measures quantities in space taken. In units, that divides a step by size².
        steepest = np.max(np.maximum(facts.margin, facts.holding_cost) / facts.sizes) or 1.0
        first_step = self.step_scale * facts.capacity / (math.sqrt(facts.products) * steepest)
        memory = column(
            DDMMemory,
            facts.products,
            target=self.first_target,
            first_step=first_step / facts.sizes**2,
            step_decay=self.step_decay,
            margin=facts.margin,
            holding_cost=facts.holding_cost,
            size=sizes,
            capacity=capacity,
            rounding=(1e-6 if facts.normalize else 1e-12) * facts.max_level,
        )
        return Rule(_decide, memory)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return isinstance(facts, LostSalesFacts) and not facts.discrete


@inner_kernel
def _decide(context: RuleContext) -> None:
    ddm, seen = named(DDMMemory, context.memory), named(LostSalesObservation, context.observations)
    (products, slots), period = ddm.target.shape, context.step

    # Step 1. In case 1 every target was reached. In case 2 the gradient is unknown.
    case_1, slowdown = spare_row(), math.pow(period, ddm.step_decay[0])
    for s in range(slots):
        case_1[s] = True
    for i in range(products):
        for s in range(slots):
            target, stock, sales = ddm.target[i, s], seen.stock[i, s], seen.sales[i, s]
            case_1[s] *= (period == 0) | (stock + sales >= target - ddm.rounding[i, s])
            # Was demand below the target? Not if the shelf was emptied.
            too_much = (sales < target) & (stock > 0)
            gradient = ddm.holding_cost[i, s] if too_much else -ddm.margin[i, s]  # (2.11)
            step_size = ddm.first_step[i, s] / slowdown if period > 0 else 0.0  # step 0 stays
            ddm.candidate[i, s] = target - step_size * gradient  # z, (2.10)
    project(ddm.candidate, ddm.no_stock, ddm.size, ddm.capacity)  # (2.12)

    # Step 2, (2.13–2.15), is the environment's projection of this action.
    for i in range(products):
        for s in range(slots):
            if case_1[s]:
                ddm.target[i, s] = ddm.candidate[i, s]
        for s in range(slots):
            context.actions[i, s] = ddm.target[i, s]
