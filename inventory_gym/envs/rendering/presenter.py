"""How a system shows itself to a person. Each system's ``render.py`` has a subclass."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from gymnasium import spaces

from inventory_gym.arrays import Floats
from inventory_gym.core.facts import Facts
from inventory_gym.envs.rendering.scene import Bar, Chart, Scene, number

FactsT = TypeVar("FactsT", bound=Facts)


@dataclass(frozen=True)
class RecentSteps:
    """Consecutive observations in natural units, the newest last.

    Attributes:
        actions: The action that led to each observation, as a row; NaN for that of the reset.
    """

    observations: Floats
    actions: Floats

    def after_steps(self, values: Floats) -> Floats:
        """Return a value for each observation, with NaN for that of the reset."""
        return np.where(np.isnan(self.actions[:, 0]), np.nan, values)


class Presenter(ABC, Generic[FactsT]):
    """It is given facts and observations only, so it cannot show what they leave out.

    Attributes:
        facts: With ``censored=False`` where the hidden values are to be shown.
    """

    title: ClassVar[str]
    shows_oracle: ClassVar[bool] = True
    """Whether the oracle's policy is a level that can be drawn."""
    clock_unit: ClassVar[str] = "period"
    game_horizon: ClassVar[float] = 20

    def __init__(self, facts: FactsT) -> None:
        self.facts = facts

    @abstractmethod
    def bars(self, history: RecentSteps, oracle: Any) -> list[Bar]:
        """Return the present. ``oracle`` is the optimal level if that is revealed, else None."""

    @abstractmethod
    def charts(self, history: RecentSteps, oracle: Any) -> list[Chart]:
        """Return the recent past."""

    def scene(
        self, history: RecentSteps, times: Floats, reward: float, total: float, oracle: Any = None
    ) -> Scene:
        return Scene(
            title=self.title,
            clock=f"{self.clock_unit} {number(times[-1])} of {number(self.facts.horizon)}",
            score=f"reward {number(reward)}, in all {number(total)}",
            times=times,
            bars=self.bars(history, oracle),
            charts=self.charts(history, oracle),
        )

    # The rest serves the game, and agents that play by text.

    @abstractmethod
    def rules(self) -> list[str]:
        """Return paragraphs for a player: first what happens, and then what it costs."""

    @abstractmethod
    def question(self) -> str:
        """Return what to ask before each round."""

    def read(self, typed: str) -> Floats:
        """Return the action that a line of input means, or raise ``ValueError`` with the fix."""
        words = re.findall(r"[^\s,;]+", typed)
        for word in words:
            if not re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", word):
                raise ValueError(f"{word!r} is not a number.")
        numbers = [float(word) for word in words]
        if not numbers:
            raise ValueError("Type a number, help, or q to quit.")
        if min(numbers) < 0:
            raise ValueError("A number cannot be negative here.")
        action = self.action(numbers)
        self.check(action)
        return action

    def check(self, action: Floats) -> None:
        """A bound that is shown rounded up may be typed as it is shown."""
        highest = self.facts.highest_action()
        if np.any(over := action > np.maximum(highest, highest.round(6) + 1e-12)):
            raise ValueError(f"That is too much: the most is {highest[over][0]:g}.")
        if not isinstance(self.facts.action_space, spaces.Box) and np.any(action % 1):
            raise ValueError("Only whole numbers will do.")

    def action(self, numbers: Sequence[float]) -> Floats:
        """Return the action that a player's numbers mean, or raise ``ValueError`` with the fix."""
        if len(numbers) != 1:
            raise ValueError(f"Type one number, not {len(numbers)}.")
        return np.array(numbers[0])

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        """Return, from uncensored observations, the columns of a table of what was not seen."""
        return {}
