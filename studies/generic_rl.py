"""Train PPO on each family's training instances, from rewards alone, and score it.

Usage: python -m studies.generic_rl DIR [--families ID ...]

This is Stable-Baselines3's PPO, unchanged, on running summaries. The recipe below is the best of
25 trials of one seed on five families, each scored on 40 or 60 instances of ``train``. Each
family's score goes to DIR-ID, and its models stay in DIR-ID/models, so that none is trained twice.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecEnv, VecNormalize
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from inventory_gym import VectorRunningSummaries
from inventory_gym.agents.rl.models import GeneratorState
from inventory_gym.agents.rl.vec_env import VecEnvAdapter
from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.benchmarks import score
from inventory_gym.core.facts import Facts
from inventory_gym.families import built_in_families

_SLOTS = 1000
_RECIPE: dict[str, Any] = {"gamma": 0.9, "rate": 2e-3, "net_arch": [64, 64], "log_std_init": -1}
_CHANGES: dict[str, dict[str, Any]] = {
    # It is nearly myopic, so looking further ahead only adds noise.
    "LostSalesFacts": {"gamma": 0.3, "rate": 5e-3, "net_arch": [64]},
    # A backlog lasts for many steps, and noise in the level is itself a cause of one.
    "RandomCapacityFacts": {"gamma": 0.95, "log_std_init": -2},
    "MakeToStockFacts": {"gamma": 0.98},
}
_REMEMBERED_STEPS = 300
"""Of each slot, in the statistics of observations. A new policy's piles of stock must fade."""
_PRIOR_STEPS = 5
"""The weight of the usual size of rewards, in the estimate of an episode's own."""


class Staggered(VecEnvAdapter):
    """Cuts each slot's first episode short, so that a rollout holds all stages of an episode."""

    def __init__(self, envs: VectorRunningSummaries, horizon: int) -> None:
        super().__init__(envs)
        self._steps_left = np.arange(self.num_envs) % horizon

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = super().step_wait()
        self._steps_left -= 1
        cut = (self._steps_left == 0) & ~ended
        if cut.any():
            for slot in np.flatnonzero(cut):
                last = np.asarray(observations)[slot].copy()
                infos[slot] = {"terminal_observation": last, "TimeLimit.truncated": True}
            observations, _ = self.envs.reset(options={"reset_mask": cut})
        return observations, rewards, ended | cut, infos


class AcrossInstances(VecNormalize):
    """Standardises observations, and keeps the costly instances from drowning out the others.

    As in ``LearningSignal``, rewards lose the part that no action affects, and their mean per unit
    of time. Each is then divided by the root of the size of its episode's earlier ones, since the
    score counts an instance's regret relative to its cost.
    """

    def __init__(self, venv: VecEnv, facts: Facts, gamma: float) -> None:
        super().__init__(venv, norm_reward=False, clip_obs=5, gamma=gamma)
        self._scaling = facts.scaling
        self._entries = facts.scaling.observation_space.shape[0]
        self._usual_size = 0.0
        self._sizes, self._steps = np.full((2, self.num_envs), float(_PRIOR_STEPS))

    def step_wait(self) -> VecEnvStepReturn:
        moments: Any = self.obs_rms
        moments.count = min(moments.count, _REMEMBERED_STEPS * self.num_envs)
        observations, rewards, ended, infos = self.venv.step_wait()
        moments.update(observations)
        reached = np.asarray(observations)[:, : self._entries].copy()
        for slot in np.flatnonzero(ended):
            last = infos[slot]["terminal_observation"]
            reached[slot] = last[: self._entries]
            infos[slot]["terminal_observation"] = self.normalize_obs(last)
        rewards = self._evened(self._centred(rewards, reached), ended)
        self.old_obs = observations  # type: ignore[assignment]
        return self.normalize_obs(self.old_obs), rewards, ended, infos

    def _centred(self, rewards: Array, reached: Array) -> Floats:
        scaling, durations = self._scaling, np.ones(self.num_envs)
        rewards = scaling.controllable_reward(rewards, reached)
        if scaling.duration is not None:
            durations = scaling.natural_observation(reached)[:, scaling.duration]
        return np.asarray(rewards - durations * rewards.sum() / (durations.sum() or 1))

    def _evened(self, rewards: Floats, ended: Bools) -> Array:
        size = np.abs(rewards).mean()
        self._usual_size = 0.99 * (self._usual_size or size) + 0.01 * size
        rewards = rewards / (self._usual_size + self.epsilon)
        own_size = self._sizes / self._steps + 0.1
        self._sizes = np.where(ended, _PRIOR_STEPS, self._sizes + np.abs(rewards))
        self._steps = np.where(ended, _PRIOR_STEPS, self._steps + 1)
        return np.asarray(0.5 * rewards * np.sqrt((1 - self.gamma) / own_size), dtype=np.float32)


def trained(env_id: str, seed: int, steps: int, file: Path) -> PPO:
    """Return the model in ``file``, which is trained first if it is not there."""
    envs = gym.make_vec(env_id, _SLOTS, instances="train", normalize=True)
    facts = envs.unwrapped.facts  # type: ignore[attr-defined]
    recipe = _RECIPE | _CHANGES.get(type(facts).__name__, {})
    staggered = Staggered(VectorRunningSummaries(envs), int(facts.horizon))
    staggered.seed(seed * _SLOTS)
    normalized = AcrossInstances(staggered, facts, recipe["gamma"])
    moments: Any = normalized.obs_rms
    with GeneratorState(seed).in_use():
        model = PPO(
            "MlpPolicy",
            normalized,
            n_steps=16,
            batch_size=1000,
            n_epochs=1,  # a new sample costs little more than a second look at an old one
            learning_rate=LinearSchedule(recipe["rate"], 0.0, 1.0),
            gamma=recipe["gamma"],
            gae_lambda=0.8,
            policy_kwargs={
                "net_arch": recipe["net_arch"],
                "log_std_init": recipe["log_std_init"],
                "activation_fn": torch.nn.ReLU,
                "optimizer_kwargs": {"eps": 1e-5, "fused": True},
            },
            device="cpu",
        )
        model.set_logger(Logger(None, []))  # the default one leaves a folder behind
        if file.exists():
            model.set_parameters(str(file))
            moments.mean, moments.var = np.load(file.with_suffix(".npy"))
        else:
            began = time.process_time()
            model.learn(steps, log_interval=None)  # type: ignore[arg-type]
            np.save(file.with_suffix(".npy"), [moments.mean, moments.var])
            model.save(file)
            print(f"{env_id}, seed {seed}: {time.process_time() - began:.0f} s", flush=True)
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, metavar="DIR")
    parser.add_argument("--families", nargs="+", default=built_in_families(every=True))
    parser.add_argument("--steps", type=int, default=3_000_000)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    torch.distributions.Distribution.set_default_validate_args(False)  # for speed
    for env_id in options.families:
        out = Path(f"{options.out}-{env_id}")
        (out / "models").mkdir(parents=True, exist_ok=True)
        models = {
            f"ppo-summaries/{seed}": trained(
                env_id, seed, options.steps, out / "models" / f"{options.steps}-{seed}.zip"
            )
            for seed in range(options.seeds)
        }
        print(score(models, families=[env_id], out=out, overwrite=True), flush=True)


if __name__ == "__main__":
    main()
