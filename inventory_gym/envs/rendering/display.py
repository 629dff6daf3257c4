"""Keeps an environment's recent steps, and turns them into frames."""

from collections import deque
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.blocks import CLOCK, OBSERVED, REWARD
from inventory_gym.core.system import System
from inventory_gym.envs.rendering import window
from inventory_gym.envs.rendering.presenter import Presenter, RecentSteps
from inventory_gym.envs.rendering.scene import Scene
from inventory_gym.envs.rendering.text import as_text

MODES = ("human", "ansi", "rgb_array")
FRAMES_PER_SECOND = 6
STEPS_SHOWN = 40


def working_modes() -> list[str]:
    return [mode for mode in MODES if mode != "human" or window.obstacle() is None]


class Display:
    """Recording a step is cheap, since Stable-Baselines3 asks for ``rgb_array`` unbidden."""

    def __init__(
        self, system: System, presenter: type[Presenter[Any]], mode: str, reveal: bool
    ) -> None:
        if mode not in MODES:
            raise ValueError(f"There is no render_mode {mode!r}. {checks.suggest(mode, MODES)}")
        self._presenter_class, self._mode, self._reveal = presenter, mode, reveal
        self.turn_to(system)
        self._window = window.Window(system.name, FRAMES_PER_SECOND) if mode == "human" else None
        self._steps: deque[tuple[Floats, Floats]] = deque(maxlen=STEPS_SHOWN + 1)
        self._total = 0.0

    def turn_to(self, system: System) -> None:
        """Show this instance from now on."""
        self._system = system = system.with_appended(None)
        shown = system.with_observations(
            censored=system.facts.censored and not self._reveal, normalize=False
        )
        self._presenter = self._presenter_class(shown.facts)
        self._shown = np.append(np.arange(OBSERVED), shown.observed_rows())

    def start(self, row: Floats, action_size: int) -> None:
        self._steps.clear()
        self._total = 0.0
        self.record(row, np.full(action_size, np.nan))

    def record(self, row: Floats, action: Floats) -> None:
        self._steps.append((row[self._shown], action.flatten()))
        self._total += row.item(REWARD)
        if self._window is not None:
            self.render()

    def render(self) -> str | Array | None:
        if not self._steps:
            raise ResetNeeded("Call env.reset() before env.render().")
        if self._mode == "ansi":
            return as_text(self._scene())
        from inventory_gym.envs.rendering.picture import as_picture

        if self._window is None:
            return np.array(as_picture(self._scene()))
        if not self._window.dismissed:
            self._window.show(as_picture(self._scene()))
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()

    def _scene(self) -> Scene:
        rows, actions = (np.array(column) for column in zip(*self._steps, strict=True))
        history, reward = RecentSteps(rows[:, OBSERVED:], actions), rows[-1, REWARD]
        oracle = self._oracle_level()
        return self._presenter.scene(history, rows[:, CLOCK], reward, self._total, oracle)

    def _oracle_level(self) -> Any:
        if not (self._reveal and self._presenter.shows_oracle):
            return None
        try:
            return self._system.optimum.level
        except ValueError:  # an instance with no optimum can still be watched
            return None
