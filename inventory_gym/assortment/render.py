"""The assortment, for people: a bar for each product, with its shelf and what is on its way."""

from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.assortment.facts import AssortmentFacts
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

MOST_SHELVES = 7
"""Further products show only in the totals."""


class AssortmentPresenter(Presenter[AssortmentFacts]):
    title = "Assortment"
    shows_oracle = False  # its order depends on the whole pipeline

    def bars(self, history: RecentSteps, oracle: None) -> list[Bar]:
        past, now = self.facts.view(history.observations), self.facts.view(history.observations[-1])
        lost = 0 if past.demand is None else past.demand - past.sales
        full, bars = room_for([(past.position + lost)[:, :MOST_SHELVES]], least=20), []
        for i in range(min(self.facts.products, MOST_SHELVES)):
            left, due = now.stock[i], now.pipeline[i].sum()
            parts = [Part("in stock", left, hue=i), Part("on order", due, Fill.PALE, i)]
            note = f"{number(left)} left, {number(due)} due, {number(now.sales[i])} sold"
            if now.demand is not None:
                parts.append(Part("lost", missed := now.demand[i] - now.sales[i], Fill.HIDDEN))
                note += f", {number(missed)} lost" if missed else ""
            elif now.lost_sale[i]:
                note += ", ran out"
            bars.append(Bar(f"Product {i + 1}", parts, full, note, whole=True))
        return bars

    def charts(self, history: RecentSteps, oracle: None) -> list[Chart]:
        past = self.facts.view(history.observations)
        orders = np.clip(np.rint(history.actions), 0.0, self.facts.max_order).sum(axis=1)
        supply = [Line("left over", past.stock.sum(axis=1)), Line("ordered", orders, hue=1)]
        sales = [Line("sales", history.after_steps(past.sales.sum(axis=1)), hue=2)]
        if past.demand is not None:
            demand = history.after_steps(past.demand.sum(axis=1))
            sales.append(Line("demand", demand, Stroke.HIDDEN))
        return [Chart("Total supply", supply), Chart("Total sales", sales)]

    def rules(self) -> list[str]:
        rows = {
            "Rounds until it arrives:": self.facts.lead_time,
            "Profit on a unit sold:": self.facts.lost_sale_cost,
            "Cost of a unit left over:": self.facts.holding_cost,
        }
        return [
            "You run a shop. Each round you place an order for each product, which arrives some "
            "rounds later, just before the customers. Those who find an empty shelf leave: you "
            "learn that it happened, but not how many they were.",
            "\n".join(
                f"{label:<26}" + "".join(f"{value:>8.4g}" for value in values[:MOST_SHELVES])
                for label, values in rows.items()
            ),
        ]

    def question(self) -> str:
        n = self.facts.products
        return "Order" if n == 1 else f"Order ({n} amounts, or one for all)"

    def action(self, numbers: Sequence[float]) -> Floats:
        if len(numbers) not in (1, n := self.facts.products):
            raise ValueError(
                f"Type an order for each product ({n}), or one for all, not {len(numbers)} numbers."
            )
        return np.full(n, numbers, dtype=np.float64)

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        seen = self.facts.view(observations)
        assert seen.demand is not None
        demand, sales = seen.demand.sum(axis=1), seen.sales.sum(axis=1)
        return {"demand": demand, "you sold": sales, "you lost": demand - sales}
