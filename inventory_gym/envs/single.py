"""The single environment that every system shares."""

from collections.abc import Callable
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.blocks import REWARD
from inventory_gym.core.facts import Facts
from inventory_gym.core.simulation import as_actions, not_finite
from inventory_gym.core.system import System
from inventory_gym.envs.keywords import (
    FixedKeywords,
    step_limit_of_make,
    warn_of_options,
    warn_of_step_limit,
)
from inventory_gym.envs.rendering.display import FRAMES_PER_SECOND, MODES, Display, working_modes
from inventory_gym.envs.rendering.presenter import Presenter
from inventory_gym.families.simulation import FamilySimulation, instances_for, simulation_of

_BOUND = "_step", "_dynamics"


class InventoryEnv(FixedKeywords, gym.Env[Array, Any]):
    """One replication of a system.

    Args:
        render_mode: ``"ansi"`` for text, ``"rgb_array"`` for images or ``"human"`` for a window.
        reveal: Whether frames also show the hidden values and the oracle's level. Observations
            stay as they are.
        settings: The system's keywords. With ``instances="train"`` each reset draws a new
            instance from the environment's family, or from ``family`` if that is given.
    """

    presenter_class: ClassVar[type[Presenter[Any]]]
    metadata = {"render_modes": list(MODES), "render_fps": FRAMES_PER_SECOND}  # noqa: RUF012

    def __init__(
        self, render_mode: str | None = None, *, reveal: bool = False, **settings: Any
    ) -> None:
        self.simulation = simulation_of(instances_for(self.system_class, settings), 1)
        self._system: System | None = self.simulation.system
        self._appended: Array | None = None
        if checks.flag("reveal", reveal) and render_mode is None:
            raise ValueError(
                "reveal=True changes frames only, so give a render_mode too. "
                "To put the hidden values in the observations, use censored=False."
            )
        warn_of_step_limit(step_limit_of_make(), self.system)
        self.render_mode = render_mode
        # Gymnasium's checker tries every mode listed here, also on a machine with no display.
        self.metadata = self.metadata | {"render_modes": working_modes()}
        self._display = (
            None
            if render_mode is None
            else Display(self.system, self.presenter_class, render_mode, reveal)
        )
        self.observation_space, self.action_space = self.facts.fresh_spaces()
        self._started = self._running = False

    @property
    def system(self) -> System:
        """The truth about the present episode's instance."""
        if self._system is None:
            assert isinstance(self.simulation, FamilySimulation)
            self._system = self.simulation.systems()[0]
        return self._system

    @property
    def facts(self) -> Facts:
        """What the firm knows. Build agents from this, and with ``instances=`` after each reset."""
        return self.system.facts

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        warn_of_options(options)
        if seed is None:
            self.simulation.restart(np.ones(1, dtype=np.bool_))
        else:
            self.simulation.seed([seed])
            super().reset(seed=int(seed))
        if not self._started:
            self._bind()
        self._started = self._running = True
        if isinstance(self.simulation, FamilySimulation):
            self._system, self._appended = None, self.simulation.appended[0]
            if self._display is not None:
                self._display.turn_to(self.system)
        if self._display is not None:
            self._display.start(self._row, self._action.size)
        return self._observation(), {}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        # This is Simulation.step for one slot, with every look-up done beforehand in _bind.
        if not self._running:
            moment = "after the episode ends" if self._started else "before the first step"
            raise ResetNeeded(f"Call env.reset() {moment}.")
        scaling = self.simulation.scaling
        action = as_actions(action, self._action.shape)
        if scaling is not None and np.isfinite(action).all():
            action = scaling.natural_action(action)
        self._action[...] = action
        finished = self._dynamics()
        if finished:
            if finished < 0:
                raise not_finite(self._action.reshape(1, -1))
            self._running = False
        reward = self._row.item(REWARD)
        if scaling is not None:
            reward /= scaling.reward_unit
        return self._observation(), reward, False, finished > 0, {}

    def _observation(self) -> Array:
        observation: Array = self._row[self._observed]
        if (scaling := self.simulation.scaling) is not None:
            observation = scaling.scale_observation(observation)
        if self._appended is not None:
            observation = np.concatenate((observation, self._appended))
        return observation

    def render(self) -> Any:
        """Return the present frame: text, an image of shape (480, 768, 3), or None for a window."""
        if self._display is None:
            gym.logger.warn("There is nothing to render. Give gym.make a render_mode.")
            return None
        return self._display.render()

    def close(self) -> None:
        if self._display is not None:
            self._display.close()

    def _recorded_step(self) -> int:
        finished = self._step()
        if finished >= 0 and self._display is not None:
            self._display.record(self._row, self._action)
        return finished

    def _bind(self) -> None:
        """Keep views of the simulation's arrays, which are never replaced."""
        simulation = self.simulation
        self._row, self._observed = simulation.batch.states[0, :, 0], simulation.observed
        self._action = np.zeros(simulation.action_shape)
        self._step = simulation.stepper(self._action.reshape(1, -1))
        # Choosing here leaves step with nothing to ask about rendering.
        self._dynamics: Callable[[], int] = (
            self._step if self._display is None else self._recorded_step
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _BOUND}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._started:
            self._bind()  # a copied view no longer points into the copied array
