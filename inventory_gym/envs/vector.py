"""The native vector environment that every system shares."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from inventory_gym.arrays import Array, Bools, Floats
from inventory_gym.core import checks
from inventory_gym.core.facts import BatchFacts
from inventory_gym.core.streams import Seed, keys_from
from inventory_gym.envs.keywords import (
    FixedKeywords,
    vector_signature,
    warn_of_options,
    warn_of_step_limit,
)
from inventory_gym.families.simulation import (
    FamilySimulation,
    Instances,
    instances_for,
    simulation_of,
)


class InventoryVectorEnv(FixedKeywords, VectorEnv[Array, Array, Array]):
    """Many replications, advanced by one call of the single environment's kernel.

    Slot ``i`` after ``reset(seed=s)`` equals the single environment with seed ``s + i``.

    Args:
        num_envs: The number of slots.
        autoreset_mode: ``"NextStep"``, ``"SameStep"`` or ``"Disabled"``. In the last, a finished
            slot stands still, with reward 0, until it is reset.
        max_episode_steps: Truncate after this many steps, if that comes before the horizon.
        settings: The single environment's keywords.

    Attributes:
        facts: What the firm knows. With ``instances=`` they are the typical instance's, and
            ``slot_facts()`` has each slot's own.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "system_class" in vars(cls) and "__init__" not in vars(cls):
            cls.__init__ = vector_signature(cls.__init__, cls.system_class)  # type: ignore[method-assign]

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        render_mode: None = None,
        _source: Instances | None = None,
        **settings: Any,
    ) -> None:
        if render_mode is not None:
            raise ValueError("The native vector environment has no render_mode. Use gym.make.")
        self.num_envs = checks.count("num_envs", num_envs)
        self.autoreset_mode = _as_mode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        source = _source or instances_for(self.system_class, settings)
        self.simulation = simulation_of(source, self.num_envs)
        self.system = self.simulation.system
        self.facts = self.system.facts
        self.single_observation_space, self.single_action_space = self.facts.fresh_spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._step_limit = (
            0 if max_episode_steps is None else checks.count("max_episode_steps", max_episode_steps)
        )
        warn_of_step_limit(self._step_limit, self.system)
        self._steps = np.zeros(self.num_envs, dtype=np.int64)
        self._ended: Bools | None = None
        self._started = False

    def reset(
        self, *, seed: Seed = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Reset every slot, or those in ``options["reset_mask"]``.

        A slot whose entry in a list of seeds is None goes on to its next episode.
        """
        warn_of_options(options, known="reset_mask")
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs)), np.bool_)
        if chosen.shape != (self.num_envs,):
            raise ValueError(f"reset_mask must have shape ({self.num_envs},), not {chosen.shape}.")
        seeds, seeded = seed, chosen
        if isinstance(seed, list | tuple) and len(seed) == self.num_envs:
            seeds = [0 if one is None else one for one in seed]
            seeded = chosen & [one is not None for one in seed]
        keys = None if seed is None else keys_from(seeds, self.num_envs)
        self._restart(chosen)
        if keys is not None:
            self.simulation.keys = np.where(seeded, keys, self.simulation.keys)
            if isinstance(self.simulation, FamilySimulation):
                self.simulation.deal()
        if isinstance(seed, int):
            super().reset(seed=seed)
        if self._ended is not None:
            self._ended &= ~chosen
        self._started = True
        return self.simulation.observations(), {}

    def step(self, actions: Array) -> tuple[Array, Floats, Bools, Bools, dict[str, Any]]:
        if not self._started:
            raise ResetNeeded("Call envs.reset() before the first step.")
        simulation, mode = self.simulation, self.metadata["autoreset_mode"]
        any_finished = simulation.step(actions)
        rewards = simulation.rewards()
        terminated = np.zeros(self.num_envs, dtype=np.bool_)
        truncated = simulation.finished() if any_finished else terminated.copy()
        if self._step_limit:
            self._steps += 1
            truncated |= self._steps >= self._step_limit
            any_finished = bool(truncated.any())

        info: dict[str, Any] = {}
        if any_finished and mode is AutoresetMode.SAME_STEP:
            info = _final_info(simulation.observations(), truncated)
            self._restart(truncated)
        elif any_finished:
            if self._ended is not None:
                rewards[self._ended] = 0.0
                if mode is AutoresetMode.NEXT_STEP:
                    self._restart(self._ended)
                    truncated[self._ended] = False
            self._ended = truncated.copy()
        else:
            self._ended = None
        return simulation.observations(), rewards, terminated, truncated, info

    def slot_facts(self) -> BatchFacts:
        """Return a list of the facts of each slot's present episode. It has a ``reward`` too."""
        if isinstance(self.simulation, FamilySimulation):
            return BatchFacts(system.facts for system in self.simulation.systems())
        return BatchFacts([self.facts] * self.num_envs)

    def _restart(self, chosen: Bools) -> None:
        self.simulation.restart(chosen)
        self._steps[chosen] = 0


def _as_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        hint = checks.suggest(mode, [known.value for known in AutoresetMode])
        raise ValueError(f"There is no autoreset_mode {mode!r}. {hint}") from None


def _final_info(observations: Array, ended: Bools) -> dict[str, Any]:
    """Return the ``info`` that Gymnasium's own vector environments give in same-step mode."""
    final = np.full(len(ended), None, dtype=object)
    for slot in np.flatnonzero(ended):
        final[slot] = observations[slot]
    return {
        "final_obs": final,
        "_final_obs": ended.copy(),
        "final_info": {},
        "_final_info": ended.copy(),
    }
