from functools import partial
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

from inventory_gym.benchmarks import compare, load, load_suite, run_suite
from inventory_gym.benchmarks.seeds import replication_seeds
from inventory_gym.registry import ENVIRONMENTS

LOST_SALES, CAPACITY = "MultiProductLostSales-v0", "RandomCapacity-v0"
run = partial(compare, replications=4, env_kwargs={"horizon": 20}, progress=False)


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("inventory_gym.benchmarks.results.folder.report_page", lambda *_: "")


def part(frame, prefix):
    return frame.filter(regex=f"^{prefix}").to_numpy()


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_a_trajectory_is_what_the_environment_gives_for_its_actions(env_id):
    keywords = {"horizon": 300 if "Queue" in env_id else 20}
    result = run(env_id, ["random"], record=3, batch_size=2, env_kwargs=keywords)
    for replication, seed in enumerate(replication_seeds(0, range(3))["environment"]):
        frame = result.trajectory("random", replication)
        env = gym.make(env_id, censored=False, **keywords)
        observation, _ = env.reset(seed=seed)
        columns = part(frame, "obs_"), part(frame, "action"), frame.reward, part(frame, "hidden_")
        for seen, action, reward, hidden in zip(*columns, strict=True):
            assert seen.tolist() == observation[: len(seen)].tolist()
            observation, earned, _, truncated, _ = env.step(action.reshape(env.action_space.shape))
            assert (reward, hidden.tolist()) == (earned, observation[len(seen) :].tolist())
        assert truncated
        assert frame.step.tolist() == list(range(1, len(frame) + 1))
        if env_id == "Assortment-v0":
            assert frame.excess.isna().all()
        else:
            total = result.decision_regret["random"][replication, -1]
            assert frame.excess.sum() == pytest.approx(total)
    unrecorded = run(env_id, ["random"], env_kwargs=keywords)
    np.testing.assert_equal(result.regret, unrecorded.regret)


def test_a_trajectory_by_hand():
    # Demand is always 3. Stocking 2 loses a margin of 4, which is the whole excess.
    keywords = {"demand": 3, "purchase_cost": 1, "lost_sale_cost": 5, "horizon": 2}
    settings = {"base-stock": {"level": 2}}
    result = run(LOST_SALES, ["base-stock"], record=1, env_kwargs=keywords, agent_kwargs=settings)
    assert result.trajectory("base-stock", 0).to_dict("list") == {
        **{"step": [1, 2], "time": [0, 1], "obs_stock_1": [0, 0], "obs_sales_1": [0, 2]},
        **{"action_1": [2, 2], "reward": [8, 8], "hidden_demand_1": [3, 3]},
        **{"cost": [4, 4], "excess": [4, 4]},
    }


def test_the_steps_are_those_that_were_ranked_even_for_an_agent_that_cannot_repeat_them():
    class Fickle:
        normalize = True

        def __init__(self, facts, seed):
            self.rng = np.random.default_rng()

        def act(self, observation):
            return self.rng.uniform(-1, 1, 5)

    result = run(LOST_SALES, [Fickle], record=9)
    for replication in range(4):
        cost = result.regret["Fickle"][replication, -1] + result.oracle_cost[replication, -1]
        assert result.trajectory("Fickle", replication).cost.sum() == pytest.approx(cost)


def test_a_replay_has_no_excess():
    history = pd.DataFrame({"tea": [1, 3, 5]})
    keywords = {"demand": history, "replay": True, "purchase_cost": 1, "lost_sale_cost": 4}
    frame = run(LOST_SALES, ["ddm"], record=1, env_kwargs=keywords).trajectory("ddm")
    assert frame.hidden_demand_1.tolist() == [1, 3, 5]
    assert frame.excess.isna().all()


def test_steps_are_stored_and_exported(cli):
    Path("s.toml").write_text(
        'agents = [{ agent = "random", label = "=é" }]\nhorizon = 5\nreplications = 3\n'
        f'[[scenario]]\nenv = "{CAPACITY}"\n'
        f'[[scenario]]\nenv = "{LOST_SALES}"\ndraw = {{ capacity = "uniform(20, 60)" }}\n',
        encoding="utf-8",
    )
    assert cli("run", "s.toml", "--record", 2, "--out", "r")[0] == 0
    exported = pd.read_csv("r/trajectories.csv", encoding="utf-8-sig")
    assert (len(exported), set(exported.agent)) == (2 * 2 * 5, {"'=é"})
    for name, result in load_suite("r").items():
        frame = result.trajectory("=é", 1)
        rows = exported[(exported.scenario == name) & (exported.replication == 1)]
        np.testing.assert_allclose(rows[frame.columns], frame, rtol=1e-12)
        assert frame.excess.sum() == pytest.approx(result.decision_regret["=é"][1, -1])
    run_suite("s.toml", out="r", overwrite=True, progress=False)
    assert not Path("r/trajectories.csv").exists()


def test_a_finished_run_can_be_asked_for_its_steps_and_keeps_them(tmp_path):
    fresh = run(CAPACITY, ["random"], record=3)
    for record in 0, 1, 3, 0:
        run(CAPACITY, ["random"], record=record, out=tmp_path)
    stored = load(tmp_path)
    np.testing.assert_equal(stored.regret, fresh.regret)
    np.testing.assert_equal(stored.runs["random"].trajectories, fresh.runs["random"].trajectories)
    assert len(pd.read_csv(tmp_path / "trajectories.csv")) == 3 * 20


@pytest.mark.parametrize(
    ("env_id", "keywords", "message"),
    [
        (LOST_SALES, {"record": -1}, "record must be a whole number"),
        (LOST_SALES, {"record": True}, "record must be a whole number"),
        (
            LOST_SALES,
            {"record": 2, "env_kwargs": {"horizon": 10**6}},
            "record=2 would pass.*256 MiB",
        ),
        ("MakeToStockQueue-v0", {"record": 1, "env_kwargs": {"horizon": 1e8}}, "10,000,000 steps"),
    ],
)
def test_a_bad_request_is_refused_before_the_run(env_id, keywords, message):
    with pytest.raises(ValueError, match=message):
        run(env_id, ["base-stock"], **keywords)


def test_what_was_not_recorded_says_how_to_get_it():
    with pytest.raises(ValueError, match=r"has record=0. Run it with record=1"):
        run(CAPACITY, ["drc"]).trajectory("drc", 0)
    result = run(CAPACITY, ["drc"], record=2)
    with pytest.raises(ValueError, match=r"has record=2. Run it with record=3"):
        result.trajectory("drc", 2)
    with pytest.raises(ValueError, match="Did you mean 'drc'"):
        result.trajectory("dcr", 0)
