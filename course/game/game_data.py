"""Each system's game as plain numbers: what a page needs to play it, and a debrief to show it.

No action can shift a random draw, so one uncensored episode tells the draws of every player.
``web/systems.js`` repeats the dynamics on them.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, TypeVar, cast

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import System
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.make_to_stock.facts import ARRIVAL, COMPLETION, MakeToStockFacts
from inventory_gym.random_capacity.facts import RandomCapacityFacts

from . import codes
from .episode import Episode

FactsT = TypeVar("FactsT", bound=Facts)


class GameData(ABC, Generic[FactsT]):
    """Codes carry a hash of the constants and draws, so a change to those voids them all.

    Attributes:
        constants: The costs, the bounds and the start.
        draws: All that chance decides.
        names: What each level is called.
    """

    kind: ClassVar[str]
    level_name: ClassVar[str]
    sales_name: ClassVar[str] = "mean sales"
    shows_profit: ClassVar[bool] = False
    """A player cannot know the cost of lost sales until the end, and so plays for profit."""

    def __init__(self, system: System, probe: Episode) -> None:
        self.facts = cast(FactsT, system.facts)
        self._columns = system.column_names
        highest = self.facts.highest_action()
        probe.follow(lambda _: highest)
        self.constants = self._constants(probe.facts.view(probe.observations[0]))
        self.constants |= self._public("horizon", "censored")
        self.draws = self._draws(probe)
        numbers = [np.ravel(each) for each in (self.constants | self.draws).values()]
        self.tag = codes.tag_of(self.kind, np.concatenate(numbers))

    @property
    def names(self) -> list[str]:
        return [self.level_name]

    @abstractmethod
    def _constants(self, start: Any) -> dict[str, Any]: ...

    @abstractmethod
    def _draws(self, probe: Episode) -> dict[str, Floats]: ...

    @abstractmethod
    def ideal_reward(self) -> float:
        """Return the reward if supply met demand exactly. The cost is what falls short."""

    def levels(self, episode: Episode) -> Floats:
        """Return the levels that a player aimed at, as (rounds, names)."""
        return np.reshape(episode.actions, (len(episode.actions), -1))[episode.last_steps(), :1]

    def mean_sales(self, episode: Episode) -> Floats | None:
        """Return, for each level, the one that would just cover the player's mean sales."""
        return None

    def _seen(self, episode: Episode) -> Any:
        return episode.facts.view(episode.observations[1:])

    def _public(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self.facts, name) for name in names}


class LostSalesGameData(GameData[LostSalesFacts]):
    kind, level_name = "lostSales", "Stock after ordering"
    shows_profit = True

    @property
    def names(self) -> list[str]:
        return list(self._columns) or [f"Product {i + 1}" for i in range(self.facts.products)]

    def _constants(self, start: Any) -> dict[str, Any]:
        sizes, capacity = self.facts.storage()
        public = self._public("margin", "holding_cost", "max_level", "discrete")
        return public | {"sizes": sizes, "capacity": capacity, "start": start.stock}

    def _draws(self, probe: Episode) -> dict[str, Floats]:
        return {"demand": self._seen(probe).demand}

    def ideal_reward(self) -> float:
        return float(np.sum(self.draws["demand"] * self.facts.margin))

    def levels(self, episode: Episode) -> Floats:
        seen = self._seen(episode)
        return np.asarray(seen.stock + seen.sales)

    def mean_sales(self, episode: Episode) -> Floats:
        return np.asarray(self._seen(episode).sales.mean(axis=0))


class RandomCapacityGameData(GameData[RandomCapacityFacts]):
    kind, level_name, sales_name = "randomCapacity", "Level to produce up to", "mean demand"

    def _constants(self, start: Any) -> dict[str, Any]:
        costs = self._public("production_cost", "salvage_value", "holding_cost", "backlog_cost")
        return costs | self._public("max_level", "max_inventory") | {"start": start.inventory}

    def _draws(self, probe: Episode) -> dict[str, Floats]:
        seen = self._seen(probe)
        return {"demand": seen.demand, "capacity": seen.capacity}

    def ideal_reward(self) -> float:
        return -self.facts.production_cost * float(self.draws["demand"].sum())

    def mean_sales(self, episode: Episode) -> Floats:
        return np.array([self.draws["demand"].mean()])


class QueueGameData(GameData[MakeToStockFacts]):
    kind, level_name = "queue", "Target level"

    def _constants(self, start: Any) -> dict[str, Any]:
        public = self._public("holding_cost", "backlog_cost", "max_level")
        return public | {"start": start.inventory}

    def _draws(self, probe: Episode) -> dict[str, Floats]:
        """No player can start more units than the probe, which keeps the highest target."""
        before, after = probe.facts.view(probe.observations[:-1]), self._seen(probe)
        started = (before.busy == 0) & ((after.busy > 0) | (after.event == COMPLETION))
        return {
            "arrivals": np.array(probe.times[1:])[after.event == ARRIVAL],
            "durations": (after.elapsed + after.remaining)[started],
        }

    def ideal_reward(self) -> float:
        return 0.0


class LeadTimeGameData(GameData[LeadTimeFacts]):
    kind, level_name = "leadTime", "Stock on hand and on order"
    sales_name = "mean sales over the lead time and one round"
    shows_profit = True

    def _constants(self, start: Any) -> dict[str, Any]:
        public = self._public("lead_time", "holding_cost", "lost_sale_cost", "max_order")
        return public | self._public("fixed_cost") | {"start": start.stock}

    def _draws(self, probe: Episode) -> dict[str, Floats]:
        return {"demand": self._seen(probe).demand}

    def ideal_reward(self) -> float:
        return self.facts.lost_sale_cost * float(self.draws["demand"].sum())

    def levels(self, episode: Episode) -> Floats:
        position = episode.facts.view(episode.observations[:-1]).position
        return np.asarray(position + episode.actions)[:, None]

    def mean_sales(self, episode: Episode) -> Floats:
        return np.array([(self.facts.lead_time + 1) * self._seen(episode).sales.mean()])


GAME_DATA: dict[str, type[GameData[Any]]] = {
    "MultiProductLostSales-v0": LostSalesGameData,
    "MultiProductLostSalesDiscrete-v0": LostSalesGameData,
    "RandomCapacity-v0": RandomCapacityGameData,
    "MakeToStockQueue-v0": QueueGameData,
    "LostSalesLeadTime-v0": LeadTimeGameData,
}
