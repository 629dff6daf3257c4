"""Lesson 5."""

import math

import gymnasium as gym
import numpy as np

from inventory_gym.envs.access import solve

from .tools import Answer, Mistake, Rng, as_number, diagnose, is_near, stock_cost


def queue_level(answer: Answer, rng: Rng) -> None:
    trials = []
    for _ in range(6):
        utilisation, holding, backlog = rng.uniform([0.3, 0.1, 2], [0.9, 1, 20])
        queue = gym.make(
            "MakeToStockQueue-v0",
            arrival_rate=utilisation,
            production_time="exponential(1)",
            holding_cost=holding,
            backlog_cost=backlog,
            max_level=100,
        )
        best, given = solve(queue).level, as_number(answer(utilisation, holding, backlog))
        trials.append((utilisation, holding, backlog, best, given))
    errors = {given - best for *_, best, given in trials}
    for utilisation, holding, backlog, best, given in trials:
        if given != best:
            hint = (
                "Find the first s with P(N ≤ s) at or above the critical ratio, "
                "backlog_cost / (backlog_cost + holding_cost)."
            )
            if given % 1:
                hint = f"A level is a whole number. {hint}"
            elif errors == {1}:
                hint = "It is off by one every time. P(N ≤ s) has the power s + 1."
            elif errors == {-1}:
                hint = "It is one too low every time: that is the last s below the critical ratio."
            raise Mistake(
                f"at utilisation {utilisation:.2f}, with costs {holding:.2f} and {backlog:.2f}, "
                f"the best level is {best}, and you give {given:g}. {hint}"
            )


def cycle_slope(answer: Answer, rng: Rng) -> None:
    for depth in 1, 4, 3, 6, 5:
        inventories = rng.integers(0, 4) - np.r_[0:depth, depth:0:-1]
        durations = rng.exponential(10, len(inventories))
        costs = rng.uniform(0.1, 1), rng.uniform(4, 12)
        changes = stock_cost(inventories + 1, *costs) - stock_cost(inventories, *costs)
        given = as_number(answer(inventories.copy(), durations.copy(), *costs))
        if not is_near(given, change := changes @ durations):
            suspects = [
                (
                    changes.sum(),
                    "Costs run per unit of time, so weigh each stretch by its duration.",
                ),
                (
                    np.where(inventories > 0, costs[0], -costs[1]) @ durations,
                    "Mind inventory 0: nobody waits there, so a further unit is only stock.",
                ),
                (change / durations.sum(), "Give the change over the whole cycle, not a mean."),
                (change / len(durations), "Add the stretches up, and take no mean."),
                (
                    np.abs(changes) @ durations,
                    "A further unit shortens the queue, so those stretches count negative.",
                ),
            ]
            rule = "Per unit of time it costs holding_cost, or saves backlog_cost if any wait."
            hint = diagnose(given, change, suspects, rule)
            raise Mistake(
                f"with one unit more, the cycle {inventories.tolist()} changes in cost by "
                f"{change:.2f}, and you give {given:.2f}. {hint}"
            )


def round_at_random(answer: Answer, rng: Rng) -> None:
    for level in *(rng.integers(0, 30, 4) + rng.uniform([0.1, 0.6] * 2, [0.4, 0.9] * 2)), 7.0:
        given = np.array([as_number(answer(level, rng)) for _ in range(2500)])
        if strays := set(given.tolist()) - {math.floor(level), math.ceil(level)}:
            raise Mistake(f"it turned {level:.2f} into {min(strays):g}. Use its floor or ceiling.")
        if abs(given.mean() - level) > 0.05:  # five standard errors
            raise Mistake(
                f"on average it turns {level:.2f} into {given.mean():.2f}. Go up with a chance "
                "equal to the fraction; rng.random() is uniform between 0 and 1."
            )


CHECKS = queue_level, cycle_slope, round_at_random
