"""The lead-time system, for people: orders moving down a pipeline to the shelf."""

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
from inventory_gym.lead_time.facts import LeadTimeFacts

MOST_STAGES = 6
"""The last bar of a longer pipeline holds all the later orders."""


class LeadTimePresenter(Presenter[LeadTimeFacts]):
    title = "Lost sales with a lead time"
    shows_oracle = False  # its order depends on the whole pipeline

    def bars(self, history: RecentSteps, oracle: None) -> list[Bar]:
        past, now = self.facts.view(history.observations), self.facts.view(history.observations[-1])
        stages = {f"Due in {wait + 1}": order for wait, order in enumerate(now.pipeline)}
        if len(stages) > MOST_STAGES:
            stages = dict(list(stages.items())[: MOST_STAGES - 1])
            stages["Due later"] = now.pipeline[MOST_STAGES - 1 :].sum()
        amounts = past.stock + past.sales, past.pipeline, past.demand, list(stages.values())
        full = room_for(amounts, least=20)
        bars = [
            Bar(label, [Part("", order, hue=1)], full, f"{number(order)} on order", whole=True)
            for label, order in reversed(stages.items())
        ]

        left, sold = float(now.stock), float(now.sales)
        parts = [Part("in stock", left), Part("sold", sold, Fill.PALE)]
        note = f"{number(left)} left, {number(sold)} sold"
        if now.demand is not None:
            parts.append(Part("lost", lost := float(now.demand) - sold, Fill.HIDDEN))
            note += f", {number(lost)} lost" if lost else ""
        elif now.lost_sale:
            note += ", some lost"
        return [*bars, Bar("Shelf", parts, full, note, whole=True)]

    def charts(self, history: RecentSteps, oracle: None) -> list[Chart]:
        past = self.facts.view(history.observations)
        orders = np.clip(np.rint(history.actions[:, 0]), 0.0, self.facts.max_order)
        supply = [Line("left over", past.stock), Line("ordered", orders, hue=1)]
        sales = history.after_steps(past.sales)
        if past.demand is None:
            beside = Line("some lost", np.where(past.lost_sale > 0, sales, np.nan), Stroke.DOTS, 4)
        else:
            beside = Line("demand", history.after_steps(past.demand), Stroke.HIDDEN)
        return [Chart("Supply", supply), Chart("Customers", [Line("sales", sales, hue=2), beside])]

    def rules(self) -> list[str]:
        facts = self.facts
        wait = {0: "at once", 1: "a round later"}.get(
            facts.lead_time, f"{facts.lead_time} rounds later"
        )
        return [
            f"You run a shop. Each round you place an order, which arrives {wait}, just before the "
            "customers. Those who find an empty shelf leave: you learn that it happened, but not "
            "how many they were.",
            f"A unit sold earns {facts.lost_sale_cost:g}, and a unit left at the end of a round "
            f"costs {facts.holding_cost:g}."
            + f" Each order costs {facts.fixed_cost:g}, whatever its size."
            * bool(facts.fixed_cost),
        ]

    def question(self) -> str:
        return f"Order (0 to {self.facts.max_order})"

    def hidden(self, observations: Floats) -> dict[str, Floats]:
        seen = self.facts.view(observations)
        assert seen.demand is not None
        return {"demand": seen.demand, "you sold": seen.sales, "you lost": seen.demand - seen.sales}
