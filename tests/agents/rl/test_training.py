"""The pretrained track: training, the stored policy, and its place in a run."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3 import PPO

from inventory_gym.agents import make_agent
from inventory_gym.agents.rl import load_policy, train
from inventory_gym.agents.rl.evaluation import GapMeter
from inventory_gym.agents.rl.training import Training
from inventory_gym.benchmarks import compare, run_suite
from inventory_gym.benchmarks.cli import main
from inventory_gym.registry import system_class

pytestmark = pytest.mark.slow

LOST_SALES, QUEUE = "MultiProductLostSales-v0", "MakeToStockQueue-v0"
TINY = {"n_envs": 4, "n_steps": 8, "batch_size": 32, "n_epochs": 1}
SHORT = {"horizon": 20}


def play(agents, env_id=LOST_SALES, env_kwargs=SHORT, **keywords):
    return compare(
        env_id, agents, replications=6, env_kwargs=env_kwargs, progress=False, **keywords
    )


def tiny(env_id=LOST_SALES, **keywords):
    return train(
        env_id, steps=64, env_kwargs=SHORT, hyperparameters=TINY, progress=False, **keywords
    )


def test_training_beats_the_untrained_policy_by_a_wide_margin(policy):
    # An untrained policy is base-stock's equal shares, give or take its random weights.
    trained, untrained = play([policy, "base-stock"], env_kwargs={"horizon": 200}).summary()
    assert untrained["gap_percent"] == pytest.approx(policy.curve[0][1], abs=1)
    assert trained["gap_percent"] < untrained["gap_percent"] / 3
    assert trained["gap_percent"] == pytest.approx(policy.curve[-1][1], abs=0.5)
    assert trained["privileged"]


def test_the_folder_plays_as_the_policy_and_as_sb3s_own_copy(policy, folder):
    result = play({"live": policy, "folder": folder, "zip": folder / "model.zip"})
    np.testing.assert_array_equal(result.regret["live"], result.regret["folder"])
    np.testing.assert_array_equal(result.regret["live"], result.regret["zip"])
    np.testing.assert_array_equal(
        result.regret["live"], *play([policy], batch_size=1).regret.values()
    )
    about = result.settings["agents"]
    assert about["live"] == about["folder"]
    assert about["live"]["training"]["steps"] == 40_000

    observations = np.random.default_rng(0).random((50, 10), dtype=np.float32)
    expected, _ = PPO.load(folder / "model.zip").predict(observations, deterministic=True)
    assert load_policy(folder).predict(observations)[0] == pytest.approx(expected, abs=1e-5)


def test_a_folder_of_format_1_still_opens():
    # Made up for this test: it scores target 0 with twice the inventory, and target 2 with 1.
    stored = load_policy(Path(__file__).with_name("policy-format-1"))
    assert (stored.algo, stored.env_id, stored.steps) == ("dqn", QUEUE, 1000)
    keywords = {"horizon": 500, "max_level": 2}
    agents, levels = [stored, "base-stock"], {"base-stock": {"level": 1}}
    with pytest.warns(UserWarning, match="above max_level"):
        result = play(agents, QUEUE, keywords, agent_kwargs=levels)
    np.testing.assert_array_equal(*result.regret.values())


def test_the_seed_alone_decides_the_weights_and_global_generators_are_left_alone():
    before = torch.get_rng_state(), np.random.get_state()[1].copy()  # noqa: NPY002
    first = tiny(seed=1).network.digest()
    assert torch.equal(before[0], torch.get_rng_state())
    np.testing.assert_array_equal(before[1], np.random.get_state()[1])  # noqa: NPY002
    torch.rand(1)
    assert first == tiny(seed=1).network.digest() != tiny(seed=2).network.digest()


@pytest.mark.parametrize(("env_id", "algo"), [(QUEUE, "dqn"), ("RandomCapacity-v0", "sac")])
def test_off_policy_baselines_train_and_play_in_natural_units(env_id, algo):
    env = gym.make(env_id, **SHORT)
    settings = {"n_envs": 2, "learning_starts": 20, "batch_size": 8}
    agent = make_agent(f"{algo}-pretrained", env, steps=30, hyperparameters=settings)
    assert agent.policy.steps == 30
    assert agent.act(env.reset(seed=0)[0]) in env.action_space


def test_the_meter_measures_cost_per_unit_of_time():
    # Zero stock for ever: every customer waits for the M/G/1 queue, as in Pollaczek–Khinchine.
    system = system_class(QUEUE).create({"production_time": "exponential(5)"})
    expected = 10 * 0.25 / 0.75 / system.optimum.cost
    gaps = [GapMeter(system, 100, seed).gap_percent(lambda x: 0 * x[:, 0]) for seed in range(5)]
    ratios = 1 + np.array(gaps) / 100
    assert ratios.mean() == pytest.approx(expected, abs=5 * ratios.std(ddof=1) / np.sqrt(5))


@pytest.mark.parametrize(
    ("env_id", "keywords", "reason"),
    [
        ("RandomCapacity-v0", {}, "trained on MultiProductLostSales-v0"),
        (LOST_SALES, {"capacity": 30}, r"another range.*capacity=50.0, not 30"),
        (LOST_SALES, {"purchase_cost": 1, "lost_sale_cost": 2}, "10 entries.*gives 2"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(policy, env_id, keywords, reason):
    with pytest.raises(ValueError, match=reason):
        play([policy], env_id, keywords)


def test_other_demand_is_allowed_with_a_warning(policy):
    with pytest.warns(UserWarning, match=r"trained with demand=uniform\(0, 20\)"):
        assert play([policy], env_kwargs=SHORT | {"demand": "normal(10, 3)"}).runs


def test_predict_refuses_natural_units(policy):
    with pytest.raises(ValueError, match="normalize=True"):
        policy.predict(gym.make(LOST_SALES).reset(seed=0)[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade inventory-gym"),
        ({"weights_digest": "0"}, "damaged"),
        ({"activations": ["tanh"] * 9}, "damaged"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(policy, folder, tmp_path, change, message):
    file = shutil.copytree(folder, tmp_path / "copy") / "policy.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        load_policy(file.parent)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--algo", "dqn"], "dqn does not fit this system's actions. Choose from: ppo, sac."),
        (["--algo", "pop"], "Did you mean 'ppo'"),
        (["--steps", "0"], "steps must be a whole number"),
        (["--set", "ppo.gama=0.9"], "Did you mean 'gamma'"),
        (["--set", "ppo.gamma=1"], "gamma must be below 1"),
        (["--set", "ppo.batch_size=1"], "refuses these hyperparameters"),
        (["--set", "sac.gamma=0.9"], "not the algorithm being trained"),
        ([], "already holds policy.json"),
    ],
)
def test_train_refuses_bad_input(policy, folder, capsys, flags, message):
    assert main(["train", LOST_SALES, "--out", str(folder), *flags]) == 2
    assert message in capsys.readouterr().err


def test_compare_takes_the_folder_that_train_wrote(tmp_path, capsys):
    env, out = [LOST_SALES, "--horizon", "20", "--set", "capacity=40"], str(tmp_path / "ppo")
    assert main(["train", *env, "--steps", "5e3", "--out", out]) == 0
    said = capsys.readouterr()
    assert "100%" in said.err
    assert f"--agents {out} --set capacity=40" in said.out
    assert main(["compare", *env, "--agents", f"mine={out}", "--replications", "2"]) == 0
    assert "mine *" in capsys.readouterr().out


def test_a_suite_trains_each_policy_once_and_keeps_it(tmp_path, monkeypatch):
    suite = tmp_path / "suite.toml"
    suite.write_text(f"""
        [[scenario]]
        env = "{LOST_SALES}"
        horizon = 20
        replications = 6
        [[scenario.agents]]
        agent = "ppo-pretrained"
        steps = 64
        training_seeds = [0, 1]
        hyperparameters = {{ n_envs = 4, n_steps = 8, batch_size = 32, n_epochs = 1 }}
    """)
    trainings, run = [], Training.run
    monkeypatch.setattr(Training, "run", lambda *given: trainings.append(1) or run(*given))
    keywords = {"out": tmp_path / "out", "batch_size": 2, "progress": False, "overwrite": True}
    first, again = (run_suite(suite, **keywords)[LOST_SALES] for _ in range(2))
    assert len(trainings) == 2
    assert first.settings == again.settings
    assert list(first.runs) == ["ppo-pretrained/0", "ppo-pretrained/1"]
    alone = play([tiny(seed=1)]).regret["ppo-pretrained"]
    np.testing.assert_array_equal(first.regret["ppo-pretrained/1"], alone)


def test_without_sb3_all_else_works_and_ppo_says_how_to_install_it(policy, folder):
    script = f"""
import sys
from inventory_gym.benchmarks.cli import main
assert main(["list"]) == 0
assert main(["compare", "{LOST_SALES}", "--horizon", "5", "--agents", sys.argv[1]]) == 0
assert "torch" not in sys.modules
sys.modules["stable_baselines3"] = None
assert main(["compare", "{LOST_SALES}", "--agents", "ppo"]) == 2
assert main(["compare", "{LOST_SALES}", "--agents", "ppo-pretrained"]) == 2
assert main(["train", "{LOST_SALES}", "--out", "unused"]) == 2
"""
    command = [sys.executable, "-c", script, str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3])
    assert done.returncode == 0, done.stderr
    assert done.stderr.count('pip install ".[rl]"') == 3


def test_workers_train_the_same_policies_and_a_later_run_adds_to_them(tmp_path):
    small = {"steps": 32, "hyperparameters": {"n_envs": 4, "n_steps": 8, "batch_size": 32}}
    settings = {str(seed): small | {"training_seed": seed} for seed in (0, 1)}
    keywords = {"agent_kwargs": settings, "env_kwargs": {"horizon": 10}, "progress": False}
    agents = dict.fromkeys(settings, "ppo-pretrained")
    compare(LOST_SALES, agents, replications=2, jobs=2, out=tmp_path, **keywords)
    grown = compare(LOST_SALES, agents, replications=3, out=tmp_path, **keywords)
    fresh = compare(LOST_SALES, agents, replications=3, **keywords)
    np.testing.assert_equal(grown.regret, fresh.regret)


@pytest.mark.parametrize(
    "given", [{"env_kwargs": "x"}, {"out": 5}, {"out": ""}, {"overwrite": "no"}]
)
def test_train_names_a_bad_argument(given):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(given))} must be"):
        train(LOST_SALES, steps=1, **given)
