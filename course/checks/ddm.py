"""Lesson 3."""

import itertools
from typing import Any

import gymnasium as gym
import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.lost_sales.projection import fit_warehouse

from .tools import (
    Answer,
    Mistake,
    Rng,
    as_number,
    as_numbers,
    diagnose,
    excess_cost,
    is_near,
)


def _warehouse(rng: Rng, products: int, money: float = 1, quantity: float = 1) -> Any:
    cost = money * rng.uniform(50, 60, products)
    return gym.make(
        "MultiProductLostSales-v0",
        demand=f"uniform(0, {20 * quantity})",
        purchase_cost=cost,
        lost_sale_cost=cost + money * rng.uniform(10, 35, products),
        capacity=10 * quantity * products,
    ).unwrapped


def gradient(answer: Answer, rng: Rng) -> None:
    for products in 2, 3, 5, 5, 8, 8:
        shop = _warehouse(rng, products)
        target, seed = rng.uniform(4, 9.9, products), int(rng.integers(2**32))
        # The same day again, with a little more of one product at a time.
        steps = []
        for level in target, *(target + 1e-6 * np.eye(products)):
            shop.reset(seed=seed)
            steps.append(shop.step(level))
        slopes = np.array([steps[0][1] - step[1] for step in steps[1:]]) / 1e-6
        sales = shop.facts.view(steps[0][0]).sales
        given = as_numbers(answer(target.copy(), sales.copy(), shop.facts), (products,))
        out, facts = sales == target, shop.facts
        for i in (i for i in range(products) if not is_near(given[i], slopes[i])):
            rule = "Some was left, so a further unit would have cost facts.holding_cost."
            suspects = [(-facts.margin[i], "Some was left, and you treat it as sold out.")]
            if out[i]:
                rule = "It sold out, so a further unit would have saved facts.margin."
                suspects = [
                    (
                        facts.holding_cost[i],
                        "Sales equal to the target mean sold out: a further unit would have sold.",
                    ),
                    (
                        -facts.lost_sale_cost[i],
                        "The unit must be bought, too: use facts.margin, not lost_sale_cost.",
                    ),
                ]
            if is_near(given, np.where(out, facts.holding_cost, -facts.margin)):
                suspects = [(given[i], "The two cases are swapped.")]
            hint = diagnose(given[i], slopes[i], suspects, rule)
            raise Mistake(
                f"with a target of {target[i]:.2f} and sales of {sales[i]:.2f}, the cost's slope "
                f"is {slopes[i]:.2f}, and you give {given[i]:.2f}. {hint}"
            )


def project(answer: Answer, rng: Rng) -> None:
    for products in [2, 3, 5, 8] * 10:
        point, capacity = np.round(rng.uniform(-5, 20, products), 1), round(rng.uniform(5, 50))
        given = as_numbers(answer(point.copy(), capacity), (products,))
        nearest = fit_warehouse(point[None], np.ones(products), float(capacity))[0]
        if np.allclose(given, nearest, rtol=0, atol=0.05):  # a short bisection will do
            continue
        said = f"for {point.tolist()} and capacity {capacity} you give {given.round(2).tolist()}"
        raised = np.maximum(point, 0)
        if given.min() < -0.005:
            raise Mistake(f"{said}. No level may be negative.")
        if raised.sum() <= capacity:
            raise Mistake(f"{said}. These fit once none is negative, so change nothing more.")
        excess = raised.sum() - capacity
        suspects = [
            (
                raised * capacity / raised.sum(),
                "Take the same amount off every level, not the same share.",
            ),
            (np.minimum(raised, capacity), "The capacity limits the sum, not each level."),
        ]
        for over, among in itertools.product(
            (excess, point.sum() - capacity), (products, np.sum(point > 0))
        ):
            if is_near(given, np.maximum(point - over / among, 0)):
                suspects.append(
                    (given, "A level that stops at 0 gives up less, so others give more.")
                )
        rule = "Take one amount off every level, stopping each at 0, so that they just fit."
        raise Mistake(
            f"{said}, with a sum of {given.sum():.2f}. The nearest levels are "
            f"{nearest.round(2).tolist()}. {diagnose(given, nearest, suspects, rule)}"
        )


def step_size(answer: Answer, rng: Rng) -> None:
    for money, quantity in (1, 1), (100, 1), (1, 100), (0.01, 10):
        shop = _warehouse(rng, int(rng.integers(3, 7)), money, quantity)
        steps = np.array([as_number(answer(period, shop.facts)) for period in range(1, 2001)])
        if steps.min() < 0:
            raise Mistake("a step size must be above 0. The minus sign is in the update.")
        if (excess := excess_cost(shop, _descend(shop.facts, steps, 20 * quantity, rng))) < 0.06:
            continue
        hint = _hint_for_steps(answer, steps, shop.facts, rng)
        raise Mistake(f"over 2,000 days it pays {excess:.0%} more than the oracle. {hint}")


def _hint_for_steps(answer: Answer, steps: Floats, facts: Any, rng: Rng) -> str:
    def reach(facts: Any) -> float:
        """Return how much of the warehouse the first step crosses."""
        return float(as_number(answer(1, facts)) * np.linalg.norm(facts.margin) / facts.capacity)

    if steps[-1] == 0:
        return "The steps reach 0, and then it stops learning. Are they rounded, or cut off?"
    if steps[-1] > 0.3 * steps[0]:
        return "The steps must shrink, or the levels never settle."
    if steps[-1] < 0.002 * steps[0]:
        return "The steps shrink too fast to undo a bad start. Try 1/√period."
    usual, here = reach(_warehouse(rng, facts.products).facts), reach(facts)
    if not usual / 3 < here < usual * 3:
        return (
            "This shop counts money or goods in other units. A step size times a cost must be a "
            "quantity: scale it with `facts`."
        )
    return (
        f"A large gradient's first step crosses {here:.2g} times the warehouse. Let it cross "
        "about all of it, and shrink as 1/√period."
    )


def _descend(facts: Any, steps: Floats, most_demand: float, rng: Rng) -> Floats:
    """Return the levels of ten runs of gradient descent, on each day."""
    levels, path = np.zeros((10, facts.products)), []
    for step in steps:
        path.append(levels)
        sold_out = rng.uniform(0, most_demand, levels.shape) >= levels
        moved = levels + step * np.where(sold_out, facts.margin, -facts.holding_cost)
        levels = fit_warehouse(moved, facts.sizes, facts.capacity)
    return np.array(path)


CHECKS = gradient, project, step_size
