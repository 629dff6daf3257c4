"""A user's own system and presets, through every door."""

import copy
import os
import pickle
import random
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from inventory_gym import solve
from inventory_gym.benchmarks import compare, load, run_suite
from inventory_gym.benchmarks.cli import main
from inventory_gym.lead_time.env import LeadTimeEnv
from inventory_gym.whole_units import Entry, Model, check, distribution, register

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_system.py"
QUICK = {"replications": 4, "env_kwargs": {"horizon": 30}, "progress": False}


class Newsvendor(Model):
    demand = distribution([1, 2, 3, 8], seen="sales", more_if="lost_sale", price="price")
    price: float = 5
    unit_cost: float = 2
    max_order: int = 12

    def state(self):
        return {}

    def signals(self):
        return {"sales": Entry(high=self.max_order), "lost_sale": Entry(high=1)}

    def step(self, now, order, drawn):
        now.sales, now.lost_sale = min(order, drawn.demand), drawn.demand > order
        return self.price * now.sales - self.unit_cost * order


class Backorders(Model):
    """Demand is seen in full, and the stock can be negative."""

    demand = distribution([0, 1, 4])

    def state(self):
        return {"stock": Entry(low=-20)}

    def step(self, now, order, drawn):
        now.stock = max(now.stock + order - drawn.demand, -20)
        return -cost_of(now.stock)


def cost_of(stock):
    return stock if stock > 0 else -3 * stock


@pytest.fixture(autouse=True)
def own_registry():
    before = dict(gym.registry)
    yield
    gym.registry.clear()
    gym.registry.update(before)


def made(model, **keywords):
    register(f"{model.__name__}-v0", model)
    return gym.make(f"{model.__name__}-v0", **keywords)


def test_a_newsvendor_gets_its_closed_form():
    best = solve(made(Newsvendor))
    assert (best.level, best.cost) == pytest.approx((3, 2 * 3 + 5 * 5 / 4))


def test_uncensored_demand_with_backorders_is_solved_and_learnt():
    env = made(Backorders)
    check(env, steps=50)
    assert (solve(env).level, solve(env).cost) == pytest.approx((4, 7 / 3))
    result = compare("Backorders-v0", ["plug-in"], **QUICK | {"env_kwargs": {"horizon": 300}})
    regret = result.decision_regret["plug-in"]
    assert regret[:, -1].max() < 0.2 * 300 * 7 / 3


def test_it_is_a_proper_environment_that_can_be_copied():
    env = made(Newsvendor, normalize=True)
    check_env(env.unwrapped, skip_render_check=True)
    env.reset(seed=0)
    twins = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    np.testing.assert_equal([twin.step([0.3]) for twin in twins], [env.step([0.3])] * 2)
    envs = gym.make_vec("Newsvendor-v0", 3)
    envs.reset(seed=0)
    assert envs.step(np.array([0, 1, 1]))[1].tolist() == [0, 3, 3]
    assert (env.unwrapped.facts.price, env.unwrapped.facts.model.demand) == (5, None)


def test_the_step_runs_as_plain_python_on_request():
    calls = []

    class Watched(Newsvendor):
        compiled = False

        def step(self, now, order, drawn):
            calls.append(order)
            return Newsvendor.step(self, now, order, drawn) / (order != 11 or {}["no such key"])

    plain, fast = made(Watched, max_order=10), made(Newsvendor, max_order=10)
    for env in plain, fast:
        env.reset(seed=1)
    np.testing.assert_equal(*([env.step(order) for order in (2, 9)] for env in (plain, fast)))
    assert calls == [2, 9]
    assert solve(plain).cost == solve(fast).cost
    env = gym.make("Watched-v0")
    env.reset()
    with pytest.raises(KeyError, match="no such key"):
        env.step(11)


class Leaky(Newsvendor):
    def step(self, now, order, drawn):
        now.sales, now.lost_sale = min(order, drawn.demand), drawn.demand > order
        return -self.price * (drawn.demand - now.sales)


class Overflowing(Newsvendor):
    def signals(self):
        return {"sales": Entry(high=2), "lost_sale": Entry(high=1)}


class Telling(Newsvendor):
    def state(self):
        return {"lost": Entry()}

    def step(self, now, order, drawn):
        now.lost = max(drawn.demand - order, 0)
        return Newsvendor.step(self, now, order, drawn)


class Dicey(Newsvendor):
    def step(self, now, order, drawn):
        return Newsvendor.step(self, now, sum(random.random() < 0.5 for _ in range(order)), drawn)


class Misstating(Newsvendor):
    demand = distribution([1, 2, 3, 8], seen="sales", more_if="lost_sale")

    def step(self, now, order, drawn):
        now.sales, now.lost_sale = min(order, drawn.demand), drawn.demand >= order
        return 0.0


class Forgetful(Backorders):
    def merge(self, now):
        now.stock = min(now.stock, 2)


class Misspelt(Newsvendor):
    def step(self, now, order, drawn):
        return self.price * now.sale


class Uncompilable(Newsvendor):
    def step(self, now, order, drawn):
        return float(sorted({order: self.price}.items(), key=str)[0][1])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Leaky, r"The reward leaks demand.*order=\d+, demand=\d"),
        (Telling, "The entry lost leaks demand"),
        (Overflowing, "The entry sales leaves the observation space"),
        (Dicey, "randomness that an action can shift"),
        (Misstating, "sales and lost_sale misstate demand"),
        (Forgetful, "changes if merge comes first"),
    ],
)
def test_the_check_names_each_fault(model, message):
    with pytest.raises(ValueError, match=message):
        check(made(model), steps=200)


def test_the_solver_refuses_a_leak_that_would_make_it_wrong():
    with pytest.raises(ValueError, match="depends on how large a censored draw is"):
        solve(made(Leaky))


def test_what_cannot_be_compiled_is_explained():
    with pytest.raises(ValueError, match=r"Numba cannot compile Uncompilable.*compiled = False"):
        solve(made(Uncompilable))
    with pytest.raises(ValueError, match=r"uses 'sale'.*Did you mean 'sales'"):
        solve(made(Misspelt))


def test_an_incomplete_model_is_refused():
    class Unannotated(Newsvendor):
        salvage = 1

    class Stateless(Model):
        demand = distribution(3)

    for model, message in (Unannotated, "salvage: float"), (Stateless, "needs a method state"):
        with pytest.raises(TypeError, match=message):
            register("Incomplete-v0", model)
    with pytest.raises(ValueError, match="takes seen= and one of"):
        distribution(3, seen="sales")


@pytest.mark.slow
def test_the_example_runs_from_the_command_line_in_suites_and_in_workers(tmp_path):
    assert len(EXAMPLE.read_text("utf-8").splitlines()) < 100
    name, flags = f"{EXAMPLE}:CasePacks-v0", ["--replications", "4", "--set", "horizon=30"]
    assert not main(["compare", name, "--agents", "plug-in", *flags, "--out", str(tmp_path / "a")])
    alone = load(tmp_path / "a").regret["plug-in"]
    in_workers = compare(name, ["plug-in"], jobs=2, batch_size=2, **QUICK)
    np.testing.assert_array_equal(in_workers.regret["plug-in"], alone)

    relative = Path(os.path.relpath(EXAMPLE, tmp_path)).as_posix()
    suite = f'[[scenario]]\nname = "a"\nenv = "{relative}:CasePacks-v0"\nagents = ["plug-in"]\n'
    (tmp_path / "suite.toml").write_text(suite + "horizon = 30\nreplications = 4\n")
    (result,) = run_suite(tmp_path / "suite.toml", progress=False).values()
    np.testing.assert_array_equal(result.regret["plug-in"], alone)
    check(gym.make("CasePacks-v0"), steps=100)


class SlowSupplier(LeadTimeEnv):
    def __init__(self, lead_time=3, **keywords):
        super().__init__(lead_time=lead_time, demand="poisson(2)", **keywords)


class Bonus(LeadTimeEnv):
    def step(self, action):
        observation, reward, *rest = super().step(action)
        return observation, reward + 1, *rest


def test_a_preset_is_compared_as_its_keywords_would_be():
    keywords = {"lead_time": 3, "demand": "poisson(2)"}
    entry_point = gym.spec("LostSalesLeadTime-v0").entry_point
    gym.register("Preset-v0", entry_point, kwargs=keywords, max_episode_steps=30)
    gym.register("Subclass-v0", SlowSupplier)
    spelt = QUICK | {"env_kwargs": keywords | {"horizon": 30}}
    expected = compare("LostSalesLeadTime-v0", ["base-stock"], **spelt).regret["base-stock"]
    for env_id, settings in ("Preset-v0", {"env_kwargs": {}}), ("Subclass-v0", {}):
        result = compare(env_id, ["base-stock"], **QUICK | settings)
        np.testing.assert_array_equal(result.regret["base-stock"], expected)
        assert result.name == env_id


def test_what_the_harness_would_not_run_is_refused():
    gym.register("Bonus-v0", Bonus)
    with pytest.raises(ValueError, match="overrides step"):
        compare("Bonus-v0", ["base-stock"], **QUICK)
    with pytest.raises(ValueError, match="not an inventory-gym environment"):
        compare("CartPole-v1", ["base-stock"], **QUICK)
