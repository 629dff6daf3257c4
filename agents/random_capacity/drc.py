"""DRC, the data-driven random capacity algorithm (Chen 2019, §3.4.2)."""

import math
from typing import NamedTuple

from inventory_gym.core import checks
from inventory_gym.core.rules import Rule, RuleContext
from inventory_gym.core.streams import Seed
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, column, named
from inventory_gym.random_capacity.dynamics import CapacityAction
from inventory_gym.random_capacity.facts import RandomCapacityFacts, RandomCapacityObservation

from ..base import CompiledAgent


class DRCMemory(NamedTuple):
    cycle_level: Row
    """s."""
    virtual_level: Row
    """ŝ of this cycle."""
    candidate: Row
    """ŝ of the next, if it starts now."""
    gradient: Row
    starts_from_stock: Row
    gamma: Row
    holding_cost: Row
    backlog_cost: Row
    max_level: Row


class DRC(CompiledAgent[RandomCapacityFacts]):
    """Stochastic gradient descent on the target level, a production cycle at a time (§3.4).

    A cycle ends when production gets back to the cycle's level s. The gradient is that of a
    virtual system, which starts each cycle at the level ŝ ≥ s that was wanted, capacity or no.
    Within a cycle both produce at full capacity, so the virtual stock stays ŝ − s above the real.

    Args:
        step_scale: Multiplies γ = 0.1·max_level / max(holding_cost, backlog_cost).
        first_target: The level to start from. The default is the starting stock, as in step 0.
    """

    name = "drc"
    is_standard = True
    _facts_type = RandomCapacityFacts

    def __init__(
        self,
        facts: RandomCapacityFacts,
        seed: Seed = None,
        *,
        step_scale: float = 1.0,
        first_target: float | None = None,
    ) -> None:
        super().__init__(facts, seed)
        self.step_scale = checks.amount("step_scale", step_scale, positive=True)
        if first_target is not None:
            first_target = checks.amount("first_target", first_target)
        self.first_target = first_target

    @property
    def memory(self) -> DRCMemory:
        return self._recall(DRCMemory)

    def rule(self) -> Rule:
        facts = self.facts
        steepest = max(facts.holding_cost, facts.backlog_cost) or 1.0
        memory = column(
            DRCMemory,
            candidate=self.first_target or 0.0,
            starts_from_stock=self.first_target is None,
            gamma=self.step_scale * 0.1 * facts.max_level / steepest,
            holding_cost=facts.holding_cost,
            backlog_cost=facts.backlog_cost,
            max_level=facts.max_level,
        )
        return Rule(_decide, memory)


@inner_kernel
def _decide(context: RuleContext) -> None:
    drc, seen = (
        named(DRCMemory, context.memory),
        named(RandomCapacityObservation, context.observations),
    )
    action, slots, period = named(CapacityAction, context.actions), len(context.keys), context.step

    if period == 0:  # Step 0. The first period starts a cycle, at whatever level it reaches.
        for s in range(slots):
            first = seen.inventory[s] if drc.starts_from_stock[s] else drc.candidate[s]
            drc.candidate[s] = min(max(first, 0.0), drc.max_level[s])
    else:
        for s in range(slots):
            # Step 2, cases (a) and (b): did the last period start a new cycle?
            met, inventory = seen.level_met[s] > 0, seen.inventory[s]
            level = drc.candidate[s] if met else inventory + seen.demand[s]  # y
            if met | (level >= drc.cycle_level[s]):
                drc.cycle_level[s], drc.virtual_level[s] = level, drc.candidate[s]
                drc.gradient[s] = 0.0

            # Step 1: add this period to the cycle's gradient, and form the next candidate.
            virtual_inventory = inventory + (drc.virtual_level[s] - drc.cycle_level[s])
            holding_cost, backlog_cost = drc.holding_cost[s], drc.backlog_cost[s]
            drc.gradient[s] += holding_cost if virtual_inventory >= 0 else -backlog_cost
            step = drc.gamma[s] / math.sqrt(period) * drc.gradient[s]
            drc.candidate[s] = min(max(drc.virtual_level[s] - step, 0.0), drc.max_level[s])

    # Step 2. In case (i) produce up to the candidate. In case (ii) first produce up to the
    # cycle's level, to see whether the cycle ends, and only then salvage down.
    for s in range(slots):
        action.produce_up_to[s] = max(drc.candidate[s], drc.cycle_level[s])
        action.salvage_down_to[s] = drc.candidate[s]
