"""The rows that say what a score means, and the example that plays every family."""

import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from inventory_gym.agents.sales_as_demand import SalesAsDemand
from inventory_gym.agents.uncensored import UNCENSORED
from inventory_gym.benchmarks import score
from inventory_gym.families import built_in_families
from studies import family_posterior

LEAD_TIME = "LostSalesLeadTime-v0"


def test_sales_as_demand_by_hand():
    facts = gym.make(LEAD_TIME, lead_time=0, max_order=48, lost_sale_cost=9).unwrapped.facts
    agent, z = SalesAsDemand(facts), stats.norm.ppf(0.9)
    assert agent.act([0, 0, 0]) == round(8 + 4 * z)
    # A sale of 4 gives a mean of 6 and a variance of 12, whether or not the stock ran out.
    assert agent.act([0, 4, 1]) == round(6 + 12**0.5 * z)


@pytest.mark.parametrize("env_id", [name for name in built_in_families() if "Queue" not in name])
def test_the_uncensored_learner_tells_hidden_worlds_apart(env_id):
    keyword = "capacity" if env_id == "RandomCapacity-v0" else "demand"

    def actions(hidden):
        env = gym.make(env_id, censored=False, **{keyword: hidden})
        facts, (seen, _) = env.unwrapped.facts, env.reset(seed=0)
        (agent,) = [kind(facts, 0) for kind in UNCENSORED if kind.fits(facts)]
        chosen = []
        for _ in range(30):  # it looks on, while another policy keeps the value hidden
            chosen.append(agent.act(seen))
            seen = env.step(facts.order_up_to(1, seen))[0]
        return chosen

    values = ("uniform(5, 25)", "uniform(60, 70)") if keyword == "capacity" else (3, 7)
    assert not np.array_equal(*map(actions, values))


def test_the_yardsticks_have_their_tracks():
    names = ["sales-as-demand", "plug-in-uncensored"]
    rows = score(names, families=LEAD_TIME, instances=2, progress=False).summary()
    assert [(row["agent"], row["track"]) for row in rows] == [
        *zip(names, ["trained", "privileged"], strict=True)
    ]


@pytest.mark.slow
def test_the_example_plays_every_family_and_beats_the_facts():
    agent = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "any_family.py"))[
        "AnyFamily"
    ]
    scores = score([agent], instances=20, with_leaderboard=True, progress=False)
    gaps = {row["agent"]: row["gap_percent"] for row in scores.summary() if row["family"] == "all"}
    assert not scores.failures
    assert gaps["generalist"] < gaps["AnyFamily"] < gaps["facts-only"]


@pytest.mark.slow
@pytest.mark.parametrize("family", family_posterior.AGENTS)
def test_the_posterior_beats_plug_in(family):
    agents = {"posterior": family_posterior.AGENTS[family][0], "plug-in": "plug-in"}
    scores = score(agents, families=family, split="train", instances=8, progress=False)
    assert scores.gaps(family, "posterior").mean() < scores.gaps(family, "plug-in").mean()


def test_an_agent_that_fails_on_a_family_is_told_how_to_name_its_own():
    class Orders:
        def __init__(self, facts, seed):
            self.lead_time = facts.lead_time

        def act(self, observation):
            return 4

    with pytest.warns(UserWarning, match="failed"):
        scores = score(
            [Orders], families=[LEAD_TIME, "RandomCapacity-v0"], instance=0, progress=False
        )
    assert f"families = ['{LEAD_TIME}']" in str(scores)
