"""The optimum and the best rules, where large batches and lumpy demand mislead a local search."""

import itertools
import warnings

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from inventory_gym import solve
from inventory_gym.agents import make_agent
from inventory_gym.whole_units import Entry, Model, distribution, register, solution

LEAD_TIME = "LostSalesLeadTime-v0"
KEYWORDS = "demand", "lead_time", "lost_sale_cost", "fixed_cost", "max_order"
LUMPY = "0.5*0 + 0.5*10"


def lost_sales(*values):
    return gym.make(LEAD_TIME, **dict(zip(KEYWORDS, values, strict=True)))


@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (("poisson(3)", 2, 19, 10, 30), 11.304941),
        (("poisson(60)", 0, 9, 64, 200), 77.305929),  # Zheng and Federgruen (1991) have 77.306
        ((LUMPY, 0, 39, 100, 60), 31.666667),  # 30 at a time: 100/6 + 15
        ((10, 0, 19, 100, 60), 40),  # 40 at a time: 100/4 + 15
    ],
)
def test_a_far_larger_batch_is_found(instance, cost):
    env = lost_sales(*instance)
    assert solve(env).cost == pytest.approx(cost, abs=1e-6)
    oracle, orders = env.unwrapped.system.oracle, np.arange(instance[-1] + 1)
    states = list(itertools.product(range(0, 20, 3), repeat=instance[1] + 1))
    seen = np.pad(states, [(0, 0), (0, 2)])
    assert oracle.excess(seen, np.tile(orders, (len(seen), 1))).min() == 0


@pytest.mark.parametrize(("demand", "price", "cost"), [(LUMPY, 39, 31.666667), (10, 19, 40)])
def test_the_best_s_s_finds_it_too(demand, price, cost):
    assert make_agent("best-s-s", lost_sales(demand, 0, price, 100, 60)).cost == pytest.approx(cost)


class Dense:
    """Every stock up to a shelf far above any good one, with every order. The lead time is 0 or 1.

    With a lead time, a state is the stock once the period's delivery is in.
    """

    def __init__(self, samples, lead_time, price, fixed_cost, max_order, shelf=110):
        stock, order, demand = np.ix_(range(shelf + 1), range(max_order + 1), samples)
        left = stock + order * (lead_time == 0) - demand
        self.costs = (np.maximum(left, -price * left) + fixed_cost * (order > 0)).mean(axis=2)
        self.targets = np.minimum(np.maximum(left, 0) + order * (lead_time == 1), shelf)
        self.stocks, self.max_order = stock.ravel(), max_order

    def least_cost(self):
        """Maximise g subject to g + h(s) ≤ c(s, a) + E h(s′)."""
        states, orders, samples = self.targets.shape
        rows, shape = np.arange(states * orders), (states * orders, states)
        here = sparse.coo_array((np.ones(len(rows)), (rows, rows // orders)), shape)
        chances = np.full(self.targets.size, 1 / samples)
        after = sparse.coo_array((chances, (rows.repeat(samples), self.targets.ravel())), shape)
        matrix = sparse.hstack([here - after, np.ones((len(rows), 1))])
        return -linprog([0] * states + [-1], matrix, self.costs.ravel(), bounds=(None, None)).fun

    def cost_of_rule(self, reorder_point, level):
        """Return the long-run cost from an empty shelf, by squaring the lazy chain's matrix."""
        stocks = self.stocks[: level + 1]
        orders = np.where(stocks <= reorder_point, np.minimum(level - stocks, self.max_order), 0)
        moves = np.eye(level + 1)
        np.add.at(moves, (stocks[:, None], self.targets[stocks, orders]), 1 / self.targets.shape[2])
        return np.linalg.matrix_power(moves / 2, 2**16)[0] @ self.costs[stocks, orders]


def instances(fixed_costs, max_orders):
    samples = st.lists(st.sampled_from([0, 0, 1, 3, 7, 10, 12]), min_size=1, max_size=4).filter(any)
    prices = st.sampled_from([2, 9, 19, 39])
    return st.tuples(samples, st.integers(0, 1), prices, st.sampled_from(fixed_costs), max_orders)


@pytest.mark.filterwarnings("ignore:The optimal policy orders max_order")
@settings(max_examples=40)
@given(instances([0, 5, 40, 100, 150], st.integers(3, 60)))
def test_the_optimum_is_that_of_a_dense_solver(instance):
    best = Dense(*instance).least_cost()
    assert solve(lost_sales(*instance)).cost == pytest.approx(best, rel=1e-6, abs=1e-6)


@pytest.mark.slow
@settings(max_examples=12)
@given(instances([5, 20, 60], st.integers(13, 40)))
def test_no_rule_on_a_full_grid_is_better(instance):
    dense, env = Dense(*instance), lost_sales(*instance)
    costs = {
        (s, level): dense.cost_of_rule(s, level) for level in range(55) for s in range(-1, level)
    }
    base_stock = min(cost for (s, level), cost in costs.items() if s == level - 1)
    assert make_agent("best-base-stock", env).cost == pytest.approx(base_stock, rel=1e-6)
    assert make_agent("best-s-s", env).cost <= min(costs.values()) * (1 + 1e-6)


def test_a_check_that_cannot_be_finished_is_reported(monkeypatch):
    monkeypatch.setattr(solution, "MOST_CHECKED", 1000)
    with pytest.warns(UserWarning, match=r"could not rule out that an order above \d+ beats"):
        solve(lost_sales("poisson(3)", 0, 19, 10, 500))


class Packed(Model):
    """Dual sourcing with a lead time of 2, whose action is 9 × regular + express."""

    demand = distribution([0, 1, 2, 3, 4])
    max_order: int = 80

    def state(self):
        return {"stock": Entry(low=-20), "next": Entry(), "later": Entry()}

    def step(self, now, order, drawn):
        express = order % 9
        now.stock = max(now.stock + now.next + express - drawn.demand, -20)
        now.next, now.later = now.later, order // 9
        return -(20 * express + max(5 * now.stock, -495 * now.stock))

    def merge(self, now):
        now.stock, now.next = now.stock + now.next, 0


class Shelf(Model):
    """Orders cost much, so the optimal policy lets backorders build up and then buys many."""

    demand = distribution("poisson(5)")
    floor: int = 5
    ceiling: int = 100
    is_real: bool = False
    max_order: int = 80

    def state(self):
        return {"stock": Entry(low=-self.floor, high=self.ceiling, real_limit=self.is_real)}

    def step(self, now, order, drawn):
        now.stock = min(max(now.stock + order - drawn.demand, -self.floor), self.ceiling)
        return -(64 * (order > 0) + max(now.stock, -9 * now.stock))


@pytest.fixture
def own(monkeypatch):
    def made(model, **keywords):
        monkeypatch.delitem(gym.registry, "Own-v0", raising=False)
        register("Own-v0", model)
        return gym.make("Own-v0", **keywords)

    yield made
    monkeypatch.undo()
    gym.registry.pop("Own-v0", None)


def test_two_orders_packed_into_one_action(own):
    assert solve(own(Packed)).cost == pytest.approx(23.07143, abs=1e-5)


def test_a_floor_or_ceiling_that_binds_is_reported(own):
    with pytest.warns(UserWarning, match=r"stock is at its floor of -5 in [\d.]+% of the periods"):
        solve(own(Shelf))
    with pytest.warns(UserWarning, match="stock is at its ceiling of 12"):
        solve(own(Shelf, floor=40, ceiling=12))
    with warnings.catch_warnings(action="error"):
        assert solve(own(Shelf, is_real=True)).cost < solve(own(Shelf, floor=40)).cost
