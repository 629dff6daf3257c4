"""What an agent may have seen of the instances that it is scored on."""

from functools import partial

import gymnasium as gym
import pytest

from inventory_gym.agents import BaseStock, Oracle
from inventory_gym.benchmarks import load_scores, score
from inventory_gym.benchmarks.seeds import replication_seeds
from inventory_gym.families import load_family

SALES = "MultiProductLostSales-v0"
quick = partial(score, families=SALES, instances=1, progress=False)


class Guesser:
    """Tries small seeds against what it is handed, and plays the oracle of the one that fits."""

    def __init__(self, facts, seed, by):
        self.act = BaseStock(facts).act
        for guess in range(10):
            seeds = replication_seeds(guess, range(1))
            (system,) = load_family(SALES).systems("test", seeds["environment"])
            same_costs = all(system.facts.lost_sale_cost == facts.lost_sale_cost)
            if same_costs if by == "facts" else seeds["agent"] == [seed]:
                self.act = Oracle(system).act

    def act(self, observation): ...


@pytest.mark.parametrize("by", ["seed", "facts"])
def test_a_small_seed_can_be_guessed_and_a_secret_one_cannot(by):
    small, secret = (quick([partial(Guesser, by=by)], seed=seed) for seed in (7, "secret"))
    assert small.gaps(SALES, "Guesser") == pytest.approx([0], abs=1e-6)
    assert "The seed 7 is no secret" in str(small)
    assert secret.gaps(SALES, "Guesser") > 0.01
    assert secret.results[SALES].settings["seed"] >= 2**63
    assert "no secret" not in str(secret) + str(quick(["base-stock"], seed=7))


@pytest.mark.slow
def test_a_folder_keeps_its_secret_seed_for_a_late_entry(cli, tmp_path):
    words = "score", "--families", SALES, "--instances", 1, "--seed", "secret", "--out", "out"
    assert cli(*words, "--agents", "ddm")[0] == 0
    first = load_scores("out").gaps(SALES, "ddm")
    assert cli(*words, "--agents", "ddm,base-stock")[0] == 0
    published = int((tmp_path / "out/secret-seed.txt").read_text())
    assert load_scores("out").gaps(SALES, "ddm") == first
    assert quick(["ddm"], seed=published).gaps(SALES, "ddm") == first
    (tmp_path / "out/secret-seed.txt").write_text("lost")
    assert "holds no seed" in cli(*words)[2]


@pytest.mark.slow
def test_training_on_the_scored_split_is_noted():
    from stable_baselines3 import PPO

    from inventory_gym.agents.rl import train

    def env(split):
        return gym.make(SALES, instances=split, normalize=True)

    keywords = {"env_kwargs": {"instances": "test", "horizon": 5}, "progress": False}
    agents = {
        "ours": train(SALES, steps=1, **keywords),
        "live": PPO("MlpPolicy", env("shifted")),
        "told": partial(type("Own", (BaseStock,), {}), training_env=env("test")),
        "fair": PPO("MlpPolicy", env("train")),
    }
    text = " ".join(str(quick(agents)).split())
    for label, split in ("ours", "test"), ("live", "shifted"), ("told", "test"):
        assert f"{label} was trained with instances='{split}'" in text
    assert "fair was trained" not in text
