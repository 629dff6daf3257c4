"""An environment's keywords are fixed when it is made, and its spec keeps them."""

import copy
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from gymnasium.envs.registration import EnvSpec
from scipy import stats

import inventory_gym.families
from inventory_gym import RunningSummaries
from inventory_gym.data import DemandHistory
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.families import load_family

LOST_SALES, LEAD_TIME = "MultiProductLostSales-v0", "LostSalesLeadTime-v0"
QUEUE = "MakeToStockQueue-v0"
SALES = np.random.default_rng(0).poisson([4, 9], size=(21, 2)).astype(float)
DAYS = np.arange("2024-01-03", "2024-01-24", dtype="datetime64[D]")
FRAME = pd.DataFrame(SALES, columns=["rye", "wheat"], index=pd.DatetimeIndex(DAYS))
KEYWORDS = {
    "array of costs": (LOST_SALES, {"holding_cost": np.arange(1, 6), "horizon": np.int64(30)}),
    "array of samples": (LOST_SALES, {"demand": SALES[:, 0]}),
    "table": (LOST_SALES, {"demand": SALES}),
    "replayed series": (LEAD_TIME, {"demand": SALES[:, 0], "replay": True}),
    "stock-outs": (LOST_SALES, {"demand": DemandHistory(SALES, ("a", "b"), DAYS, SALES > 9)}),
    "costs by name": (
        LOST_SALES,
        {"demand": FRAME, "holding_cost": pd.Series({"wheat": 3.0, "rye": 1.0})},
    ),
    "weekdays": ("SeasonalLostSales-v0", {"demand": FRAME["rye"]}),
    "scipy": (LEAD_TIME, {"demand": stats.poisson(4)}),
    "family": (
        QUEUE,
        {"instances": "train", "family": load_family(QUEUE).with_keywords({"horizon": 500})},
    ),
    "path": (
        QUEUE,
        {
            "instances": "test",
            "family": Path(inventory_gym.families.__file__).with_name(f"{QUEUE}.toml"),
        },
    ),
}


def trajectory(env):
    env.reset(seed=1)
    env.action_space.seed(2)
    steps = [env.step(env.action_space.sample()) for _ in range(20)]
    return [(observation.tolist(), np.ravel(reward).tolist()) for observation, reward, *_ in steps]


@pytest.mark.parametrize("case", KEYWORDS)
def test_a_spec_makes_the_same_environment_after_json(case):
    env_id, keywords = KEYWORDS[case]
    env = gym.make(env_id, **keywords)
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert trajectory(again) == trajectory(env)
    assert again.unwrapped.system.notes == env.unwrapped.system.notes
    assert all(env.spec.kwargs[name] is value for name, value in keywords.items())


def test_so_does_that_of_a_wrapper_a_copy_and_a_vector():
    env = gym.make(LOST_SALES, demand=SALES)
    for own in RunningSummaries(env), copy.deepcopy(env), pickle.loads(pickle.dumps(env)):
        assert trajectory(gym.make(EnvSpec.from_json(own.spec.to_json()))) == trajectory(own)
    mode = gym.vector.AutoresetMode.SAME_STEP
    envs = gym.make_vec(LOST_SALES, 2, demand=SALES, autoreset_mode=mode)
    assert trajectory(gym.make_vec(EnvSpec.from_json(envs.spec.to_json()))) == trajectory(envs)


@pytest.mark.parametrize("env_id", [LEAD_TIME, "Perishable-v0"])
@pytest.mark.parametrize("wrappers", [[], [RunningSummaries]])
def test_set_attr_refuses_a_keyword_and_sets_anything_else(env_id, wrappers):
    envs = gym.make_vec(env_id, 2, "sync", wrappers=wrappers)
    with pytest.raises(AttributeError, match=r"gym\.make\(env\.spec, lost_sale_cost=\.\.\.\)"):
        envs.set_attr("lost_sale_cost", 1)
    assert gym.make(envs.envs[0].spec, lost_sale_cost=1).unwrapped.facts.lost_sale_cost == 1
    envs.set_attr("label", ["a", "b"])
    assert envs.get_attr("label") == ("a", "b")


def test_assigning_to_a_keyword_warns():
    for env in gym.make(LEAD_TIME), gym.make_vec(LEAD_TIME, 2):
        with pytest.warns(UserWarning, match="Setting holding_cost does not change"):
            env.unwrapped.holding_cost = 5


def test_a_wrapped_spec_that_an_earlier_release_wrote_still_makes_its_environment():
    stored = Path(__file__).with_name("released_spec.json").read_text()
    env = gym.make(EnvSpec.from_json(stored))
    assert (type(env), type(env.env)) == (inventory_gym.RecordRegret, RunningSummaries)
    assert env.unwrapped.facts.horizon == 9


def test_the_base_vector_class_serves_a_system_that_is_given_to_it():
    envs = InventoryVectorEnv(2, _source=gym.make(LEAD_TIME).unwrapped.system)
    assert trajectory(envs) == trajectory(gym.make_vec(LEAD_TIME, 2))
