"""Lesson 1."""

import numpy as np

from .tools import (
    Answer,
    Mistake,
    Rng,
    as_number,
    as_numbers,
    diagnose,
    excess_cost,
    hold,
    is_near,
    random_shop,
    stock_cost,
)


def average_cost(answer: Answer, rng: Rng) -> None:
    for ratio in 0.8, 0.3, 0.6, 0.9:
        shop = random_shop(rng, ratio, censored=False, horizon=50)
        underage, overage = shop.facts.margin[0], shop.facts.holding_cost[0]
        level = shop.facts.capacity * rng.uniform(0.18, 0.25)
        seen, rewards = hold(shop, [level], rng)
        demands = seen.demand[:, 0]
        paid = np.mean(underage * demands - rewards)
        given = as_number(answer(level, demands.copy(), underage, overage))
        if is_near(given, paid):
            continue
        left = level - demands
        suspects = [
            (
                stock_cost(left.mean(), overage, underage),
                "Work out each day's cost first, and take the mean last.",
            ),
            (
                stock_cost(left, underage, overage).mean(),
                "The two costs are swapped: underage is for demand above the level.",
            ),
            (paid * len(demands), "That is the total. Divide by the number of days."),
            (
                (overage - underage) * left.mean(),
                "A day has a shortage or a surplus, and neither is ever negative.",
            ),
            (stock_cost(left, 0, underage).mean(), "The days with stock left over are missing."),
            (stock_cost(left, overage, 0).mean(), "The days with a shortage are missing."),
        ]
        rule = "A day costs underage for each unit short, or overage for each unit left."
        hint = diagnose(given, paid, suspects, rule)
        raise Mistake(f"the shop paid {paid:.2f} a day, and you give {given:.2f}. {hint}")


def best_level(answer: Answer, rng: Rng) -> None:
    for ratio in 0.9, 0.2, 0.75, 0.5, 0.35:
        shop = random_shop(rng, ratio, censored=False, horizon=3000)
        demands = hold(shop, [0], rng)[0].demand[:, 0]
        underage, overage = shop.facts.margin[0], shop.facts.holding_cost[0]
        level = as_number(answer(demands.copy(), underage, overage))
        if (excess := excess_cost(shop, level)) > 0.01:
            suspects = [
                (ratio, "That is the critical ratio. The level is the demand at that quantile."),
                (
                    np.percentile(demands, ratio),
                    "np.percentile counts to 100, and np.quantile to 1.",
                ),
                (
                    stock_cost(np.quantile(demands, ratio) - demands, overage, underage).mean(),
                    "That is the lowest cost. Return the level that has it.",
                ),
            ]
            rule = "What share of days should it cover? np.quantile finds such a level."
            raise Mistake(
                f"with underage {underage:.2f} and overage {overage:.2f}, your level covers "
                f"{np.mean(demands <= level):.0%} of the days and costs {excess:.0%} more than "
                f"the best. {diagnose(level, np.quantile(demands, ratio), suspects, rule)}"
            )


def SampleAverage(answer: Answer, rng: Rng) -> None:
    for ratio in 0.9, 0.15, 0.8, 0.25:
        shop = random_shop(rng, ratio, censored=False, horizon=600)
        (observation, _), agent = shop.reset(seed=int(rng.integers(2**32))), answer(shop.facts, 0)
        levels = []
        for _ in range(shop.facts.horizon):
            levels.append(as_numbers(agent.act(observation), (1,)))
            observation = shop.step(levels[-1])[0]
        late = np.array(levels[300:])
        if (excess := excess_cost(shop, late)) > 0.05:
            hint = (
                "Once best_level passes, give it this shop's own costs: facts.margin[0] as the "
                "underage, and facts.holding_cost[0] as the overage."
            )
            if late.std() > 0.1 * late.mean():
                hint = "Its level keeps jumping. Does it remember every demand so far?"
            raise Mistake(f"after 300 days it still pays {excess:.0%} more than the oracle. {hint}")


CHECKS = average_cost, best_level, SampleAverage
