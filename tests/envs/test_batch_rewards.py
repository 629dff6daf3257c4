import gymnasium as gym
import numpy as np
import pytest

from inventory_gym.core.facts import BatchFacts
from inventory_gym.families import built_in_families

LEAD_TIME = "LostSalesLeadTime-v0"


def step(envs):
    envs.reset(seed=0)
    envs.action_space.seed(0)
    middle = np.full(envs.action_space.shape, 0 if envs.action_space.dtype == np.float32 else 4)
    before = [envs.step(middle)[0] for _ in range(6)][-1]
    after, rewards, *_ = envs.step(middle)
    return before, after, rewards


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("instances", [None, "train"])
@pytest.mark.parametrize("env_id", built_in_families())
def test_each_row_is_priced_at_its_own_slots_costs(env_id, instances, normalize):
    envs = gym.make_vec(env_id, 5, instances=instances, normalize=normalize)
    before, after, rewards = step(envs)
    assert rewards.any()
    assert envs.slot_facts().reward(before, after) == pytest.approx(rewards, rel=1e-5, abs=1e-5)


def test_slots_may_each_have_their_own_scaling():
    makers = [lambda p=p: gym.make(LEAD_TIME, lost_sale_cost=p, normalize=True) for p in (4, 39)]
    envs = gym.vector.SyncVectorEnv(makers)
    before, after, rewards = step(envs)
    facts = BatchFacts(envs.get_attr("facts"))
    assert facts.reward(before, after) == pytest.approx(rewards, rel=1e-5)
    with pytest.raises(ValueError, match="after must have a row for each of 2 slots"):
        facts.reward(before, after[0])


def test_one_slots_facts_warn_of_the_rows_of_others():
    envs = gym.make_vec(LEAD_TIME, 3, instances="train")
    before, after, rewards = step(envs)
    first = envs.slot_facts()[0]
    assert first.reward(before[:1], after[:1]) == pytest.approx(rewards[:1])
    with pytest.warns(UserWarning, match=r"slot_facts\(\)\.reward"):
        first.reward(before, after)
