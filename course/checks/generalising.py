"""Lesson 7."""

import numpy as np

from inventory_gym.arrays import Floats

from .tools import Answer, Mistake, Rng, as_number, as_numbers, diagnose, is_near


def _shrunk(levels: Floats, totals: Floats, capacity: float) -> Floats:
    return levels / np.maximum(totals / capacity, 1)


def scaled_step(answer: Answer, rng: Rng) -> None:
    for shops in 5, 8, 3:
        step, capacity = rng.uniform(0.4, 0.8), rng.uniform(40, 60)
        # The first shop has space to spare, and the last is overfull.
        levels = rng.uniform(8, 12, (shops, 5)) * np.linspace(0.3, 2, shops)[:, None]
        gradients = rng.uniform(-0.8, 0.8, (shops, 5))
        given = as_numbers(answer(levels.copy(), gradients.copy(), step, capacity), levels.shape)
        moved = levels * np.exp(-step * gradients)
        totals = moved.sum(axis=1, keepdims=True)
        if is_near(given, truth := _shrunk(moved, totals, capacity)):
            continue
        uphill, added = levels * np.exp(step * gradients), levels - step * gradients
        suspects = [
            (moved, "The levels of a shop that is overfull must shrink."),
            (moved * capacity / totals, "A shop with space to spare keeps its levels as they are."),
            (_shrunk(moved, totals.sum(), capacity), "Each shop has a warehouse of its own."),
            (_shrunk(moved, moved.sum(axis=0), capacity), "A shop is a row: sum along axis 1."),
            (_shrunk(moved, totals.T, capacity) if shops == 5 else np.nan, "Use keepdims=True."),
            (_shrunk(uphill, uphill.sum(axis=1)[:, None], capacity), "Step against the gradient."),
            (_shrunk(added, added.sum(axis=1)[:, None], capacity), "Multiply, and do not add."),
        ]
        rule = "Multiply by exp(−step × gradient), then shrink each overfull row to the capacity."
        shop = np.abs(given - truth).max(axis=1).argmax()
        raise Mistake(
            f"one shop's levels should be {truth[shop].round(2)}, and you give "
            f"{given[shop].round(2)}. {diagnose(given, truth, suspects, rule)}"
        )


def refit(answer: Answer, rng: Rng) -> None:
    for count, keep in (12, 4), (20, 3), (9, 5):
        candidates, gaps = rng.normal(0, 5, (count, 3)), rng.uniform(5, 50, count)
        result = answer(candidates.copy(), gaps.copy(), keep)
        if isinstance(result, tuple) and all(np.ndim(part) == 0 for part in result):
            raise Mistake("each parameter has a mean and a deviation of its own: use axis=0.")
        centre, spread = as_numbers(result, (2, 3))
        ranked = candidates[gaps.argsort()]
        best = ranked[:keep]
        if not is_near(centre, truth := best.mean(axis=0)):
            suspects = [
                (ranked[-keep:].mean(axis=0), "A gap is a cost, so the best have the least."),
                (candidates.mean(axis=0), "That is the mean of all. Keep only the best."),
                (candidates[:keep].mean(axis=0), "Order the candidates by their gaps first."),
                (np.sort(candidates, axis=0)[:keep].mean(axis=0), "Order whole rows, by gap."),
                (best.std(axis=0), "Return the means first."),
            ]
            rule = "Take the rows with the least gaps, and the mean of each column."
            hint = diagnose(centre, truth, suspects, rule)
            raise Mistake(f"the means are {truth.round(2)}, and you give {centre.round(2)}. {hint}")
        if not any(is_near(spread, best.std(axis=0, ddof=ddof)) for ddof in (0, 1)):
            suspects = [
                (best.var(axis=0), "That is the variance. Take its root."),
                (candidates.std(axis=0), "That is the spread of all. Keep only the best."),
            ]
            rule = "Take the standard deviation of each column, over the same rows."
            hint = diagnose(spread, best.std(axis=0), suspects, rule)
            raise Mistake(f"the means are right, and the standard deviations are not. {hint}")


def win_share(answer: Answer, rng: Rng) -> None:
    for wins, ties, losses in (26, 8, 6), (9, 12, 29), (50, 0, 50):
        rival = rng.uniform(5, 80, wins + ties + losses)
        gaps = rival + rng.permutation(np.repeat([-1, 0, 9], [wins, ties, losses]))
        given, truth = as_number(answer(gaps.copy(), rival.copy())), (wins + ties / 2) / len(gaps)
        if not is_near(given, truth):
            suspects = [
                (1 - truth, "A gap is a cost, so the smaller one wins."),
                (wins / len(gaps), "A tie counts as half a win."),
                ((wins + ties) / len(gaps), "A tie counts as only half a win."),
                (100 * truth, "Give a share, and not a percentage."),
                (wins + ties / 2, "That is a count. Divide by the number of instances."),
                (np.mean(gaps[:, None] < rival), "Compare the two on the same instance only."),
            ]
            rule = "Compare the two instance by instance, and take the mean last."
            raise Mistake(
                f"with {wins} wins, {ties} ties and {losses} losses the share is {truth:.2f}, and "
                f"you give {given:.2f}. {diagnose(given, truth, suspects, rule)}"
            )


CHECKS = scaled_step, refit, win_share
