"""Lesson 6."""

from collections.abc import Sequence

import gymnasium as gym
import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.envs.access import solve

from .tools import Answer, Mistake, Rng, Suspects, as_number, as_numbers, diagnose, is_near

_EXPERIMENTS = 600


def gap_percent(answer: Answer, rng: Rng) -> None:
    for _ in range(4):
        shop = gym.make("MultiProductLostSales-v0", capacity=rng.uniform(30, 80))
        best, gap, periods = solve(shop), rng.uniform(2, 40), int(rng.integers(100, 1000))
        regret = best.controllable_cost * periods * gap / 100
        given = as_number(answer(regret, periods, best))
        if not is_near(given, gap):
            suspects = [
                (
                    gap * best.controllable_cost / best.cost,
                    "best.cost includes the purchase of mean demand, which no policy changes.",
                ),
                (gap / 100, "That is a share. Give it in percent."),
                (gap * periods, "The regret is a total, and the oracle's cost is per period."),
                (gap - 100, "The regret is already a difference from the oracle."),
            ]
            rule = "Compare the regret per period with best.controllable_cost, in percent."
            hint = diagnose(given, gap, suspects, rule)
            raise Mistake(f"a policy was {gap:.2f}% dearer, and you give {given:.2f}. {hint}")


def _hint_for(given: Floats, values: Floats, errors: Suspects, rule: str) -> str:
    """Tell what is wrong with the interval for ``values``. ``errors`` are mistaken s / √n."""
    from scipy import stats

    mean, n = values.mean(), len(values)
    t, error = stats.t.ppf(0.975, n - 1), stats.sem(values)
    if np.allclose(given, [mean - t * error, mean + t * error], atol=0.3 * t * error):
        return "Those are the interval's two ends. Return its centre and its half-width."
    if not is_near(given[0], mean):
        return diagnose(given[0], mean, [], "The first number should be the mean.")
    suspects = [
        (1.96 * error, "Few observations need Student's t, which is wider than 1.96."),
        (error, "That is the standard error. Multiply it by Student's t."),
        (2 * t * error, "That is the whole width. Return half of it."),
        (t * error * np.sqrt(n), "The mean is surer than one observation: divide by √n."),
        (t * error / np.sqrt(n), "Divide by √n, not by n."),
        (stats.t.ppf(0.95, n - 1) * error, "For 95% in the middle, t is the 0.975 quantile."),
    ]
    for wrong, hint in errors:
        if 1.8 * wrong <= given[1] <= 1.01 * t * wrong:  # whichever quantile was used
            rule = hint
    return diagnose(given[1], t * error, suspects, rule)


def _flaw(intervals: Sequence[Floats], truth: float) -> str | None:
    """Judge a repeated experiment: a 95% interval holds the truth in about 95% of the repeats."""
    means, halves = np.transpose(intervals)
    if abs(means.mean() - truth) > means.std() / 2:
        return f"the true mean is {truth:.0f}, and your centres lie near {means.mean():.0f}."
    covered = np.mean(np.abs(means - truth) <= halves)
    if 0.91 <= covered <= 0.99:  # over four standard errors either way
        return None
    return (
        f"your intervals are too {'wide' if covered > 0.95 else 'narrow'}: they held the truth "
        f"in {covered:.0%} of {len(means)} experiments, not about 95%."
    )


def paired_interval(answer: Answer, rng: Rng) -> None:
    for runs in 30, 100, 5:
        truth, noise = rng.uniform(50, 200), rng.uniform(10, 50)
        luck = rng.normal(3000, 10 * noise, (_EXPERIMENTS, runs))
        first, second = rng.normal(luck + truth, noise), rng.normal(luck, noise)
        pairs = zip(first.copy(), second.copy(), strict=True)
        given = [as_numbers(answer(*pair), (2,)) for pair in pairs]
        if flaw := _flaw(given, truth):
            unpaired = np.sqrt((first[0].var(ddof=1) + second[0].var(ddof=1)) / runs)
            errors = [(unpaired, "Subtract run by run, so that the shared noise cancels.")]
            rule = "The half-width is t × s / √n, for the n differences."
            raise Mistake(f"{flaw} {_hint_for(given[0], first[0] - second[0], errors, rule)}")


def seed_interval(answer: Answer, rng: Rng) -> None:
    for seeds in 10, 5, 3:
        truth, noise = rng.uniform(2000, 9000), rng.uniform(50, 200)
        policies = rng.normal(truth, 3 * noise, (_EXPERIMENTS, seeds, 1))
        regrets = rng.normal(policies, noise, (_EXPERIMENTS, seeds, 40))
        given = [as_numbers(answer(table), (2,)) for table in regrets.copy()]
        if flaw := _flaw(given, truth):
            table = regrets[0]
            errors = [
                (
                    table.std(ddof=1) / np.sqrt(table.size),
                    "A policy's runs share its training: take one mean for each.",
                ),
                (
                    table.mean(axis=0).std(ddof=1) / np.sqrt(40),
                    "A training is a row, so take the means along axis 1.",
                ),
            ]
            rule = "The half-width is t × s / √n, for the n means of the rows."
            raise Mistake(f"{flaw} {_hint_for(given[0], table.mean(axis=1), errors, rule)}")


CHECKS = gap_percent, paired_interval, seed_interval
