"""The tracking learner on synthetic demand, against true quantiles and the best fixed level."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from inventory_gym.agents import make_agent
from inventory_gym.agents.estimation.forecaster import Forecaster
from inventory_gym.agents.estimation.steadiness import SteadyDemand
from inventory_gym.benchmarks import compare

CONTINUOUS, WHOLE = "MultiProductLostSales-v0", "MultiProductLostSalesDiscrete-v0"
COSTS = {"purchase_cost": 1, "lost_sale_cost": 2, "holding_cost": 0.4}
RATIO = 1 / 1.4
WEEK = np.array([3, 3, 4, 4, 6, 9, 6])


def play(demand, env_id=CONTINUOUS, agent_settings=None, **keywords):
    """Return the levels held in each period of a replay, with room for four times mean demand."""
    keywords = COSTS | {"capacity": 4 * demand.mean(axis=0).sum()} | keywords
    env = gym.make(env_id, demand=demand, replay=True, **keywords)
    agent, (observation, _) = make_agent("tracking", env, **agent_settings or {}), env.reset(seed=0)
    levels = []
    for _ in demand:
        observation, *_ = env.step(agent.act(observation))
        seen = env.unwrapped.facts.view(observation)
        levels.append(seen.stock + seen.sales)
    return np.array(levels)


def cost(levels, demand):
    return np.sum(np.maximum(demand - levels, 0) + 0.4 * np.maximum(levels - demand, 0))


def noisy(means, products=3):
    """Return gamma demand around these means, and the levels that are best for it."""
    noise = stats.gamma(25, scale=1 / 25)
    means = np.reshape(means, (len(means), -1)) * np.ones(products)
    return means * noise.rvs(means.shape, random_state=0), means * noise.ppf(RATIO)


@pytest.mark.parametrize("length", [2, 7, 12, 24])
@pytest.mark.slow
def test_it_finds_a_cycle_by_itself(length):
    pattern = 20 * np.exp(0.5 * np.sin(2 * np.pi * (np.arange(length) + 0.25) / length))
    demand, best = noisy(np.resize(pattern, 400))
    assert cost(play(demand)[200:], demand[200:]) < 1.15 * cost(best[200:], demand[200:])


def test_it_looks_only_for_the_cycles_that_it_is_given():
    demand, best = noisy(np.resize(np.random.default_rng(0).uniform(10, 30, 37), 500))
    told, untold = (play(demand, agent_settings=s)[300:] for s in ({"cycles": 37}, {"cycles": []}))
    assert cost(told, demand[300:]) < 1.2 * cost(best[300:], demand[300:])
    assert cost(untold, demand[300:]) > 1.5 * cost(best[300:], demand[300:])


def test_each_product_may_move_in_its_own_way():
    t = np.arange(400)
    demand, best = noisy(np.transpose([5 * WEEK[t % 7], 10 * 1.004**t, np.full(400, 20)]))
    levels = play(demand)
    for i in range(3):
        assert cost(levels[150:, i], demand[150:, i]) < 1.2 * cost(best[150:, i], demand[150:, i])


@pytest.mark.parametrize("factor", [0.3, 8])
def test_it_follows_a_shift_within_a_month(factor):
    demand, best = noisy(np.repeat([20, 20 * factor], [200, 60]))
    assert play(demand)[230:].mean() == pytest.approx(best[-1, 0], rel=0.15)


def test_it_notices_a_product_that_starts_to_sell():
    demand, best = noisy(np.repeat([[20, 0], [20, 20]], [100, 60], axis=0), products=2)
    assert play(demand)[130:, 1].mean() == pytest.approx(best[-1, 1], rel=0.15)


def test_it_buys_nothing_for_a_closed_day():
    demand, best = noisy(np.resize([20, 20, 20, 20, 20, 20, 0], 280))
    levels = play(demand)
    orders = levels[1:] - np.maximum(levels - demand, 0)[:-1]
    assert orders[145::7].mean() < 0.1
    assert levels[140::7].mean() == pytest.approx(best[0, 0], rel=0.1)


@pytest.mark.parametrize("env_id", [CONTINUOUS, WHOLE])
@pytest.mark.slow
def test_slow_sellers_get_their_whole_quantile(env_id):
    means = np.array([0.1, 0.7, 1.45])
    demand = np.random.default_rng(0).poisson(means, (500, 3))
    levels = play(demand, env_id, capacity=9)
    assert_allclose(np.median(levels[300:], axis=0), stats.poisson.ppf(RATIO, means), atol=0.002)


def test_the_units_of_demand_do_not_matter():
    demand, _ = noisy(np.resize(WEEK, 60))
    assert_allclose(play(1e6 * np.pi * demand) / play(demand), 1e6 * np.pi, rtol=0.02)


def test_a_tight_warehouse_goes_to_the_dearer_product_when_it_sells():
    demand, _ = noisy(np.resize([[10, 10], [2, 10]], (200, 2)), products=2)
    levels = play(demand, capacity=24, sizes=[2, 1], lost_sale_cost=[9, 2])
    assert_allclose(levels[100::2] @ [2, 1], 24)
    # Room is worth 1, so the first product's ratio is (8 − 2)/8.4, as in `noisy`.
    assert levels[100::2, 0].mean() == pytest.approx(11.0, rel=0.06)
    assert levels[101::2, 1].mean() == pytest.approx(11.0, rel=0.06)


@pytest.mark.parametrize("env_id", [CONTINUOUS, WHOLE])
@pytest.mark.slow
def test_on_steady_demand_it_stays_within_twice_plug_in(env_id):
    regret = compare(env_id, ["tracking", "plug-in"], replications=8, progress=False).regret
    assert regret["tracking"][:, -1].mean() < 2 * regret["plug-in"][:, -1].mean()


def test_it_orders_less_before_closed_days():
    demand, _ = noisy(np.resize([20, 20, 20, 20, 20, 0, 0], 350))
    levels, noise = play(demand)[140:], stats.gamma(25, scale=20 / 25)
    # What is left on the fifth day is held for three nights.
    assert levels[4::7].mean() == pytest.approx(noise.ppf(1 / (1 + 3 * 0.4)), abs=0.7)
    assert levels[4::7].mean() < levels[2::7].mean() - 1


def test_it_is_ready_when_a_break_ends():
    demand, best = noisy(np.repeat([20, 0, 20], [100, 20, 4]))
    assert play(demand)[120:].mean() == pytest.approx(best[0, 0], rel=0.1)


def test_it_remembers_last_year():
    means = np.resize(np.repeat(np.random.default_rng(0).uniform(15, 30, 73), 5), 730)
    demand, _ = noisy(means)
    levels = play(demand, agent_settings={"cycles": []})
    assert cost(levels[465:], demand[465:]) < 0.95 * cost(levels[100:365], demand[100:365])


def test_it_finds_the_scale_for_a_very_low_quantile():
    demand, _ = noisy(np.full(100, 20))
    best = stats.gamma(25, scale=20 / 25).ppf(1 / 11)
    assert play(demand, holding_cost=10)[50:].mean() == pytest.approx(best, rel=0.1)


def test_a_product_that_never_sells_gets_little_of_the_warehouse():
    demand, _ = noisy(np.tile([20, 0], (30, 1)), products=2)
    assert play(demand)[:, 1].max() < 2


@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        (CONTINUOUS, {"demand": "0.5*gamma(4, 1) + 0.5*gamma(16, 2.4)"}),
        ("SeasonalLostSales-v0", {"horizon": 300}),
        ("SeasonalLostSales-v0", {"horizon": 300, "fixed_cost": 10}),
    ],
)
@pytest.mark.slow
def test_two_modes_and_seasons_stay_near_plug_in(env_id, keywords):
    agents = ["tracking", "plug-in"]
    result = compare(env_id, agents, replications=6, env_kwargs=keywords, progress=False)
    own, rival = (result.decision_regret[agent][:, -1].mean() for agent in agents)
    assert own < 1.5 * rival


@pytest.mark.parametrize("moves", [False, True])
def test_bets_win_only_if_demand_moves(moves):
    rng, steady = np.random.default_rng(0), SteadyDemand((100, 1))
    for t in range(400):
        mean = 1 + t % 2 * moves * 3
        demand, level = mean * rng.choice([0, 1, 1, 9], (100, 1)), rng.choice([0.5, 5, 50])
        forecast = np.full((100, 1), 1.0 + t % 2)
        steady.observe(np.minimum(demand, level), demand > level, forecast, 2 * forecast**0)
    assert np.mean((steady.belief < 0.5) == moves) > (0.7 if moves else 0.9)
    if not moves:
        values, chances = steady.distribution
        assert np.sum(chances, where=values == 1) / 100 == pytest.approx(0.5, abs=0.02)


def test_the_distribution_of_each_coming_period_from_censored_sales():
    rng, forecaster = np.random.default_rng(0), Forecaster(np.ones((20, 1)), [7])

    def quantile(chance, ahead=0):
        tails = forecaster.forecast(ahead).exceeds(np.arange(99) + 0.5)
        return np.sum(tails > 1 - chance, axis=-1)

    for t in range(704):
        demand, level = rng.poisson(WEEK[t % 7], (20, 1)), quantile(0.9)
        forecaster.observe(np.minimum(demand, level + 0.5), demand > level, whole=True)
    for ahead in range(4):
        found = [quantile(chance, ahead).mean() for chance in (0.5, 0.85)]
        assert_allclose(found, stats.poisson.ppf([0.5, 0.85], WEEK[(704 + ahead) % 7]), atol=1)


@pytest.mark.parametrize("lead_time", [0, 2])
@pytest.mark.slow
def test_on_the_seasonal_system_it_learns_to_beat_any_fixed_level(lead_time):
    week = [f"poisson({mean})" for mean in (2, 2, 2, 3, 6, 12, 6)]
    keywords = {"demand": week, "lead_time": lead_time, "horizon": 700}
    regret = compare(
        "SeasonalLostSales-v0",
        ["tracking", "best-base-stock"],
        replications=6,
        env_kwargs=keywords,
        checkpoints=[350],
        progress=False,
    ).decision_regret
    late = {agent: np.diff(curves).mean() for agent, curves in regret.items()}
    assert late["tracking"] < late["best-base-stock"] / 2


@settings(max_examples=20)
@given(
    demand=st.lists(st.tuples(*[st.sampled_from([0, 0, 1, 3, 10**6])] * 2), max_size=30),
    env_id=st.sampled_from([CONTINUOUS, WHOLE]),
    costs=st.sampled_from([{}, {"holding_cost": 0}, {"lost_sale_cost": 1, "holding_cost": 0}]),
    capacity=st.sampled_from([1, 7, 10**7]),
)
def test_any_demand_gives_actions_that_fit(demand, env_id, costs, capacity):
    table, keywords = np.array([(1, 0), *demand]), COSTS | costs
    env = gym.make(env_id, demand=table, replay=True, capacity=capacity, **keywords)
    agent, (observation, _) = make_agent("tracking", env), env.reset(seed=0)
    for _ in table:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            action = agent.act(observation)
        assert action.min() >= 0
        assert action.sum() <= capacity * (1 + 1e-9)
        observation, *_ = env.step(action)


def test_constant_demand_is_met_exactly():
    assert_array_equal(play(np.full((120, 2), 6), WHOLE)[60:], 6)


@pytest.mark.parametrize("cycles", [1, [7, 2.5], "weekly", None, 10**6])
def test_bad_cycles_are_named(cycles):
    with pytest.raises(ValueError, match="cycles"):
        make_agent("tracking", gym.make(CONTINUOUS), cycles=cycles)


def replayed(demand, agents, capacity, **more):
    costs = {"purchase_cost": 1, "lost_sale_cost": 2, "holding_cost": 0.4}
    keywords = costs | {"demand": demand, "replay": True, "capacity": capacity}
    return compare(
        "MultiProductLostSales-v0",
        agents,
        env_kwargs=keywords,
        replications=1,
        progress=False,
        **more,
    )


def test_it_learns_a_sharp_peak_within_a_few_cycles():
    demand = np.random.default_rng(5).poisson(np.resize([200] * 5 + [600, 200], 105))[:, None]
    steps = replayed(demand, ["tracking"], 1200, record=1).trajectory("tracking")
    peaks = steps.filter(like="action").to_numpy()[5::7, 0]
    # The newsvendor's level is 614. The search for it overshoots, and then settles.
    assert peaks[7:].min() > 570
    assert peaks[11:].max() < 670


@pytest.mark.parametrize("room", [4, 100])
def test_on_spare_parts_it_does_not_lose_to_smoothing(room):
    rng = np.random.default_rng(5)
    lumps = np.ceil(rng.lognormal(rng.normal(1.2, 0.9, 30), 0.9, (150, 30)))
    demand = lumps * (rng.random((150, 30)) < rng.uniform(0.03, 0.3, 30))
    result = replayed(demand, ["tracking", "smoothing"], room * demand.mean(axis=0).sum())
    assert result.regret["tracking"][0, -1] < result.regret["smoothing"][0, -1]
