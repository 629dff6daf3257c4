"""How a system shows itself to a person. Each system's ``render.py`` has a subclass."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.facts import Facts
from inventory_gym.envs.rendering.scene import Bar, Chart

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
    game_horizon: ClassVar[float] = 20

    def __init__(self, facts: FactsT) -> None:
        self.facts = facts

    @abstractmethod
    def bars(self, history: RecentSteps, oracle: Any) -> list[Bar]:
        """Return the present. ``oracle`` is the optimal level if that is revealed, else None."""

    @abstractmethod
    def charts(self, history: RecentSteps, oracle: Any) -> list[Chart]:
        """Return the recent past."""

    # The rest serves the game.

    @abstractmethod
    def rules(self) -> list[str]:
        """Return paragraphs for a player: first what happens, and then what it costs."""

    @abstractmethod
    def question(self) -> str:
        """Return what to ask before each round."""

    def action(self, numbers: Sequence[float]) -> Floats:
        """Return the action that a player's numbers mean, or raise ``ValueError`` with the fix."""
        if len(numbers) != 1:
            raise ValueError(f"Type one number, not {len(numbers)}.")
        return np.array(numbers[0])

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        """Return, from uncensored observations, the columns of a table of what was not seen."""
        return {}
