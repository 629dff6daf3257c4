"""The leaderboard, the rl suite behind it, and the example that joins it."""

import math
import runpy
import tomllib
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym import VectorRunningSummaries
from inventory_gym.agents.registry import agents_for
from inventory_gym.benchmarks import compare, score
from inventory_gym.benchmarks.cli import main
from inventory_gym.benchmarks.results.known_instances import known_instances
from inventory_gym.benchmarks.suites.reader import read_suite
from inventory_gym.benchmarks.suites.suite_file import built_in_suites
from inventory_gym.registry import ENVIRONMENTS, system_class
from studies import generic_rl

pytestmark = pytest.mark.slow

LOST_SALES = "MultiProductLostSales-v0"
ROOT = Path(__file__).parents[3]


def play(agents, horizon=40, **keywords):
    keywords = {"env_kwargs": {"horizon": horizon}, "replications": 2} | keywords
    return compare(LOST_SALES, agents, progress=False, **keywords)


def test_the_interval_includes_the_spread_of_training_seeds(policy):
    result = play({f"mine/{seed}": policy for seed in range(3)}, checkpoints=[40])
    regrets = [[9.0], [11.0]], [[19.0], [21.0]], [[59.0], [61.0]]
    for (label, run), regret in zip(dict(result.runs).items(), regrets, strict=True):
        result.runs[label] = replace(run, regret=np.array(regret))
    ((line, entry),) = known_instances([result])[0].ranked("trained")
    # The seeds' means 10, 20 and 60 have variance 700; the replications' 29 and 31 have 2.
    over_seeds, over_replications = 4.3027 * math.sqrt(700 / 3), 12.7062 * math.sqrt(2 / 2)
    assert line.name == "mine"
    assert entry.regret() == pytest.approx(
        (30, math.hypot(over_seeds, over_replications)), rel=1e-4
    )


def test_the_page_ranks_within_tracks_and_joins_runs_on_one_instance(policy, tmp_path, capsys):
    first = play({"random": "random", "oracle": "oracle", "ppo": policy}, out=tmp_path / "a")
    play({"ddm": "ddm", "a|<b>": "base-stock"}, out=tmp_path / "b", replications=3)
    play(["ddm"], horizon=30, out=tmp_path / "c")
    page = tmp_path / "page.md"
    command = ["leaderboard", *(str(tmp_path / run) for run in "abc"), "--out", str(page)]
    assert main(command) == 0

    _, _, _, longer, shorter = page.read_text(encoding="utf-8").split("\n## ")
    assert shorter.startswith("MultiProductLostSales-v0, T = 30\n")
    online, pretrained, privileged = (
        [line.split(" | ")[1:] for line in track.splitlines() if line.startswith("| ")][2:]
        for track in longer.split("### ")[1:]
    )
    assert {row[0] for row in online} == {"ddm", "random", r"a\|&lt;b&gt;"}
    regrets = [float(row[1].split()[0].replace(",", "")) for row in online]
    assert regrets == sorted(regrets)
    assert regrets[-1] == round(first.regret["random"][:, -1].mean())
    assert [(row[0], row[-3]) for row in pretrained] == [("ppo", f"{policy.steps:,}")]
    assert [row[:2] for row in privileged] == [["oracle", "0 ± 0"]]
    assert "ppo *" in page.with_suffix(".svg").read_text(encoding="utf-8")

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_the_suite_has_every_built_in_agent(env_id):
    suite = tomllib.loads(built_in_suites()["rl"].read_text(encoding="utf-8"))
    entries = [entry for s in suite["scenario"] if s["env"] == env_id for entry in s["agents"]]
    named = {entry if isinstance(entry, str) else entry["agent"] for entry in entries}
    assert named == set(agents_for(system_class(env_id).create({})))


def test_a_quick_run_of_the_suite_trains_little():
    _, scenarios = read_suite("rl", quick=True, only="pretrained")
    steps = [c.about["settings"]["steps"] for s in scenarios for c in s.agents.values()]
    assert 0 < max(steps) <= 5000
    assert len(steps) == 15  # one seed of PPO on 11 systems, SAC on three and DQN on one


def test_the_pytorch_example_learns_whatever_the_batch():
    agent = f"{ROOT / 'examples' / 'torch_agent.py'}:TorchAgent"
    result = play([agent, "base-stock"], horizon=400)
    assert result.regret["TorchAgent"][:, -1].mean() < result.regret["base-stock"][:, -1].mean()
    together, alone = (play([agent], batch_size=size).regret["TorchAgent"] for size in (2, 1))
    np.testing.assert_array_equal(together, alone)
    batched = play([agent.replace(":Torch", ":BatchedTorch")]).regret["BatchedTorchAgent"]
    np.testing.assert_allclose(batched, alone, rtol=1e-3)


def test_the_plain_ppo_example_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("SB3_LOGDIR", str(tmp_path))
    benchmark = runpy.run_path(str(ROOT / "examples" / "plain_ppo.py"))["benchmark"]
    ((line, entry),) = known_instances([benchmark(steps=2048, seeds=[0], horizon=20)])[0].ranked(
        "trained"
    )
    assert (line.name, entry.about[0]["training"]["steps"]) == ("ppo-sb3-defaults", 2048)


def test_ppo_on_running_summaries_trains_across_instances_and_is_scored(tmp_path):
    family, file = "LostSalesLeadTime-v0", tmp_path / "model.zip"
    models = {f"ppo/{i}": generic_rl.trained(family, 0, 5000, file) for i in range(2)}
    scores = score(models, families=[family], instances=3, progress=False)
    (row,) = scores.summary()
    assert (row["agent"], row["track"], row["training_seeds"]) == ("ppo", "trained", 2)
    assert 0 < row["gap_percent"] < math.inf
    np.testing.assert_array_equal(*(model.env.obs_rms.var for model in models.values()))


def test_staggering_cuts_only_the_first_episode_of_each_slot():
    envs = VectorRunningSummaries(gym.make_vec("LostSalesLeadTime-v0", 3, horizon=3))
    staggered = generic_rl.Staggered(envs, 3)
    staggered.reset()
    steps = [staggered.step(np.ones(3, dtype=int)) for _ in range(6)]
    assert [np.flatnonzero(step[2]).tolist() for step in steps] == [[1], [2], [0]] * 2
    observations, _, _, infos = steps[0]
    assert infos[1]["TimeLimit.truncated"]
    assert (observations[1, -1], infos[1]["terminal_observation"][-1]) == pytest.approx(
        (1, 0.5**0.5)
    )
