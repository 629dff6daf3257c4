"""Lesson 4."""

from typing import Any

import gymnasium as gym
import numpy as np

from inventory_gym.envs.access import solve

from .tools import (
    Answer,
    Mistake,
    Rng,
    as_number,
    as_numbers,
    diagnose,
    hold,
    is_near,
    stock_cost,
)


def _plant(rng: Rng, horizon: int) -> Any:
    demand = rng.uniform(5, 20)
    capacity = demand / rng.uniform(0.65, 0.75)
    return gym.make(
        "RandomCapacity-v0",
        demand=f"gamma({demand}, {0.3 * demand})",
        capacity=f"gamma({capacity}, {0.5 * capacity})",
        holding_cost=rng.uniform(0.5, 1),
        backlog_cost=rng.uniform(6, 12),
        max_level=500,
        initial_inventory=500,
        horizon=horizon,
        censored=False,
    ).unwrapped


def shortfalls(answer: Answer, rng: Rng) -> None:
    for _ in range(4):
        seen, _ = hold(_plant(rng, 60), [500, 500], rng)
        actual = 500 - (seen.inventory + seen.demand)
        given = as_numbers(answer(seen.demand.copy(), seen.capacity.copy()), actual.shape)
        for day in np.flatnonzero([not is_near(*pair) for pair in zip(given, actual, strict=True)]):
            owed, yesterday = actual[day - 1], day - 1
            demand, capacity = seen.demand, seen.capacity
            suspects = [
                (
                    max(owed + demand[day] - capacity[day], 0),
                    "Production comes before today's demand, so it makes up for yesterday's.",
                ),
                (
                    max(owed + demand[yesterday] - capacity[yesterday], 0),
                    "It is today's capacity that makes up for yesterday's demand.",
                ),
                (
                    max(demand[yesterday] - capacity[day], 0),
                    "Yesterday's shortfall has to be made up as well.",
                ),
            ]
            rule = "Today's capacity has to make up for yesterday's shortfall and demand."
            # Most mistakes can give 0, so that is no evidence for any of them.
            hint = diagnose(given[day], actual[day], suspects, rule) if given[day] else rule
            if given[day] < 0:
                hint = "The line stops at the target, so a shortfall is never negative."
            elif day == 0:
                hint = "The first day starts at the target."
            raise Mistake(
                f"on day {day} the plant was {actual[day]:.2f} short, and you give "
                f"{given[day]:.2f}. {hint}"
            )


def capacitated_level(answer: Answer, rng: Rng) -> None:
    for _ in range(3):
        plant = _plant(rng, 50_000)
        seen, _ = hold(plant, [500, 500], rng)
        costs, best = (plant.facts.holding_cost, plant.facts.backlog_cost), solve(plant)
        given = as_number(answer(seen.demand.copy(), seen.capacity.copy(), *costs))
        if abs(given / best.level - 1) > 0.08:
            covered = np.mean(seen.inventory - 500 + given >= 0)
            raise Mistake(
                f"the best level is {best.level:.1f}. You give {given:.1f}, which avoids a backlog "
                f"on {covered:.0%} of the days. The level must cover shortfall plus demand, "
                "on a share backlog_cost / (backlog_cost + holding_cost) of the days. Does "
                "shortfalls pass its own check?"
            )


def cycle_gradient(answer: Answer, rng: Rng) -> None:
    for days in 6, 1, 3, 12, 9:
        inventories, costs = rng.normal(2, 8, days), (rng.uniform(0.1, 1), rng.uniform(4, 12))
        slope = (
            np.sum(stock_cost(inventories + 1e-7, *costs) - stock_cost(inventories, *costs)) / 1e-7
        )
        given = as_number(answer(inventories.copy(), *costs))
        if not is_near(given, slope):
            holding, backlog = costs
            stocked, owing = np.sum(inventories >= 0), np.sum(inventories < 0)
            suspects = [
                (
                    slope / days,
                    "Add the days up. A mean gives long cycles, the costly ones, too little say.",
                ),
                (
                    holding * stocked + backlog * owing,
                    "A further unit lowers a backlog, so those days count negative.",
                ),
                (
                    stock_cost(inventories, *costs).sum(),
                    "That is the cost. Its slope only counts days.",
                ),
            ]
            rule = "A further unit costs holding_cost on a day in stock, or saves backlog_cost."
            hint = diagnose(given, slope, suspects, rule)
            raise Mistake(
                f"for inventories {inventories.round(1).tolist()} the slope of the cycle's cost "
                f"is {slope:.2f}, and you give {given:.2f}. {hint}"
            )


CHECKS = shortfalls, capacitated_level, cycle_gradient
