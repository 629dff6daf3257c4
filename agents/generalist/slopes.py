"""What the oracle tells the trainer: each decision's excess, and its slope in the amount chosen.

Arrays here are indexed by step, and then by slot.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.pricing import Pricer
from inventory_gym.core.simulation import distinct, group
from inventory_gym.core.system import System
from inventory_gym.lost_sales.system import LostSales
from inventory_gym.make_to_stock.optimum import base_stock_costs
from inventory_gym.make_to_stock.system import MakeToStock
from inventory_gym.whole_units import pricing

SlopeFunction: TypeAlias = Callable[[Floats, Floats, Array], tuple[Floats, Floats]]
"""From observations, amounts and actions to excesses and slopes."""

_NUDGE = 0.02
"""Half the step of a finite difference, as a share of the level."""


def slope_function(systems: Sequence[Any], optimal_costs: Floats) -> SlopeFunction:
    if isinstance(systems[0], LostSales):
        return partial(_of_warehouses, systems, optimal_costs)
    if isinstance(systems[0], MakeToStock):
        table = np.array([system.once(_excess_of_levels) for system in systems])
        return partial(_of_whole_amounts, partial(_ask_queues, Pricer(systems), table))
    if systems[0].kernels.excess is pricing.excess:
        return partial(_of_whole_amounts, partial(_ask_oracles, systems))
    ask = partial(_ask_pricer, Pricer(systems))
    is_whole = systems[0].facts.natural_actions().dtype.kind == "i"
    return partial(_of_whole_amounts if is_whole else _of_levels, ask)


def _of_whole_amounts(
    ask: Callable[[Floats, Array], Floats], seen: Floats, amounts: Floats, actions: Array
) -> tuple[Floats, Floats]:
    """The slope halfway between two whole amounts is the difference of their excesses."""
    less, chosen, more = ask(seen, np.array([np.maximum(actions - 1, 0), actions, actions + 1]))
    part = np.clip(amounts - actions + 0.5, 0, 1)
    return chosen, (1 - part) * (chosen - less) + part * (more - chosen)


def _of_levels(
    ask: Callable[[Floats, Array], Floats], seen: Floats, amounts: Floats, actions: Array
) -> tuple[Floats, Floats]:
    """The level is the first entry of an action."""
    nudged = np.array([actions, actions])
    nudged[0, ..., 0] *= 1 - _NUDGE
    nudged[1, ..., 0] *= 1 + _NUDGE
    less, more = ask(seen, nudged)
    return (less + more) / 2, (more - less) / (2 * _NUDGE * amounts)


def _of_warehouses(
    systems: Sequence[LostSales], optimal_costs: Floats, _: Floats, amounts: Floats, actions: Array
) -> tuple[Floats, Floats]:
    """A period's expected cost is a sum over the products, so each has a slope of its own."""
    nudge = 0.5 if systems[0].discrete else _NUDGE * amounts + 1e-9
    levels = np.array([np.maximum(amounts - nudge, 0), actions, amounts + nudge])
    laws = [law for system in systems for law in system.laws]
    scales = np.array([law.scale for law in laws])
    short = levels.reshape(-1, len(laws)) / scales
    shapes, owners = distinct([law.unscaled for law in laws])
    for shape, own in zip(shapes, group(owners), strict=True):
        short[:, own] = shape.loss(short[:, own])
    short = (short * scales).reshape(levels.shape)
    margin, holding, means = np.array(
        [(system.facts.margin, system.facts.holding_cost, system.means) for system in systems]
    ).swapaxes(0, 1)
    less, chosen, more = margin * short + holding * (levels - means + short)
    return chosen.sum(axis=-1) - optimal_costs, (more - less) / (levels[2] - levels[0])


def _excess_of_levels(queue: MakeToStock) -> Floats:
    """Return what each level costs too much in a mean step, if it is kept."""
    facts, rate = queue.facts, queue.arrival_rate
    prices = facts.holding_cost, facts.backlog_cost
    costs = base_stock_costs(rate, queue.production_time, *prices, facts.max_level + 1)
    return np.asarray((costs - costs.min()) / (2 * rate))


def _ask_queues(pricer: Pricer, table: Floats, seen: Floats, choices: Array) -> Floats:
    """Average the decision's excess and the level's.

    Alone, the first leads to levels that are too high, and the second to a late start on stock.
    """
    if_kept = table[np.arange(len(table)), np.minimum(choices, table.shape[1] - 1)]
    return np.asarray((_ask_pricer(pricer, seen, choices) + if_kept) / 2)


def _ask_pricer(pricer: Pricer, seen: Floats, choices: Array) -> Floats:
    return np.array([list(map(pricer, seen, actions)) for actions in choices])


def _ask_oracles(systems: Sequence[System], seen: Floats, choices: Array) -> Floats:
    """An oracle in whole units is much quicker with all of an instance's steps at once."""
    each: Any = systems
    excess = [s.oracle.excess(seen[:, slot], choices[..., slot].T) for slot, s in enumerate(each)]
    return np.array(excess).T
