import tracemalloc
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from inventory_gym import RecordRegret
from inventory_gym.agents import DDM, BaseStock
from inventory_gym.benchmarks import compare as compare_with_bar
from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.seeds import replication_seeds

LOST_SALES, CAPACITY, QUEUE = "MultiProductLostSales-v0", "RandomCapacity-v0", "MakeToStockQueue-v0"
compare = partial(compare_with_bar, progress=False, replications=6, env_kwargs={"horizon": 40})


class Ten:
    def __init__(self, facts, seed, level=10):
        self.levels = [level] * facts.products

    def act(self, observation):
        assert observation.shape == (10,)
        return self.levels


class Model:
    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        assert deterministic
        assert (state is None) == episode_start[0]
        return np.full(5, 10.0), "started"


def failing(how):
    doomed = replication_seeds(0, range(6))["agent"][4]

    class Fragile(Ten):
        def __init__(self, facts, seed):
            super().__init__(facts, seed)
            self.steps, self.doomed = 0, seed == doomed

        def act(self, observation):
            self.steps += 1
            return how() if self.doomed and self.steps == 7 else self.levels

    return Fragile


def test_a_fixed_level_has_the_regret_of_the_closed_form():
    # For U[0, 20] and y = 10, both the expected leftover and the expected shortage are 2.5.
    c, p = np.array([55, 57.5, 60, 62.5, 65]), np.array([90, 70, 80, 85, 75])
    each_period = 2.5 * np.sum(p - c + 0.02 * c) - 223.4052
    result = compare(LOST_SALES, ["base-stock"])
    assert result.regret["base-stock"].shape == (6, len(result.times))
    np.testing.assert_allclose(
        result.regret["base-stock"][0], each_period * result.times, rtol=1e-5
    )
    (row,) = result.summary()
    assert row["gap_percent"] == pytest.approx(100 * each_period / 223.4052, rel=1e-5)
    assert row["exponent"] == pytest.approx(1)
    assert abs(row["service"] - 0.75) < 2 * row["service_ci"]
    assert row["fluctuation"] == 0


def test_every_kind_of_agent_takes_the_same_door():
    agents = {"name": "base-stock", "built-in": BaseStock, "class": Ten, "predict": Model()}
    agents |= {"partial": partial(Ten, level=10), "factory": lambda facts, seed: Ten(facts, seed)}
    result = compare(LOST_SALES, agents)
    for run in result.runs.values():
        np.testing.assert_array_equal(run.regret, result.regret["name"])
        np.testing.assert_array_equal(run.service, result.runs["name"].service)


def test_a_subclass_of_a_built_in_agent_sees_one_observation_at_a_time():
    class Mine(DDM):
        def act(self, observation):
            assert observation.ndim == 1
            return super().act(observation)

    result = compare(LOST_SALES, [DDM, Mine])
    np.testing.assert_array_equal(result.regret["Mine"], result.regret["ddm"])


def test_an_agent_may_ask_for_normalised_or_uncensored_observations():
    class Centre:
        normalize = True

        def __init__(self, facts, seed):
            self.space = facts.observation_space

        def act(self, observation):
            assert observation in self.space
            assert observation.dtype == np.float32
            return np.zeros(5)

    class Peeker(Ten):
        censored = False

        def act(self, observation):
            assert observation.shape == (15,)
            return self.levels

    result = compare(LOST_SALES, [Centre, Peeker, "base-stock"])
    np.testing.assert_allclose(result.regret["Centre"], result.regret["base-stock"])
    assert [run.privileged for run in result.runs.values()] == [False, True, False]
    assert "Peeker *" in str(result)


def test_only_a_class_flag_declares_anything():
    class Tidy(Ten):
        censored = ()

        def normalize(self, observation):
            return observation

    class Late(Ten):
        def __init__(self, facts, seed):
            super().__init__(facts, seed)
            self.privileged = True

    with pytest.warns(UserWarning, match="Late sets self.privileged"):
        result = compare(LOST_SALES, [Tidy, Late, Ten])
    np.testing.assert_array_equal(result.regret["Tidy"], result.regret["Ten"])


def test_the_seed_goes_to_the_parameter_of_that_name():
    agents = {
        "last": lambda facts, level=10, seed=None: Ten(facts, seed, level),
        "keyword": lambda facts, *, seed: Ten(facts, seed),
        "plain": Ten,
    }
    result = compare(LOST_SALES, agents, env_kwargs={"horizon": 5, "capacity": 100})
    np.testing.assert_equal(result.regret, dict.fromkeys(agents, result.regret["plain"]))
    with pytest.raises(TypeError, match="'level' would be given the seed"):
        compare(LOST_SALES, [lambda facts, level=10: Ten(facts, 0, level)])


def test_the_wrapper_follows_a_reset_made_within_it():
    env = RecordRegret(gym.wrappers.Autoreset(gym.make(LOST_SALES, horizon=2)))
    env.reset(seed=0)
    regrets = [env.step([10] * 5)[4]["regret"] for _ in range(5)]
    assert regrets == pytest.approx(41.5948 * np.array([1, 2, 0, 1, 2]), rel=1e-5)


def test_a_replication_depends_on_seed_and_index_alone():
    few, many = (compare(CAPACITY, ["random"], replications=n).regret["random"] for n in (3, 8))
    np.testing.assert_array_equal(few, many[:3])
    other = compare(CAPACITY, ["random"], replications=8, seed=1).regret["random"]
    assert not set(other[:, -1]) & set(many[:, -1])


def test_the_queue_is_measured_at_times_and_not_at_steps():
    keywords = {"env_kwargs": {"horizon": 900}, "checkpoints": [333.3]}
    long = compare(QUEUE, ["base-stock"], **keywords)
    short = compare(QUEUE, ["base-stock"], env_kwargs={"horizon": 333.3})
    assert long.times.tolist() == [333.3, 900]
    np.testing.assert_allclose(long.regret["base-stock"][:, 0], short.regret["base-stock"][:, -1])


def test_the_wrapper_measures_the_oracles_reward_less_the_agents():
    env, twin = RecordRegret(gym.make(CAPACITY)), gym.make(CAPACITY)
    level = twin.unwrapped.system.optimum.level
    for seed in 3, None:
        assert env.reset(seed=seed)[1] == {"regret": 0, "decision_regret": 0}
        twin.reset(seed=seed)
        regret = 0
        for _ in range(30):
            _, reward, *_, info = env.step([40, 35])
            regret += twin.step([level, 100])[1] - reward
            assert info["regret"] == pytest.approx(regret)


def test_memory_does_not_grow_with_the_horizon():
    def peak(horizon):
        tracemalloc.start()
        compare(
            CAPACITY, ["drc"], replications=50, env_kwargs={"horizon": horizon}, checkpoints=[1]
        )
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(2)
    # Keeping one number for each step and replication would take 50 × 5,000 × 8 bytes = 2 MB.
    assert peak(5000)[0] < peak(50)[0] + 100_000


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (lambda: 1 / 0, r"ZeroDivisionError.*\(test_compare.py, line \d+\)"),
        (lambda: [np.nan] * 5, "NaN"),
        (lambda: [1, 2], r"shape \(5,\)"),
        (lambda: None, "shape"),
    ],
)
def test_a_failing_agent_is_named_and_the_others_are_kept(how, message):
    expected = f"'Fragile' failed in replication 4, at step 7: .*{message}"
    with pytest.warns(UserWarning, match=expected):
        result = compare(LOST_SALES, [failing(how), "ddm"], batch_size=3)
    assert list(result.failures) == ["Fragile"]
    assert list(result.regret) == ["ddm"]
    np.testing.assert_array_equal(result.regret["ddm"], compare(LOST_SALES, ["ddm"]).regret["ddm"])


@pytest.mark.parametrize(
    ("agents", "keywords", "message"),
    [
        ([], {}, "agents is empty"),
        (["ddm", "ddm"], {}, "Two agents are called 'ddm'"),
        ([Ten(gym.make(LOST_SALES).unwrapped.facts, 0)], {}, "rather than an instance"),
        ([dict], {}, "needs a method act"),
        ([type("Bare", (), {"act": print})], {}, r"Bare\(facts, seed"),
        ([Ten], {"agent_kwargs": {"Ten": {"levl": 1}}}, "Did you mean 'level'"),
        (["ddm"], {"agent_kwargs": {"dmm": {}}}, "not among the agents"),
        (["ddm"], {"agent_kwargs": {"ddm": {"step_scale": 0}}}, "ddm: step_scale must"),
        (["ddm"], {"replications": 0}, "replications must"),
        (["ddm"], {"replications": 10**6, "env_kwargs": {}}, "2 GiB"),
        (["ddm"], {"checkpoints": [41]}, "up to the horizon"),
        (["ddm"], {"jobs": 0}, "jobs must"),
    ],
)
def test_bad_input_is_refused_before_the_run(agents, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        compare(LOST_SALES, agents, **keywords)


def test_paired_differences_are_the_paired_t_interval():
    result = compare(CAPACITY, ["drc", "base-stock"], replications=12)
    finals = [regret[:, -1] for regret in result.regret.values()]
    low, high = stats.ttest_rel(*finals).confidence_interval()
    (row,) = result.paired()
    assert (row["difference"], row["difference_ci"]) == pytest.approx(
        [(low + high) / 2, (high - low) / 2]
    )


def test_delta_method_intervals_cover_the_truth_95_times_in_100():
    rng, trials, times = np.random.default_rng(0), 1000, np.geomspace(10, 100, 8)
    covered = np.zeros(2)
    for _ in range(trials):
        regret = np.sqrt(times) * rng.gamma(9, 1 / 9, (100, 1)) + rng.normal(size=(100, 8))
        cost = rng.gamma(4, 5, 100) + regret[:, -1]
        estimates = statistics.growth_exponent(times, regret), statistics.ratio(regret[:, -1], cost)
        covered += [
            abs(e.value - t) < e.half_width for e, t in zip(estimates, (0.5, 1 / 3), strict=True)
        ]
    assert np.all(np.abs(covered / trials - 0.95) < 4 * np.sqrt(0.95 * 0.05 / trials))


def test_the_time_to_five_percent_is_when_the_gap_stays_there():
    times = np.array([1.0, 2, 3, 4])
    assert statistics.settling_time(times, np.array([0.01, 0.2, 0.05, 0.01]), 0.05) == 3
    assert np.isnan(statistics.settling_time(times, np.array([0, 0, 0, 0.1]), 0.05))


def test_the_gap_of_a_queue_target_is_its_long_run_cost():
    keywords = {"production_time": "exponential(10)", "horizon": 100}
    settings = {"base-stock": {"level": 0}}
    result = compare(QUEUE, ["base-stock", "oracle"], env_kwargs=keywords, agent_kwargs=settings)
    # At half load one order waits on average, and the best level, 5, costs 0.2·4 + 10.2/32.
    np.testing.assert_allclose(result.runs["base-stock"].target_gap, 10 / 1.11875 - 1, rtol=1e-5)
    assert not result.runs["oracle"].target_gap.any()
