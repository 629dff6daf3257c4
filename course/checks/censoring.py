"""Lesson 2."""

import numpy as np

from inventory_gym.arrays import Bools, Floats
from inventory_gym.envs.access import solve

from .tools import (
    Answer,
    Mistake,
    Rng,
    as_number,
    as_numbers,
    diagnose,
    excess_cost,
    is_near,
    random_shop,
)


def _survival_at(points: Floats, answer: Answer, sales: Floats, sold_out: Bools) -> Floats:
    given = answer(sales.copy(), sold_out.copy())
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise Mistake("it should return two arrays: `return values, survival`.")
    values, survival = (as_numbers(part, (np.size(given[0]),)) for part in given)
    if np.any(np.diff(values) < 0):
        raise Mistake("the values should be in rising order.")
    return np.append(1.0, survival)[np.searchsorted(values, points, side="right")]


def _estimate(drops: Bools, in_play: Floats) -> Floats:
    return np.cumprod(1 - drops / in_play, dtype=np.float64)


def _hint_for(answer: Answer) -> str:
    """Tell what is wrong with an estimate from a week on which the usual mistakes all differ."""
    sales, sold_out = np.arange(1.0, 8), np.array([0, 1, 0, 0, 1, 0, 1], dtype=np.bool_)
    exact, in_play = ~sold_out, 8 - sales
    truth, exact_in_play = _estimate(exact, in_play), np.cumsum(exact[::-1])[::-1].clip(1)
    suspects = [
        (1 - truth, "That is P(demand ≤ x). The survival is one minus it."),
        (
            _estimate(sold_out, in_play),
            "The flag is read the wrong way round: a sold-out day brings no drop.",
        ),
        (
            _estimate(sales > 0, in_play),
            "Sales were taken for demand. A sold-out day brings no drop.",
        ),
        (
            _estimate(exact, exact_in_play),
            "The sold-out days were left out. One is still in play up to its sales.",
        ),
        (
            1 - exact / in_play,
            "Those are the single factors. The survival is their running product.",
        ),
        (
            np.append(1, truth[:-1]),
            "That is the survival just before each value. Give it just after.",
        ),
        (
            _estimate(exact, np.full(7, 7.0)),
            "The days in play fall by one with each day, from all of them to 1.",
        ),
        (
            _estimate(exact, sales),
            "The days in play are counted upwards. They start as all the days.",
        ),
        (
            _estimate(exact, in_play + 1),
            "One day too many is in play: at the last value it is that day alone.",
        ),
    ]
    given = _survival_at(sales, answer, sales, sold_out)
    if np.allclose(given, truth, atol=0.006):
        return (
            "It is right for sorted sales with no ties. Sort the flags with the sales, and among "
            "equal sales put the sold-out days last."
        )
    rule = "Try it on the lesson's example of 2, 3 (sold out), 5 and 8, one day at a time."
    return diagnose(given, truth, suspects, rule)


def kaplan_meier(answer: Answer, rng: Rng) -> None:
    for _ in range(4):
        mean = rng.uniform(5, 100)
        demands, levels = rng.exponential(mean, 4000), rng.uniform(0, 3 * mean, 4000)
        points = mean * np.array([1.0, 0.5, 1.5])
        given = _survival_at(points, answer, np.minimum(demands, levels), demands >= levels)
        for point, estimate, truth in zip(points, given, np.exp(-points / mean), strict=True):
            if abs(estimate - truth) > 0.05:  # five standard errors
                raise Mistake(
                    f"demand was above {point:.1f} on {truth:.0%} of the days, and you estimate "
                    f"{estimate:.0%}. {_hint_for(answer)}"
                )
    sales, sold_out = np.array([5.0, 2, 5, 3, 8]), np.array([True, False, False, True, False])
    given = _survival_at(np.array([2.0, 5, 8]), answer, sales, sold_out)
    if not is_near(given, [4 / 5, 4 / 5 * 2 / 3, 0]):
        raise Mistake(
            "for sales of 2, 3 (sold out), 5, 5 (sold out) and 8, the survival after 2, 5 and 8 is "
            f"[0.8, 0.53, 0.0], and you give {given.round(2).tolist()}. {_hint_for(answer)}"
        )


def _hint_for_rule(answer: Answer, too_low: bool) -> str:
    """Tell what is wrong with a rule from three histories, each of which tries one part of it."""
    demands, ratio = np.linspace(0.5, 100, 200), 0.8

    def level_after(levels: Floats | float) -> float:
        return as_number(answer(np.minimum(demands, levels), demands >= levels, ratio))

    if abs((level := level_after(np.inf)) - 80) > 3:
        hint = "Look for the first value whose survival is at most 1 − ratio."
        if abs(level - 20) <= 3:
            hint = "The survival must fall to 1 − ratio, not to ratio."
        return f"With nothing sold out it gives {level:.0f}, where 80 is best. {hint}"
    if level_after(30.0) <= 30:
        return "It never tried more. What if the curve ends above 1 − ratio?"
    if abs(level_after(np.resize([10.0, np.inf], len(demands))) - 80) > 5:
        return "Sold-out days mislead it. Use kaplan_meier, and see that it passes its own check."
    if too_low:
        return "It explores too slowly. Go up by a share of the level, since shops differ in size."
    return "Explore only while the curve ends above 1 − ratio, and by a modest share."


def next_level(answer: Answer, rng: Rng) -> None:
    for ratio, start in (0.8, 0.3), (0.5, 2.5), (0.6, 0.2), (0.3, 2.0):
        shop = random_shop(rng, ratio, horizon=800)
        best = solve(shop).level[0]
        shop.reset(seed=int(rng.integers(2**32)))
        level = start * best
        observations: list[Floats] = []
        while len(observations) < shop.facts.horizon:
            observations += [shop.step([level])[0] for _ in range(20)]
            seen = shop.facts.view(observations)
            level = as_number(answer(seen.sales[:, 0], seen.stock[:, 0] == 0, ratio))
        if excess_cost(shop, level) > 0.05:
            raise Mistake(
                f"from a start at {start * best:.1f} it ended at {level:.1f}, but the best level "
                f"is {best:.1f}. {_hint_for_rule(answer, level < best)}"
            )


CHECKS = kaplan_meier, next_level
