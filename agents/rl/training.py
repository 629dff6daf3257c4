"""The pretrained track: train on the true simulator, and freeze the result."""

import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from tqdm import tqdm

from inventory_gym.core import checks
from inventory_gym.core.disk import refuse_to_overwrite
from inventory_gym.core.system import System, plain
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.families import Family
from inventory_gym.families.simulation import instances_for
from inventory_gym.registry import system_class

from .callback import GapCallback
from .export import network_of
from .models import GeneratorState, build_model
from .policy import (
    DESCRIPTION,
    MODEL,
    WEIGHTS,
    Policy,
    save_policy,
)
from .recipes import recipe_for
from .vec_env import VecEnvAdapter


def train(
    env_id: str,
    algo: str = "ppo",
    *,
    steps: int | None = None,
    seed: int = 0,
    env_kwargs: Mapping[str, Any] | None = None,
    hyperparameters: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Policy:
    """Train a baseline on the normalised environment, and return its deterministic policy.

    Args:
        env_id: An environment's id.
        algo: ``"ppo"``, ``"sac"`` or ``"dqn"``.
        steps: The number of environment steps, rounded down to whole rollouts, of which there is
            at least one. The default is in hyperparameters.toml.
        seed: The same seed gives the same policy, on the same machine and libraries.
        env_kwargs: The environment's keywords. ``{"instances": "train"}`` trains for the score.
        hyperparameters: Changes to the entries of hyperparameters.toml.
        out: A folder to save the policy in.
        overwrite: Whether to replace a policy that ``out`` holds.
        progress: Whether to show a progress bar.
    """
    if not isinstance(env_kwargs, Mapping | None):
        raise TypeError(f"env_kwargs must be a dict of keywords, not {env_kwargs!r}.")
    if not isinstance(out, str | os.PathLike | None) or out == "":
        raise ValueError(f"out must be the path of a folder, such as 'runs/ppo', not {out!r}.")
    overwrite = checks.flag("overwrite", overwrite)
    source = instances_for(system_class(env_id), env_kwargs or {})
    training = Training(source, algo, steps, seed, hyperparameters)
    folder = None if out is None else Path(out).expanduser()
    if folder is not None and not overwrite:
        refuse_to_overwrite(folder, (DESCRIPTION, WEIGHTS, MODEL))
    return training.run(folder, progress)


class Training:
    """An untrained model, with every setting checked. It meets one system, or a family's split.

    Attributes:
        recipe: The hyperparameters.
        steps: The number of steps that ``run`` will take.
    """

    def __init__(
        self,
        source: System | tuple[Family, str],
        algo: str,
        steps: int | None,
        seed: int,
        hyperparameters: Mapping[str, Any] | None,
    ) -> None:
        if isinstance(source, System):
            source = system = source.with_observations(
                censored=source.facts.censored, normalize=True
            )
            self._keywords = system.settings | {"normalize": True}
        else:
            family, split = source = source[0].with_keywords({"normalize": True}), source[1]
            system = family.typical
            self._keywords = {"censored": True, **plain(dict(family.fixed)), "instances": split}
            self._keywords["family"] = plain(dict(family.source))
        self._system = system
        self._algo, self._seed = algo, checks.count("seed", seed, least=0)
        self.recipe = recipe = recipe_for(algo, system.facts, "pretrained", hyperparameters)
        wanted = checks.count("steps", recipe["steps"] if steps is None else steps)
        del recipe["steps"]

        # Slot i gets an environment seed + i, so seeds 0 and 1 must first be moved far apart.
        for_model, for_envs = np.random.SeedSequence([self._seed, 1]).generate_state(2).tolist()
        slots = checks.count("n_envs", recipe["n_envs"])
        envs = VecEnvAdapter(InventoryVectorEnv(slots, _source=source))
        envs.seed(for_envs)
        self._generators = GeneratorState(for_model)
        with self._generators.in_use():
            self._model = model = build_model(algo, recipe, envs, system.facts)
        model.action_space.seed(for_model)
        rollout = slots * (model.n_steps if algo == "ppo" else model.train_freq.frequency)
        self.steps = max(wanted // rollout, 1) * rollout

    def run(self, folder: Path | None, progress: bool) -> Policy:
        if folder is not None:
            if folder.is_file():
                raise FileExistsError(f"{folder} is a file. Give a folder for the policy.")
            folder.mkdir(parents=True, exist_ok=True)
        model, gap, began = self._model, GapCallback(), time.thread_time()
        bar = tqdm(
            total=self.steps,
            desc=f"Training {self._algo}",
            unit=" steps",
            unit_scale=True,
            mininterval=0.2 if sys.stderr.isatty() else 10,
            disable=not progress,
        )
        with bar, self._generators.in_use():
            model.learn(self.steps, [gap, _Progress(bar, gap)], log_interval=None)
        network = network_of(model.policy)
        assert network is not None  # the recipes allow plain networks only
        policy = Policy(
            algo=self._algo,
            env_id=self._system.name,
            env_kwargs=self._keywords,
            hyperparameters=plain(self.recipe),
            seed=self._seed,
            steps=model.num_timesteps,
            seconds=round(time.thread_time() - began - gap.seconds, 2),
            curve=gap.curve,
            highest_action=self._system.facts.highest_action().ravel().tolist(),
            network=network,
        )
        if folder is not None:
            # It is this entry that tells of a model that needs VecNormalize's statistics.
            model.save(folder / MODEL, exclude=["_last_original_obs"])
            save_policy(policy, folder)
        return policy


class _Progress(BaseCallback):
    def __init__(self, bar: "tqdm[Any]", gap: GapCallback) -> None:
        super().__init__()
        self._bar, self._gap = bar, gap

    def _on_step(self) -> bool:
        self._bar.set_postfix_str(f"gap {self._gap.curve[-1][1]:.1f}%", refresh=False)
        self._bar.update(self.num_timesteps - self._bar.n)
        return True

    def _on_training_end(self) -> None:
        self._on_step()
