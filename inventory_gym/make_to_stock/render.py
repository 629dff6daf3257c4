"""The make-to-stock queue, for people: a machine, a shelf and a line of customers."""

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.envs.rendering.presenter import Presenter, RecentSteps
from inventory_gym.envs.rendering.scene import (
    Bar,
    Chart,
    Fill,
    Line,
    Part,
    Stroke,
    number,
    room_for,
)
from inventory_gym.make_to_stock.facts import COMPLETION, MakeToStockFacts

_EVENTS = "", ", a customer came", ", a unit was finished", ""


class MakeToStockPresenter(Presenter[MakeToStockFacts]):
    title = "Make-to-stock queue"
    clock_unit = "time"
    game_horizon = 2000

    def bars(self, history: RecentSteps, oracle: float | None) -> list[Bar]:
        past, targets = self.facts.view(history.observations), self._targets(history)
        age, inventory = past.age[-1], past.inventory[-1]

        work = [Part("", age, hue=2)]
        doing = f"busy for {number(age)}" if past.busy[-1] else "free"
        durations = [past.age, self._production_times(history)]
        if past.remaining is not None:
            work.append(Part("time still needed", past.remaining[-1], Fill.HIDDEN))
            doing += f", {number(past.remaining[-1])} to go" if past.busy[-1] else ""
            durations.append(past.age + past.remaining)

        places = room_for([abs(past.inventory), targets, oracle], least=20)
        stock, waiting = max(inventory, 0.0), max(-inventory, 0.0)
        target = None if np.isnan(targets[-1]) else targets[-1]
        news = f"{number(stock)} in stock{_EVENTS[int(past.event[-1])]}"
        return [
            Bar("Machine", work, room_for(durations), doing),
            Bar("Shelf", [Part("", stock)], places, news, True, target, oracle),
            Bar(
                "Queue", [Part("", waiting, Fill.SHORT)], places, f"{number(waiting)} waiting", True
            ),
        ]

    def charts(self, history: RecentSteps, oracle: float | None) -> list[Chart]:
        inventory = self.facts.view(history.observations).inventory
        stock = [
            Line("inventory", inventory, Stroke.STEPS, oracle=oracle),
            Line("target", self._targets(history), Stroke.TARGET),
        ]
        finished = Line("finished", self._production_times(history), Stroke.DOTS, hue=2)
        return [Chart("Stock", stock), Chart("Production times", [finished])]

    def _targets(self, history: RecentSteps) -> Floats:
        return np.clip(np.rint(history.actions[:, 0]), 0.0, self.facts.max_level)

    def _production_times(self, history: RecentSteps) -> Floats:
        """Return how long the unit took at each completion, and NaN at other events."""
        past = self.facts.view(history.observations)
        age_before = np.append(np.nan, past.age[:-1])
        return np.where(past.event == COMPLETION, age_before + past.elapsed, np.nan)

    def rules(self) -> list[str]:
        return [
            "You run a machine that makes one unit at a time, whenever the stock is below your "
            "target. Customers come at random and take a unit each, or wait for one. You are not "
            "told how often they come, nor how long a unit takes. You set the target, which "
            "holds until you are next asked.",
            f"For each unit of time, a unit in stock costs {self.facts.holding_cost:g} and a "
            f"waiting customer costs {self.facts.backlog_cost:g}.",
        ]

    def question(self) -> str:
        return f"Target (0 to {self.facts.max_level})"
