"""The best simple rule of any model, found by running the model's own step."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.laws import Law
from inventory_gym.core.order_rules import (
    BATCHES,
    CHECK_SEED,
    SEARCH_SEED,
    SEARCHING,
    FoundRule,
    OrderRule,
    Scale,
    best_order_rule,
    found_rule,
)
from inventory_gym.core.reference import LowerBound
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.streams import keys_from
from inventory_gym.core.system import System, TooLargeError
from inventory_gym.waiting import waiting_for
from inventory_gym.whole_units import lost_sales_rules
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.lost_sales_model import LostSalesModel
from inventory_gym.whole_units.model import is_built_in
from inventory_gym.whole_units.oracle import WholeUnitOracle

PERIODS = 16_000
_MOST_STATES_FOR_A_BOUND = 20_000
_LARGEST_DEMAND_FOR_A_BOUND = 50


def search(system: System) -> OrderRule:
    """Return the best rule of a system in whole units."""
    model = _facts_of(system).model
    if _is_plain_lost_sales(model):
        assert isinstance(model, LostSalesModel)
        return lost_sales_rules.search(system.laws, model)
    return best_order_rule(partial(_costs, system, PERIODS, SEARCH_SEED), _scale_of(system))


@waiting_for(SEARCHING)
def best_rule(system: System) -> FoundRule:
    model = _facts_of(system).model
    if _is_plain_lost_sales(model):
        assert isinstance(model, LostSalesModel)
        return lost_sales_rules.best_rule(system.laws, model)
    check = partial(_costs, system, 4 * PERIODS, CHECK_SEED)
    return found_rule(search(system), _scale_of(system), check)


def orders(rule: OrderRule, facts: WholeUnitFacts, observations: Floats) -> Ints:
    positions, phases = facts.positions(observations), facts.phases(observations)
    return rule.orders(positions, phases, facts.model.order_size)


def lower_bound(facts: WholeUnitFacts, cycles: Sequence[Sequence[Law]]) -> LowerBound | None:
    """Return the best bound that is quick to have. Of a user's model, nothing is known."""
    numbers, demands = facts.numbers, _demands(facts, cycles)
    if (
        not is_built_in(type(facts.model))
        or not {"holding_cost", "lost_sale_cost"} <= numbers.keys()
    ):
        return None
    lead_time = int(numbers.get("lead_time", 0))
    # What is left of a perishable product is held or wasted, and cannot be counted on for long.
    overage = min(numbers["holding_cost"], numbers.get("waste_cost", np.inf))
    settled = 0 if "waste_cost" in numbers else lead_time
    bound = lost_sales_rules.backorder_bound(demands, settled, overage, numbers["lost_sale_cost"])

    # Any policy can be copied under a shorter lead time, by placing each order later.
    amounts = max(law.mean + 2 * math.sqrt(law.variance) for law in demands) + 1
    room = math.log(_MOST_STATES_FOR_A_BOUND / facts.cycle) / math.log(amounts + 1)
    shorter = min(lead_time, int(room) - (facts.layout.state_width - lead_time))
    if shorter >= 0 and amounts <= _LARGEST_DEMAND_FOR_A_BOUND:
        model = replace(facts.model, lead_time=shorter) if lead_time else facts.model  # type: ignore[call-arg]
        with suppress(TooLargeError):
            least = WholeUnitOracle(replace(facts, model=model), cycles).solution.cost_bounds[0]
            return max(bound, at_lead_time(least, shorter, lead_time))
    return bound


def at_lead_time(cost: float, solved: int, actual: int) -> LowerBound:
    shorter = f" with a lead time of {solved}" if solved < actual else ""
    return LowerBound(cost, f"the exact optimum{shorter}")


def _facts_of(system: System) -> WholeUnitFacts:
    assert isinstance(system.facts, WholeUnitFacts)
    return system.facts


def _is_plain_lost_sales(model: object) -> bool:
    return isinstance(model, LostSalesModel) and is_built_in(type(model))


def _demands(facts: WholeUnitFacts, cycles: Sequence[Sequence[Law]]) -> Sequence[Law]:
    """Return the distribution of demand in each phase."""
    main = list(facts.layout.sources).index(facts.demand_name)
    if facts.layout.choosers[main] >= 0:
        return [max(cycles[main], key=lambda law: law.mean)] * facts.cycle
    return cycles[main]


def _scale_of(system: System) -> Scale:
    facts, laws = _facts_of(system), system.laws
    firsts, cycles = np.cumsum([0, *facts.law_counts]).tolist(), []
    for first, end in itertools.pairwise(firsts):
        cycles.append(laws[first:end] if end > first + 1 else laws[first :: firsts[-1]])
    demands = _demands(facts, cycles)
    means, model = np.array([law.mean for law in demands]), facts.model
    variances = np.minimum([law.variance for law in demands], 100 * means**2 + means)
    # A user's model may charge for each order, under any name.
    batch = 0 if is_built_in(type(model)) else 2 * means.mean() + 1
    lead_time = int(facts.numbers.get("lead_time", 0))
    return Scale(means, variances, lead_time, model.max_order, model.order_size, batch)


def _costs(system: System, periods: int, seed: int, rules: OrderRule) -> Floats:
    """Each batch is a path of its own, from the system's start, after a warm-up."""
    facts, candidates = _facts_of(system), len(rules.least_shortfall)
    natural = system.with_observations(censored=True, normalize=False).with_appended(None)
    simulation = Simulation(natural, candidates * BATCHES)
    simulation.batch = simulation.batch._replace(horizon=np.inf)
    simulation.keys = np.tile(keys_from(seed, BATCHES), candidates)
    rules = OrderRule(*(np.repeat(field, BATCHES, axis=-1) for field in rules))
    length = facts.cycle * math.ceil(periods / BATCHES / facts.cycle)
    warm_up, total = length // 10 + 5 * facts.layout.state_width, np.zeros(simulation.slots)
    for period in range(-warm_up, length):
        positions, phase = (
            facts.positions(simulation.observations()),
            (period + warm_up) % facts.cycle,
        )
        simulation.step(rules.orders(positions, phase, facts.model.order_size))
        if period >= 0:
            total += simulation.costs()
    return total.reshape(candidates, BATCHES) / length
