"""PPO, SAC and DQN as built-in agents, on both tracks. PyTorch is imported when one is built."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from gymnasium import spaces

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.core.system import System
from inventory_gym.families import Family

from ..base import Agent, Clairvoyant
from . import recipes

if TYPE_CHECKING:
    from .training import Training


class Online(Agent[Facts]):
    """Learns during its one run, with a network for each replication. Exploring costs regret.

    Args:
        hyperparameters: Changes to the entries of hyperparameters.toml.
    """

    algo: ClassVar[str]
    batch_size = 1  # nothing is shared between replications, so more would gain nothing

    def __init__(
        self, facts: Facts, seed: Seed = None, *, hyperparameters: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(facts, seed)
        recipes.require_sb3(self.name)
        self.recipe = recipes.recipe_for(self.algo, facts, "online", hyperparameters)
        self._learner(0)  # so that bad hyperparameters are refused now

    @property
    def models(self) -> list[Any]:
        """Each replication's Stable-Baselines3 model, once it has acted."""
        return [learner.model for learner in self._learners]

    def _start(self, slots: int) -> None:
        self._learners = [self._learner(int(key) >> 32) for key in self._keys]
        self._before = np.empty(0)

    def _decide(self, observations: Floats) -> Array:
        scaling = self.facts.scaling
        shown = scaling.scale_observation(observations)[:, None]
        rewards: Any = [None] * len(shown)
        if self._steps > 0:
            rewards = (
                self.facts.natural_reward(self._before, observations)[:, None] / scaling.reward_unit
            )
        self._before = observations.copy()
        outcomes = zip(self._learners, shown, rewards, strict=True)
        actions = [learner.step(seen, reward) for learner, seen, reward in outcomes]
        return _natural(self.facts, np.concatenate(actions))

    def _learner(self, seed: int) -> Any:
        from .online import learner_for

        return learner_for(self.algo, self.recipe, recipes.normalized(self.facts), seed)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return recipes.fits(cls.algo, facts)


@dataclass(frozen=True)
class TrainingSpec:
    """All that decides a pretrained agent's training. It can be sent to another process."""

    system: System
    algo: str
    steps: int | None
    training_seed: int
    hyperparameters: Mapping[str, Any] | None
    family: Family | None = None
    """Whose train split takes the system's place."""

    def prepare(self) -> "Training":
        recipes.require_sb3(self.algo)
        from .training import Training

        seed = checks.count("training_seed", self.training_seed, least=0)
        source = self.system if self.family is None else (self.family, "train")
        return Training(source, self.algo, self.steps, seed, self.hyperparameters)


class Pretrained(Clairvoyant[Facts]):
    """Is trained on the true simulator when it is built, and then frozen.

    Args:
        steps: As in ``train``.
        training_seed: ``train``'s seed.
        hyperparameters: As in ``train``.
    """

    algo: ClassVar[str]

    def __init__(
        self,
        env: Any,
        seed: Seed = None,
        *,
        steps: int | None = None,
        training_seed: int = 0,
        hyperparameters: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(env, seed)
        spec = TrainingSpec(self._system, self.algo, steps, training_seed, hyperparameters)
        self.policy = spec.prepare().run(None, progress=False)

    def _decide(self, observations: Floats) -> Array:
        actions, _ = self.policy.predict(self.facts.scaling.scale_observation(observations))
        return _natural(self.facts, actions)

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        return recipes.fits(cls.algo, facts)


def _natural(facts: Facts, scaled: Array) -> Array:
    actions = facts.scaling.natural_action(scaled.astype(np.float64))
    space = facts.natural_actions()
    if isinstance(space, spaces.Box):
        return np.minimum(actions, space.high)  # against rounding
    return np.rint(actions).astype(np.int64).reshape(len(actions), *space.shape or ())


class OnlinePPO(Online):
    """Stable-Baselines3's PPO, learning during its one run."""

    name = algo = "ppo"


class OnlineSAC(Online):
    """Stable-Baselines3's SAC, learning during its one run."""

    name = algo = "sac"


class OnlineDQN(Online):
    """Stable-Baselines3's DQN, learning during its one run."""

    name = algo = "dqn"


class PretrainedPPO(Pretrained):
    """Stable-Baselines3's PPO, trained on the true simulator and then frozen."""

    name, algo = "ppo-pretrained", "ppo"


class PretrainedSAC(Pretrained):
    """Stable-Baselines3's SAC, trained on the true simulator and then frozen."""

    name, algo = "sac-pretrained", "sac"


class PretrainedDQN(Pretrained):
    """Stable-Baselines3's DQN, trained on the true simulator and then frozen."""

    name, algo = "dqn-pretrained", "dqn"


BASELINES = (OnlinePPO, OnlineSAC, OnlineDQN, PretrainedPPO, PretrainedSAC, PretrainedDQN)
