"""An instance of the lost-sales system: its keywords, checked, and the truth behind them."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core import checks
from inventory_gym.core.history import History, two_figures
from inventory_gym.core.laws import Law, as_law
from inventory_gym.core.rules import Rule
from inventory_gym.core.system import (
    LONGEST_HORIZON,
    Kernels,
    Optimum,
    System,
    plain,
)
from inventory_gym.kernels.rows import column, named, varied
from inventory_gym.lost_sales import dynamics
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.lost_sales.optimum import Curves, best_levels, optimal_levels

MOST_PRODUCTS = 100_000


class LostSales(System):
    name = "MultiProductLostSales-v0"
    discrete: ClassVar[bool] = False
    default_demand: ClassVar[str] = "uniform(0, 20)"
    facts: LostSalesFacts

    def __init__(
        self,
        *,
        demand: Any = None,
        purchase_cost: ArrayLike = (55, 57.5, 60, 62.5, 65),
        lost_sale_cost: ArrayLike = (90, 70, 80, 85, 75),
        holding_cost: ArrayLike | None = None,
        capacity: float = 50,
        sizes: ArrayLike = 1,
        initial_inventory: ArrayLike = 0,
        horizon: int = 500,
        censored: bool = True,
        normalize: bool = False,
    ) -> None:
        demand = self.default_demand if demand is None else demand
        n = count_products(
            demand,
            purchase_cost=purchase_cost,
            lost_sale_cost=lost_sale_cost,
            holding_cost=0 if holding_cost is None else holding_cost,
            sizes=sizes,
            initial_inventory=initial_inventory,
        )
        cost = checks.per_product("purchase_cost", purchase_cost, n)
        holding_cost = 0.02 * cost if holding_cost is None else holding_cost
        self.facts = LostSalesFacts(
            env_id=self.name,
            purchase_cost=cost,
            lost_sale_cost=checks.per_product("lost_sale_cost", lost_sale_cost, n),
            holding_cost=checks.per_product("holding_cost", holding_cost, n),
            sizes=checks.per_product("sizes", sizes, n, positive=True),
            capacity=checks.amount("capacity", capacity, positive=True),
            discrete=self.discrete,
            horizon=checks.count("horizon", horizon, most=LONGEST_HORIZON),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        self.laws = demand_laws(demand, n)
        stock = checks.per_product("initial_inventory", initial_inventory, n)
        self._check(stock)

        self.means = np.array([law.mean for law in self.laws])
        facts, (sizes, capacity) = self.facts, self.facts.storage()
        self.initial_stock = np.minimum(stock, facts.max_level)
        self.start = column(dynamics.LostSalesState, n, stock=self.initial_stock)
        self.parameters = column(
            dynamics.LostSalesInstance,
            n,
            capacity=capacity,
            is_discrete=self.discrete,
            margin=facts.margin,
            holding_cost=facts.holding_cost,
            size=sizes,
            max_level=facts.max_level,
            mean_demand=self.means,
        )
        shared = all(law is self.laws[0] for law in self.laws)
        self._settle(demand=self.laws[0] if shared else self.laws, initial_inventory=stock)

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Take costs from the middle of §2.6.1's ranges, and space for 1.25 times mean demand."""
        means = np.array([law.mean for law in given["demand"]])
        sizes = checks.per_product("sizes", given.get("sizes", 1), len(means), positive=True)
        room = two_figures(1.25 * float(np.sum(sizes * means)) or 1.0)
        # A cost that is missing keeps its usual proportion to the one given.
        cost: Any = 60
        if "purchase_cost" in given:
            cost = checks.amounts("purchase_cost", given["purchase_cost"])
        elif "lost_sale_cost" in given:
            cost = checks.amounts("lost_sale_cost", given["lost_sale_cost"]) * 3 / 4
        costs = {"purchase_cost": cost, "lost_sale_cost": cost * 4 / 3, "holding_cost": cost / 50}
        capacity = max(room, sizes[0].item()) if cls.discrete else room
        return {key: plain(value) for key, value in costs.items()} | {"capacity": capacity}

    @classmethod
    def law_for(cls, history: History, laws: list[Law]) -> list[Law]:
        return laws

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats:
        price, cost = (
            drawn.get(name, getattr(self.facts, name)[:, None])
            for name in ("lost_sale_cost", "purchase_cost")
        )
        values = {**drawn, "margin": price - cost, "mean_demand": means}
        return varied(dynamics.LostSalesInstance, self.parameters, means.shape[1], values)

    @property
    def kernels(self) -> Kernels:
        return Kernels(dynamics.step, dynamics.account_replay if self.replay else dynamics.account)

    @property
    def regret_is_by_decision(self) -> bool:
        return not self.replay

    @property
    def target_names(self) -> list[str]:
        return list(self.column_names) or [f"product {i + 1}" for i in range(self.facts.products)]

    @cached_property
    def curves(self) -> Curves:
        return Curves.of_laws(self.laws)

    def solve(self) -> Optimum:
        level = optimal_levels(self.facts, self.curves)
        controllable = self.expected_cost(level[None]).item()
        cost = controllable + float(np.sum(self.facts.purchase_cost * self.means))
        level = level.astype(np.int64) if self.discrete else level
        level.flags.writeable = False
        return Optimum(level=level, cost=cost, controllable_cost=controllable)

    def solve_in_hindsight(self) -> Optimum:
        """A fixed level is reached in every period, so the order of the rows does not matter."""
        return self.solve()

    def optimal_actions(self, observations: Floats) -> Array:
        actions = super().optimal_actions(observations)
        stock = self.facts.view(observations).stock
        # Only a high start leaves stock above y*. The myopic levels (2.6) are still optimal then.
        if self._starts_high:
            above = (stock > actions).any(axis=1)
            if above.any():
                actions[above] = best_levels(self.facts, self.curves, stock[above])
        return actions

    def optimal_rule(self) -> Rule | None:
        return None if self._starts_high else super().optimal_rule()

    @property
    def _starts_high(self) -> bool:
        return bool(np.any(self.initial_stock > self.optimum.level))

    def observed_rows(self) -> Ints:
        rows = named(dynamics.LostSalesState, np.arange(float(len(self.start)))[:, None])
        flags = [rows.lost_sale] if self.discrete else []
        hidden = [] if self.facts.censored else [rows.demand]
        return np.concatenate([rows.stock, rows.sales, *flags, *hidden]).ravel().astype(np.int64)

    def expected_cost(self, levels: Floats) -> Floats:
        """Return Π(y) − c·E[D] for each row of ``levels``."""
        short, products = np.empty(levels.shape), defaultdict(list)
        for i, law in enumerate(self.laws):
            products[law].append(i)
        for law, columns in products.items():
            short[:, columns] = law.loss(levels[:, columns])
        left = levels - self.means + short
        return np.asarray(
            np.sum(self.facts.margin * short + self.facts.holding_cost * left, axis=1)
        )

    def _check(self, stock: Floats) -> None:
        facts = self.facts
        if np.any(facts.margin < 0):
            i = int(np.argmax(facts.margin < 0))
            raise ValueError(
                f"lost_sale_cost must be at least purchase_cost, but product {i + 1} has "
                f"{facts.lost_sale_cost[i]:g} < {facts.purchase_cost[i]:g}. It includes the "
                "revenue that a lost sale forgoes."
            )
        taken = np.sum(stock * facts.sizes)
        if taken > facts.capacity * (1 + 1e-12):
            raise ValueError(
                f"initial_inventory takes {taken:g} of space, above capacity={facts.capacity:g}. "
                "Lower the one or raise the other."
            )


class DiscreteLostSales(LostSales):
    name = "MultiProductLostSalesDiscrete-v0"
    discrete = True
    default_demand = "poisson(10)"

    def _check(self, stock: Floats) -> None:
        super()._check(stock)
        if np.any(self.facts.sizes != self.facts.sizes[0]):
            raise ValueError(
                "sizes must be equal when quantities are whole numbers: otherwise the optimum is "
                f"a knapsack problem, with no exact oracle here. Use {LostSales.name}."
            )
        checks.count("capacity / sizes", self.facts.max_level[0])
        if np.any(stock % 1):
            raise ValueError(f"initial_inventory must be whole numbers, not {stock}.")
        for law in set(self.laws):
            if not law.is_integer:
                raise ValueError(
                    f"demand must take whole values, which {law} does not. "
                    + (law.rounding_advice or f"Use one like 'poisson(10)', or {LostSales.name}.")
                )


def count_products(demand: Any, **arguments: Any) -> int:
    lengths = {"demand": len(demand)} if isinstance(demand, list | tuple) else {}
    for name, value in arguments.items():
        if (amounts := checks.amounts(name, value)).ndim:
            lengths[name] = len(amounts)
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(
            f"The numbers of products differ: {listed}. Give each an entry for every product, or "
            "a single value for all. The default costs are for 5 products."
        )
    products = next(iter(lengths.values()), 1)
    return checks.count("the number of products", products, most=MOST_PRODUCTS)


def demand_laws(demand: Any, products: int) -> list[Law]:
    if isinstance(demand, np.ndarray) and demand.shape == (products,) and products > 1:
        raise ValueError(
            f"demand is an array of {products} numbers, as many as there are products. Pass a list "
            "for a constant demand of each, or inventory_gym.empirical(demand) for samples."
        )
    if not isinstance(demand, list | tuple):
        return [as_law("demand", demand)] * products
    # A law that is listed many times is tabulated once.
    labels = [given if isinstance(given, str) else id(given) for given in demand]
    tables = {k: as_law("demand", law) for k, law in dict(zip(labels, demand, strict=True)).items()}
    return [tables[label] for label in labels]
