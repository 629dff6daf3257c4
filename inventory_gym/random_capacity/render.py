"""The random-capacity system, for people: a production line, and the stock that it feeds."""

from collections.abc import Sequence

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
from inventory_gym.random_capacity.facts import RandomCapacityFacts


class RandomCapacityPresenter(Presenter[RandomCapacityFacts]):
    title = "Random capacity"

    def bars(self, history: RecentSteps, oracle: float | None) -> list[Bar]:
        past, targets = self.facts.view(history.observations), self._targets(history)
        full = room_for(
            [abs(past.inventory), past.made, past.demand, past.capacity, targets, oracle]
        )
        made, demand, inventory = past.made[-1], past.demand[-1], past.inventory[-1]
        target = None if np.isnan(targets[-1]) else targets[-1]

        line, note = [Part("", made, hue=2)], f"made {number(made)}"
        if target is not None and not past.level_met[-1]:
            note += ", all it could"
        elif target is not None and past.capacity is not None:
            note += f", could make {number(past.capacity[-1])}"
        if past.capacity is not None:
            line.append(Part("unused capacity", past.capacity[-1] - made, Fill.HIDDEN))
        stock, owed = max(inventory, 0.0), max(-inventory, 0.0)
        shelf = [
            Part("in stock", stock),
            Part("sold", min(demand, max(inventory + demand, 0)), Fill.PALE),
        ]
        return [
            Bar("Line", line, full, note),
            Bar(
                "Stock",
                shelf,
                full,
                f"{number(stock)} left after demand of {number(demand)}",
                target=target,
                oracle=oracle,
            ),
            Bar("Backlog", [Part("", owed, Fill.SHORT)], full, f"{number(owed)} owed"),
        ]

    def charts(self, history: RecentSteps, oracle: float | None) -> list[Chart]:
        past = self.facts.view(history.observations)
        stock = [
            Line("inventory", past.inventory, oracle=oracle),
            Line("target", self._targets(history), Stroke.TARGET),
        ]
        flows = [
            Line("made", history.after_steps(past.made), hue=2),
            Line("demand", history.after_steps(past.demand), hue=1),
        ]
        if past.capacity is None:
            bound = np.where(past.level_met > 0, np.nan, past.made)
            flows.append(Line("at capacity", history.after_steps(bound), Stroke.DOTS, hue=4))
        else:
            flows.append(Line("capacity", history.after_steps(past.capacity), Stroke.HIDDEN))
        return [Chart("After demand", stock), Chart("Flows", flows)]

    def _targets(self, history: RecentSteps) -> Floats:
        return np.clip(history.actions[:, 0], 0.0, self.facts.max_level)

    def rules(self) -> list[str]:
        facts = self.facts
        return [
            "You run a production line whose capacity changes at random. Each round you choose a "
            "level, and the line makes what it can towards it. You learn its capacity only when "
            "it falls short. Then demand comes, by weight, so amounts can be fractions. What you "
            "cannot deliver is backordered: you owe it.",
            f"Each round a unit in stock costs {facts.holding_cost:g}, and a unit owed costs "
            f"{facts.backlog_cost:g}. Every unit demanded costs {facts.production_cost:g} to make, "
            "whatever you do. To sell off stock, at a loss of "
            f"{facts.production_cost - facts.salvage_value:g} a unit, add a second number: the "
            "level to go down to.",
        ]

    def question(self) -> str:
        return f"Produce up to (0 to {self.facts.max_level:g})"

    def action(self, numbers: Sequence[float]) -> Floats:
        if len(numbers) > 2:
            raise ValueError("Type the level to produce up to, and at most one to sell down to.")
        return np.array([*numbers, self.facts.max_inventory][:2])

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        seen = self.facts.view(observations)
        assert seen.capacity is not None
        return {"capacity": seen.capacity, "you made": seen.made, "demand": seen.demand}
