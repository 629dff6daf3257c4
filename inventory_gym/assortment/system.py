"""An instance of the assortment: its keywords, checked, and the truth behind them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.assortment import dynamics
from inventory_gym.assortment.facts import NO_LIMIT, AssortmentFacts, Past
from inventory_gym.assortment.hindsight import best_levels
from inventory_gym.assortment.recorded import RecordedDemand, cut
from inventory_gym.core import checks
from inventory_gym.core.blocks import by_slot
from inventory_gym.core.history import History, by_name
from inventory_gym.core.reference import LowerBound, Reference
from inventory_gym.core.rules import Rule
from inventory_gym.core.system import LONGEST_HORIZON, Kernels, Optimum, System
from inventory_gym.kernels.rows import column, named
from inventory_gym.lead_time.system import LeadTime
from inventory_gym.lost_sales.system import count_products, demand_laws
from inventory_gym.whole_units.lost_sales_rules import backorder_bound

DEFAULT_DEMAND = "poisson(2)", "poisson(5)", "poisson(10)"


class Assortment(System):
    name = "Assortment-v0"
    can_outgrow_its_solver = True
    facts: AssortmentFacts

    def __init__(
        self,
        *,
        demand: Any = DEFAULT_DEMAND,
        start: Any = 0,
        lead_time: ArrayLike = 2,
        holding_cost: ArrayLike = 1,
        lost_sale_cost: ArrayLike = 4,
        max_order: ArrayLike | None = None,
        initial_inventory: ArrayLike = 0,
        initial_pipeline: ArrayLike | None = None,
        horizon: int = 500,
        censored: bool = True,
        normalize: bool = False,
    ) -> None:
        limit = NO_LIMIT if max_order is None else max_order
        if isinstance(demand, RecordedDemand):
            n, past, self.laws = len(demand.played.names), demand.past, demand.laws
        else:
            n = count_products(
                demand,
                lead_time=lead_time,
                holding_cost=holding_cost,
                lost_sale_cost=lost_sale_cost,
                max_order=limit,
                initial_inventory=initial_inventory,
            )
            past = Past(np.zeros((0, n)), np.zeros((0, n), dtype=np.bool_))
            demand = self.laws = demand_laws(demand, n)
            if start != 0:
                raise ValueError("start needs a history to cut. Pass one as demand.")
            if law := next((law for law in self.laws if not law.is_integer), None):
                raise ValueError(
                    f"demand must take whole numbers only, and {law} does not. Use one like "
                    "'poisson(5)', or rounded samples."
                )
        self.facts = facts = AssortmentFacts(
            env_id=self.name,
            lead_time=_whole("lead_time", lead_time, n, most=1000).astype(np.int64),
            holding_cost=checks.per_product("holding_cost", holding_cost, n),
            lost_sale_cost=checks.per_product("lost_sale_cost", lost_sale_cost, n),
            max_order=_whole("max_order", limit, n, least=1, most=NO_LIMIT),
            past=past,
            horizon=checks.count("horizon", horizon, most=LONGEST_HORIZON),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        self.stock = _whole("initial_inventory", initial_inventory, n)
        self.pipeline = _pipeline(initial_pipeline, facts.lead_time)
        self.start = np.append(column(dynamics.AssortmentState, n, stock=self.stock), self.pipeline)
        self.parameters = column(
            dynamics.AssortmentInstance,
            n,
            holding_cost=facts.holding_cost,
            lost_sale_cost=facts.lost_sale_cost,
            lead_time=facts.lead_time,
            max_order=facts.max_order,
            mean_demand=[law.mean for law in self.laws],
        )
        self._settle(
            demand=demand,
            start=len(past.sales),
            lead_time=lead_time,
            holding_cost=holding_cost,
            lost_sale_cost=lost_sale_cost,
            max_order=max_order,
            initial_inventory=initial_inventory,
            initial_pipeline=None if initial_pipeline is None else self.pipeline,
        )

    @classmethod
    def _from_histories(cls, given: dict[str, Any], histories: list[History], replay: bool) -> Self:
        """Unlike the other systems, it fits no default to a history: that would show the future."""
        history = histories[0]
        demand = cut(history, given.get("start", 0), given.get("horizon"), replay=replay)
        given = {
            key: by_name(key, value, history.names)
            for key, value in given.items()
            if key != "demand"
        }
        given.setdefault("horizon", len(demand.played.values))
        system = cls(demand=demand, **given)
        system.replay = system.settings["replay"] = replay
        past = len(demand.past.sales)
        before = [f"Agents are given the {past:,} rows before those."] if past else []
        system.notes = (demand.played.describe(replay), *before, *history.notes)
        return system

    @property
    def kernels(self) -> Kernels:
        return Kernels(dynamics.step, dynamics.account_replay if self.replay else dynamics.account)

    @property
    def target_names(self) -> list[str]:
        return list(self.column_names) or [f"product {i + 1}" for i in range(self.facts.products)]

    def observed_rows(self) -> Ints:
        first_due = len(self.start) - self.pipeline.size
        rows = named(dynamics.AssortmentState, np.arange(float(first_due))[:, None])
        pipeline = np.arange(first_due, len(self.start))[:, None]
        hidden = [] if self.facts.censored else [rows.demand]
        parts = rows.stock, pipeline, rows.sales, rows.lost_sale, *hidden
        return np.concatenate(parts).ravel().astype(np.int64)

    def by_product(self, states: Floats) -> Floats:
        rows = by_slot(states, len(states) * states.shape[2]).T
        state = named(dynamics.AssortmentState, rows[: len(rows) - self.pipeline.size])
        held, sold, lost = state.units_held.T, state.units_sold.T, state.units_lost.T
        return np.dstack(
            [self.facts.holding_cost * held, self.facts.lost_sale_cost * lost, sold, lost]
        )

    @property
    def usual_replications(self) -> int:
        return 1 if self.replay else super().usual_replications

    def solve_in_hindsight(self) -> Optimum:
        demand = vars(self.laws[0])["series"].reshape(-1, self.facts.products)
        levels, costs = best_levels(self.facts, demand, self.stock, self.pipeline)
        cost = float(costs.sum() / self.facts.horizon)
        return Optimum(level=levels.astype(np.int64), cost=cost, controllable_cost=cost)

    def solve(self) -> Optimum:
        levels, cost, caveats = np.zeros(self.facts.products), 0.0, list[str]()
        for alone, products in self.once(_each_alone):
            levels[products] = alone.optimum.level
            cost += len(products) * alone.optimum.cost
            caveats += alone.optimum.caveats
        return Optimum(
            level=levels, cost=cost, controllable_cost=cost, caveats=tuple(dict.fromkeys(caveats))
        )

    def optimal_actions(self, observations: Floats) -> Array:
        return self._orders(
            [alone.optimal_actions for alone, _ in self.once(_each_alone)], observations
        )

    def optimal_rule(self) -> Rule | None:
        return None

    def best_rule(self) -> Reference:
        rules, counts = zip(
            *((alone.best_rule(), len(own)) for alone, own in self.once(_each_alone)), strict=True
        )
        return Reference(
            name="capped base-stock",
            description="each product's best capped base-stock rule",
            cost=float(np.dot(counts, [rule.cost for rule in rules])),
            cost_ci=float(np.dot(counts, [rule.cost_ci for rule in rules])),
            parameters="is tuned on that product's distribution",
            caveats=tuple(dict.fromkeys(caveat for rule in rules for caveat in rule.caveats)),
            actions=partial(self._orders, [rule.actions for rule in rules]),
        )

    def lower_bound(self) -> LowerBound:
        cost = 0.0
        for alone, products in self.once(_each_alone):
            facts = alone.facts
            terms = facts.lead_time, facts.holding_cost, facts.lost_sale_cost
            cost += len(products) * backorder_bound(alone.laws, *terms).cost
        return LowerBound(cost, "the sum of the products' bounds from a system with backorders")

    def _orders(self, policies: Sequence[Callable[[Floats], Array]], observations: Floats) -> Array:
        """Ask each kind of product's policy, as if the product were alone."""
        seen = self.facts.view(observations)
        orders = np.zeros(seen.stock.shape)
        for policy, (alone, own) in zip(policies, self.once(_each_alone), strict=True):
            due = seen.pipeline[:, own, : alone.facts.lead_time]
            rows = np.dstack([seen.stock[:, own], due, seen.sales[:, own], seen.lost_sale[:, own]])
            rows = np.ascontiguousarray(rows.reshape(-1, rows.shape[-1]))
            orders[:, own] = policy(rows).reshape(len(orders), -1)
        return orders


def _each_alone(system: Assortment) -> list[tuple[LeadTime, list[int]]]:
    """Return a lead-time system for each kind of product, and the products of that kind.

    The largest come first, so that one that is past the exact solver is met before any is solved.
    """
    facts, kinds = system.facts, dict[tuple[Any, ...], list[int]]()
    names = "demand", "lead_time", "holding_cost", "lost_sale_cost", "max_order"
    limits = np.minimum(facts.max_order, 10**6)
    columns = system.laws, facts.lead_time, facts.holding_cost, facts.lost_sale_cost, limits
    for product, kind in enumerate(zip(*columns, strict=True)):
        kinds.setdefault(kind, []).append(product)
    ranked = sorted(kinds, key=lambda kind: -(kind[1] + 1) * np.log1p(kind[0].mean))
    return [(LeadTime(**dict(zip(names, kind, strict=True))), kinds[kind]) for kind in ranked]


def _whole(name: str, value: Any, products: int, *, least: int = 0, most: int = 2**53) -> Floats:
    amounts = checks.per_product(name, value, products)
    for amount in np.unique(amounts).tolist():
        checks.count(name, amount, least=least, most=most)
    return amounts


def _pipeline(given: Any, lead_time: Ints) -> Floats:
    shape = len(lead_time), int(lead_time.max())
    if given is None:
        return np.zeros(shape)
    try:
        pipeline = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        pipeline = np.empty(0)
    if pipeline.shape != shape:
        raise ValueError(
            f"initial_pipeline must be a table of shape {shape}: a row for each product, and a "
            f"column for each period of the longest lead time, soonest first. It has "
            f"{pipeline.shape}."
        )
    if pipeline.size:
        _whole("initial_pipeline", pipeline.ravel(), pipeline.size)
    for i, wait in np.argwhere((pipeline > 0) & (np.arange(shape[1]) >= lead_time[:, None]))[:1]:
        raise ValueError(
            f"initial_pipeline has an order in column {wait + 1} for product {i + 1}, whose "
            f"lead_time is {lead_time[i]}. Columns beyond a product's lead time must be 0."
        )
    return pipeline
