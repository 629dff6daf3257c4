"""The lost-sales systems, for people: a warehouse, and a shelf for each product."""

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
from inventory_gym.lost_sales.facts import LostSalesFacts

MOST_SHELVES = 7
"""Further products show only in the warehouse and in the totals."""


class LostSalesPresenter(Presenter[LostSalesFacts]):
    title = "Lost sales"

    @property
    def _shelves(self) -> range:
        return range(min(self.facts.products, MOST_SHELVES))

    def bars(self, history: RecentSteps, oracle: Floats | None) -> list[Bar]:
        past, now = self.facts.view(history.observations), self.facts.view(history.observations[-1])
        amounts = past.stock + past.sales, past.demand, oracle
        full = room_for(each[..., self._shelves] for each in amounts if each is not None)
        bars = [self._warehouse(now.stock, now.sales)]
        for i in self._shelves:
            left, sold = now.stock[i], now.sales[i]
            parts = [Part("in stock", left, hue=i), Part("sold", sold, Fill.PALE, i)]
            note = f"{number(left)} left, {number(sold)} sold"
            if now.demand is not None:
                parts.append(Part("lost", lost := now.demand[i] - sold, Fill.HIDDEN))
                note += f", {number(lost)} lost" if lost else ""
            elif now.lost_sale is not None and now.lost_sale[i]:
                note += ", some lost"
            level = None if oracle is None else oracle[i]
            bars.append(
                Bar(f"Product {i + 1}", parts, full, note, self.facts.discrete, oracle=level)
            )
        return bars

    def _warehouse(self, stock: Floats, sales: Floats) -> Bar:
        facts, parts = self.facts, []
        for label, amounts, fill in ("in stock", stock, Fill.SOLID), ("sold", sales, Fill.PALE):
            room = amounts * facts.sizes
            shares = [*room[:MOST_SHELVES], room[MOST_SHELVES:].sum()]
            parts += [Part(label, share, fill, hue) for hue, share in enumerate(shares)]
        taken, filled = float(stock @ facts.sizes), float((stock + sales) @ facts.sizes)
        note = f"{number(taken)} left; filled to {number(round(filled, 9))} of {facts.capacity:g}"
        return Bar("Warehouse", parts, facts.capacity, note)

    def charts(self, history: RecentSteps, oracle: Floats | None) -> list[Chart]:
        past = self.facts.view(history.observations)
        levels = [
            Line(
                f"product {i + 1}",
                history.after_steps(past.stock[:, i] + past.sales[:, i]),
                hue=i,
                oracle=None if oracle is None else oracle[i],
            )
            for i in self._shelves
        ]
        totals = [Line("sales", history.after_steps(past.sales.sum(axis=1)), hue=MOST_SHELVES)]
        if past.demand is not None:
            demand = history.after_steps(past.demand.sum(axis=1))
            totals.append(Line("demand", demand, Stroke.HIDDEN))
        return [Chart("Stock after ordering", levels, keyed=False), Chart("Total sales", totals)]

    def rules(self) -> list[str]:
        facts = self.facts
        rows = {
            "Profit on a unit sold:": facts.margin,
            "Cost of a unit left over:": facts.holding_cost,
            "Space that a unit takes:": facts.sizes,
        }
        demand = (
            "Then customers come for a unit each. Those who find an empty shelf leave: you learn "
            "that it happened, but not how many they were."
            if facts.discrete
            else "Then it is sold by weight, so amounts come in fractions. Demand that finds an "
            "empty shelf is lost, and you do not learn how much it was."
        )
        return [
            f"You run a warehouse with space for {facts.capacity:g}. Each round you choose a level "
            "for each product, and its stock is topped up to that level at once, as far as there "
            f"is space. {demand} What is left over stays for the next round.",
            "\n".join(
                f"{label:<26}" + "".join(f"{value:>8.4g}" for value in values)
                for label, values in rows.items()
            ),
        ]

    def question(self) -> str:
        n = self.facts.products
        return "Stock up to" if n == 1 else f"Stock up to ({n} levels, or one for all)"

    def action(self, numbers: Sequence[float]) -> Floats:
        facts = self.facts
        if len(numbers) not in (1, facts.products):
            raise ValueError(
                f"Type a level for each product ({facts.products}), or one for all, "
                f"not {len(numbers)} numbers."
            )
        levels = np.full(facts.products, numbers, dtype=np.float64)
        if (room := levels @ facts.sizes) > facts.capacity * (1 + 1e-9):
            raise ValueError(f"That takes {room:g} of space, and there is {facts.capacity:g}.")
        return levels

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        seen = self.facts.view(observations)
        assert seen.demand is not None
        demands = {f"demand {i + 1}": seen.demand[:, i] for i in self._shelves}
        return demands | {"you lost": np.sum(seen.demand - seen.sales, axis=1)}
