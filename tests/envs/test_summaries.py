import gymnasium as gym
import numpy as np
import pytest

from inventory_gym import RunningSummaries, VectorRunningSummaries

ID, SEASONAL = "LostSalesLeadTime-v0", "SeasonalLostSales-v0"


def test_the_summaries_are_the_statistics_of_the_episode():
    plain, env = gym.make(ID), RunningSummaries(gym.make(ID))
    for seed in 0, 1:
        plain.reset(seed=seed)
        first, _ = env.reset(seed=seed)
        assert first.tolist() == [0] * 20 + [1]
        seen = np.array([plain.step(t % 9)[0] for t in range(12)])
        last = [env.step(t % 9)[0] for t in range(12)][-1]
        recent = 0.81 * seen[:10].mean(axis=0) + 0.09 * seen[10] + 0.1 * seen[11]
        expected = [*seen[-1], *seen.mean(axis=0), *seen.std(axis=0), *recent, 13**-0.5]
        assert last == pytest.approx(expected)
        assert last in env.observation_space


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(("env_id", "instances"), [(ID, None), (SEASONAL, "train")])
def test_the_vector_wrapper_equals_the_single_one_across_episodes(mode, env_id, instances):
    keywords = {"horizon": 3, "normalize": True, "instances": instances}
    native = VectorRunningSummaries(gym.make_vec(env_id, 2, autoreset_mode=mode, **keywords))
    singles = [lambda: RunningSummaries(gym.make(env_id, **keywords))] * 2
    synced = gym.vector.SyncVectorEnv(singles, autoreset_mode=mode)
    np.testing.assert_array_equal(native.reset(seed=0)[0], synced.reset(seed=0)[0])
    for _ in range(8):
        ours, theirs = (envs.step(np.full((2, 1), 0.5)) for envs in (native, synced))
        np.testing.assert_array_equal(ours[0], theirs[0])
        finals = [list(step[4].get("final_obs", [])) for step in (ours, theirs)]
        np.testing.assert_array_equal(*finals)


def test_each_wrapper_names_the_other():
    with pytest.raises(TypeError, match="VectorRunningSummaries"):
        RunningSummaries(gym.make_vec(ID, 2))
    with pytest.raises(TypeError, match="in RunningSummaries"):
        VectorRunningSummaries(gym.make(ID))


def test_appended_facts_are_shown_once():
    plain, env = gym.make(ID, instances="train"), RunningSummaries(gym.make(ID, instances="train"))
    plain.reset(seed=0)
    env.reset(seed=0)
    seen = plain.step(3)[0]
    assert len(seen) == 6
    assert env.step(3)[0] == pytest.approx([*seen, *seen[:5], *[0] * 5, *seen[:5], 2**-0.5])


def test_a_cycle_adds_the_mean_in_each_period_with_the_coming_one_first():
    plain, env = gym.make(SEASONAL), RunningSummaries(gym.make(SEASONAL))
    for seed in 0, 1:
        plain.reset(seed=seed)
        assert not env.reset(seed=seed)[0][:-1].any()
        seen = np.array([plain.step(t % 9)[0] for t in range(17)])
        last = [env.step(t % 9)[0] for t in range(17)][-1]
        expected = [seen[day::7].mean(axis=0) for day in (3, 4, 5, 6, 0, 1, 2)]
        assert last[4 * seen.shape[1] : -1] == pytest.approx(np.ravel(expected))
        assert last in env.observation_space


@pytest.mark.parametrize("mode", ["sync", pytest.param("async", marks=pytest.mark.slow)])
@pytest.mark.parametrize("instances", [None, "train"])
def test_every_kind_of_vector_gets_the_same_summaries(mode, instances):
    native, other = (
        VectorRunningSummaries(gym.make_vec(SEASONAL, 2, kind, instances=instances))
        for kind in (None, mode)
    )
    assert other.observation_space == native.observation_space
    assert other.observation_space.shape == (2, 68 if instances else 67)
    np.testing.assert_array_equal(native.reset(seed=0)[0], other.reset(seed=0)[0])
    for _ in range(9):
        np.testing.assert_array_equal(native.step([3, 5])[0], other.step([3, 5])[0])
    other.close()


def test_a_vector_of_other_environments_is_summarised_too():
    envs = VectorRunningSummaries(gym.make_vec("CartPole-v1", 2, "sync"))
    assert envs.reset(seed=0)[0].shape == (2, 4 * 4 + 1)
