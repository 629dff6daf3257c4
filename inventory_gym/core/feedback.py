"""The same small view of a step, in every system."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Bools, Floats


class Feedback(NamedTuple):
    """What a step has shown, in natural units.

    All but ``elapsed`` and ``reward`` have the shape of a base-stock level: a number, or an entry
    for each product. For a batch, each has a first axis with an entry for each slot.

    Attributes:
        position: The inventory position: what is in stock or on order, less what is owed.
        quantity: What was sold. With random capacity and in the queue, it is what was made.
        censored: Whether the draw behind ``quantity`` is not seen in full: stock ran out, the
            capacity was not used up, or a unit is still in production.
        short: Whether there was too little: stock ran out, or customers were waiting.
        elapsed: The time that the step took, which is 1 for a period, and 0 at the reset.
        overage_cost: The cost of a unit too many, for a unit of time.
        underage_cost: The cost of a unit too few: a lost sale, or a unit of time in backlog.
        reward: The step's reward, which is 0 at the reset.
    """

    position: Floats
    quantity: Floats
    censored: Bools
    short: Bools
    elapsed: Floats
    overage_cost: Floats
    underage_cost: Floats
    reward: Floats


def feedback_of(
    *,
    position: ArrayLike,
    quantity: ArrayLike,
    censored: ArrayLike,
    short: ArrayLike,
    costs: tuple[ArrayLike, ArrayLike],
    reward: ArrayLike,
    elapsed: ArrayLike = 1,
) -> Feedback:
    """Give each part its shape. ``costs`` are those of a unit too many and a unit too few."""
    each, whole = np.zeros(np.shape(position)), np.zeros(np.shape(reward))
    return Feedback(
        position=np.add(each, position),
        quantity=np.add(each, quantity),
        censored=np.add(each, censored) > 0,
        short=np.add(each, short) > 0,
        elapsed=np.add(whole, elapsed),
        overage_cost=np.add(each, costs[0]),
        underage_cost=np.add(each, costs[1]),
        reward=np.add(whole, reward),
    )
