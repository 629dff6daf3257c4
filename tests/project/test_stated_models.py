"""The equations on each environment's page, written out again, are the ones that it follows."""

import gymnasium as gym
import numpy as np
import pytest
from scipy.optimize import brentq

import inventory_gym  # noqa: F401


def steps(env_id, choose, **keywords):
    """Yield the facts, the observation before, the action, the one after, and the reward."""
    env, rng = gym.make(env_id, censored=False, **keywords), np.random.default_rng(0)
    facts, (before, _) = env.unwrapped.facts, env.reset(seed=0)
    for _ in range(200):
        action = choose(rng)
        after, reward, *_ = env.step(action)
        yield facts, facts.view(before), action, facts.view(after), reward
        before = after


def projected(x, a, v, capacity):
    def beyond(mu):
        return v @ np.maximum(x, a - mu / v) - capacity

    return np.maximum(x, a - (brentq(beyond, 0, 1000) if beyond(0) > 0 else 0) / v)


def check_lost_sales(facts, y, new, reward):
    s = np.minimum(new.demand, y)
    assert np.r_[new.sales, new.stock] == pytest.approx(np.r_[s, y - s], abs=1e-9)
    margin = facts.lost_sale_cost - facts.purchase_cost
    assert reward == pytest.approx(margin @ s - facts.holding_cost @ (y - s))


def test_lost_sales():
    v = np.array([1, 2, 0.5, 3, 1.5])
    run = steps("MultiProductLostSales-v0", lambda rng: rng.uniform(0, 15, 5), sizes=v)
    for facts, old, a, new, reward in run:
        check_lost_sales(facts, projected(old.stock, a, v, 50), new, reward)


def test_lost_sales_in_whole_units():
    run = steps("MultiProductLostSalesDiscrete-v0", lambda rng: rng.integers(0, 22, 5))
    for facts, old, a, new, reward in run:
        exact = projected(old.stock, a, np.ones(5), 50).round(8)
        y = np.floor(exact)
        y[np.flatnonzero(exact > y)[: int(50 - y.sum())]] += 1
        check_lost_sales(facts, y, new, reward)
        assert list(new.lost_sale) == list(new.demand > y)


def test_random_capacity():
    for _, old, (a, z), new, reward in steps("RandomCapacity-v0", lambda r: r.uniform(0, 40, 2)):
        x, met = old.inventory, old.inventory + new.capacity >= a
        m = min(new.capacity, max(a - x, 0))
        w = met * max(x + m - z, 0)
        x = x + m - w - new.demand
        cost = 10 * new.demand + 5 * w + 0.2 * max(x, 0) + 10 * max(-x, 0)
        assert np.allclose([new.inventory, new.made, new.level_met, reward], [x, m, met, -cost])


def test_queue():
    for _, old, a, new, reward in steps("MakeToStockQueue-v0", lambda rng: rng.integers(6)):
        x, arrival, completion = old.inventory, int(new.event == 1), int(new.event == 2)
        assert new.busy + completion == (old.busy or x < a)
        if old.busy:
            assert new.elapsed + new.remaining == pytest.approx(old.remaining)
        assert new.inventory == x + completion - arrival
        assert reward == pytest.approx(-(0.2 * max(x, 0) + 10 * max(-x, 0)) * new.elapsed)


@pytest.mark.parametrize("env_id", ["LostSalesLeadTime-v0", "SeasonalLostSales-v0"])
def test_a_lead_time(env_id):
    keywords = {"lead_time": 2, "lost_sale_cost": 9, "fixed_cost": 3}
    for _, old, q, new, reward in steps(env_id, lambda rng: rng.integers(9), **keywords):
        y = old.stock + old.pipeline[0]
        s = min(new.demand, y)
        assert (new.sales, new.stock, *new.pipeline) == (s, y - s, old.pipeline[1], q)
        assert reward == 9 * s - (y - s) - 3 * (q > 0)


def test_capacity_with_lost_sales():
    for _, old, q, new, reward in steps("RandomCapacityLostSales-v0", lambda r: r.integers(12)):
        y = old.stock + min(q, new.capacity)
        s = min(new.demand, y)
        assert (new.sales, new.stock, reward) == (s, y - s, 9 * s - (y - s))


@pytest.mark.parametrize("issuing", ["fifo", "lifo"])
def test_perishable(issuing):
    run = steps("Perishable-v0", lambda rng: rng.integers(10), issuing=issuing, holding_cost=1)
    for _, old, _, new, reward in run:
        x = np.r_[old.stock, old.pipeline[0]]
        ahead = x.cumsum() - x if issuing == "fifo" else x.sum() - x.cumsum()
        r = np.maximum(x - np.maximum(new.demand - ahead, 0), 0)
        assert list(new.stock) == list(r[1:])
        assert reward == 100 * min(new.demand, x.sum()) - 100 * r[0] - r[1:].sum()


def test_dual_sourcing():
    for _, old, (r, e), new, reward in steps(
        "DualSourcing-v0", lambda rng: rng.integers(3, size=2)
    ):
        x = old.stock + old.pipeline[0] + e - new.demand
        assert (new.stock, *new.pipeline) == (x, old.pipeline[1], r)
        assert reward == -20 * e - 5 * max(x, 0) - 495 * max(-x, 0)


def test_pricing():
    run = steps("Pricing-v0", lambda rng: rng.integers([11, 4]), fixed_cost=2)
    for _, old, (q, k), new, reward in run:
        s = min(new.demand, old.stock + q)
        assert (new.sales, new.stock) == (s, old.stock + q - s)
        assert reward == (6, 8, 10, 12)[k] * s - 3 * q - 2 * (q > 0) - new.stock


def test_assortment():
    for _, old, q, new, reward in steps("Assortment-v0", lambda rng: rng.integers([5, 10, 20])):
        s = np.minimum(new.demand, old.stock + old.pipeline[:, 0])
        np.testing.assert_equal([new.sales, new.pipeline[:, 1]], [s, q])
        assert reward == np.sum(4 * s - (old.stock + old.pipeline[:, 0] - s))
