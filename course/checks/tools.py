"""What the checks share."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import gymnasium as gym
import numpy as np

from inventory_gym.arrays import Floats

Answer: TypeAlias = Callable[..., Any]
Rng: TypeAlias = np.random.Generator
Suspects: TypeAlias = Sequence[tuple[Any, str]]
"""What each likely mistake would give, and its hint."""


class Mistake(Exception):
    """An answer behaves wrongly. The message says how, and gives a hint."""


def as_numbers(value: Any, shape: tuple[int, ...] = ()) -> Floats:
    """Return what an answer gave, if that is finite numbers of the right shape."""
    if value is None:
        raise Mistake("it gave None. Is a `return` missing?")
    wanted = f"a list or array of length {shape[0]}" if shape else "one number"
    if len(shape) > 1:
        wanted = f"an array of shape {shape}"
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise Mistake(f"it should give {wanted}, not a {type(value).__name__}.") from None
    if array.shape != shape:
        raise Mistake(f"it should give {wanted}, but gave something of shape {array.shape}.")
    if not np.isfinite(array).all():
        raise Mistake("it gave NaN or infinity. Look for a division by zero, or an empty array.")
    return array


def as_number(value: Any) -> float:
    return float(as_numbers(value))


def is_near(given: Any, truth: Any) -> bool:
    """An answer may be rounded to two decimals. One that fails differs from the truth in those."""
    return bool(np.allclose(given, truth, rtol=0, atol=0.0101))


def diagnose(given: Any, truth: Any, suspects: Suspects, otherwise: str) -> str:
    """Return the hint of the first suspect whose result is the one given.

    A hint names a cause only on such evidence, so ``otherwise`` must hold whatever went wrong.
    """
    for result, hint in suspects:
        if is_near(given, result):
            return hint
    if any(np.allclose(given, np.round(truth, decimals)) for decimals in (0, 1)):
        return f"If you round, keep two decimals. {otherwise}"
    if is_near(given, np.negative(truth)):
        return "Only the sign is wrong."
    return otherwise


def random_shop(rng: Rng, ratio: float, **settings: Any) -> Any:
    """Return a one-product environment with this critical ratio, and demand of random scale."""
    mean, overage = rng.uniform(10, 200), rng.uniform(0.5, 3)
    return gym.make(
        "MultiProductLostSales-v0",
        demand=f"gamma({mean:.0f}, {mean * rng.uniform(0.3, 0.5):.1f})",
        purchase_cost=5,
        lost_sale_cost=5 + overage * ratio / (1 - ratio),
        holding_cost=overage,
        capacity=6 * mean,
        **settings,
    ).unwrapped


def hold(env: Any, action: Any, rng: Rng) -> tuple[Any, Floats]:
    """Repeat an action for an episode. Return the observations by name, and the rewards."""
    env.reset(seed=int(rng.integers(2**32)))
    steps = [env.step(action) for _ in range(env.facts.horizon)]
    return env.facts.view([step[0] for step in steps]), np.array([step[1] for step in steps])


def excess_cost(shop: Any, levels: Any) -> float:
    """Return the share by which the levels' mean expected cost is above the optimum."""
    costs = shop.system.expected_cost(np.reshape(levels, (-1, shop.facts.products)).astype(float))
    return float(costs.mean() / shop.system.optimum.controllable_cost - 1)


def stock_cost(inventory: Floats, holding_cost: float, backlog_cost: float) -> Floats:
    return np.maximum(holding_cost * inventory, -backlog_cost * inventory)
