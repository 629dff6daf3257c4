"""Build a Stable-Baselines3 model from a recipe, in the same way for both tracks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from numpy.random import mtrand
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecEnv, VecNormalize
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts

from .recipes import GLOBAL_GENERATORS

_CLASSES: dict[str, Any] = {"ppo": PPO, "sac": SAC, "dqn": DQN}
_OURS = ("steps", "n_envs", "anneal", "reward_scale")
_OF_THE_POLICY = ("net_arch", "log_std_init")
_FIXED = ("policy_kwargs", "seed", "device", "verbose", "tensorboard_log", "use_sde")
_FADING = 0.998


class LearningSignal(VecNormalize):
    """Reshapes rewards for a learner, in ways that keep the least cost per unit of time best.

    It takes out the part that no action affects, which is only noise. It subtracts the mean, since
    episodes never terminate and a constant would swell every value by 1/(1 − γ). And it scales
    what is left, so that values are of order 1 whatever the units of cost.

    Where steps differ in length, the mean is subtracted per unit of time and not per step, as in
    average-reward methods for semi-Markov processes. Otherwise a short step would look cheap.
    """

    def __init__(self, venv: VecEnv, facts: Facts, gamma: float, scale: float) -> None:
        super().__init__(venv, norm_obs=False, gamma=gamma)
        self._scaling, self._scale = facts.scaling, scale
        self._entries = facts.scaling.observation_space.shape[0]
        self._recent = np.zeros(3)
        """Fading totals of reward, time and steps."""

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        self.old_obs, reached = observations, np.array(observations)  # type: ignore[assignment]
        for slot in np.flatnonzero(ended):
            reached[slot] = infos[slot]["terminal_observation"]
        self.old_reward = self.note(rewards, reached)
        return observations, self.normalize_reward(self.old_reward), ended, infos

    def note(self, rewards: Array, reached: Array) -> Array:
        """Count a step's rewards in the statistics, and return what ``normalize_reward`` takes."""
        scaling, reached = self._scaling, reached[:, : self._entries]  # more may be appended
        rewards = scaling.controllable_reward(rewards, reached)
        if scaling.duration is not None:
            durations = scaling.natural_observation(reached)[:, scaling.duration]
            self._recent = _FADING * self._recent + [rewards.sum(), durations.sum(), len(rewards)]
            reward, time, steps = self._recent
            rewards -= reward / (time or 1.0) * (durations - time / steps)
        self.ret_rms.update(rewards)
        return rewards

    def normalize_reward(self, reward: Array) -> Array:
        # There is no clipping: rare large backlog costs are what safety stock is for.
        scale = self._scale * np.sqrt((1 - self.gamma) / (self.ret_rms.var + self.epsilon))
        return np.asarray((reward - self.ret_rms.mean) * scale, dtype=np.float32)


def build_model(algo: str, recipe: Mapping[str, Any], envs: VecEnv, facts: Facts) -> Any:
    """Return an untrained model. Call it inside ``GeneratorState.in_use``, which seeds it."""
    kind = _CLASSES[algo]
    known = [key for key in checks.keywords_of(kind) if key not in _FIXED and key[0] != "_"]
    checks.known_keywords(f"hyperparameters: {algo}", recipe, [*known, *_OURS, *_OF_THE_POLICY])
    if not checks.amount("gamma", recipe["gamma"]) < 1:
        raise ValueError("gamma must be below 1, since episodes never terminate.")
    keywords = {key: value for key, value in recipe.items() if key in known}
    rate = checks.amount("learning_rate", recipe["learning_rate"], positive=True)
    if checks.flag("anneal", recipe.get("anneal", False)):
        keywords["learning_rate"] = LinearSchedule(rate, 0.0, 1.0)
    of_the_policy = {key: value for key, value in recipe.items() if key in _OF_THE_POLICY}
    scale = checks.amount("reward_scale", recipe.get("reward_scale", 1), positive=True)
    signal = LearningSignal(envs, facts, recipe["gamma"], scale)
    try:
        model = kind("MlpPolicy", signal, policy_kwargs=of_the_policy, device="cpu", **keywords)
    except (AssertionError, RuntimeError, TypeError) as error:
        raise ValueError(f"Stable-Baselines3 refuses these hyperparameters: {error}") from None
    model.set_logger(Logger(None, []))  # the default one leaves a folder behind
    return model


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep PyTorch to one thread: it is faster on small networks, and repeatable."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


class GeneratorState:
    """One learner's own state of the global generators, from which Stable-Baselines3 draws."""

    def __init__(self, seed: int) -> None:
        self._numpy: Any = np.random.MT19937(seed)
        self._torch = torch.Generator().manual_seed(seed).get_state()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with GLOBAL_GENERATORS, one_thread():
            self._swap()
            try:
                yield
            finally:
                self._swap()

    def _swap(self) -> None:
        others = mtrand.get_bit_generator(), torch.get_rng_state()
        mtrand.set_bit_generator(self._numpy)
        torch.set_rng_state(self._torch)
        self._numpy, self._torch = others
