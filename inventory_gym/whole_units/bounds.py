"""Widen the solver's bounds until they no longer hold the policy back.

1. Solve within a low guess at the bounds on each order and on the position that they lead to.
2. Widen each bound that the policy touches, and solve again.
3. Price every action in every solved state. If one has a negative excess, take it in and go back.

Step 3 is needed because a policy that stays clear of its bounds need not be optimal: with a fixed
cost, the next good batch can be far larger.

Backorders are cut off at a floor, which is lowered until the policy all but never gets there. Only
the states in the upper half of the way down to it are trusted.
"""

import numpy as np

from inventory_gym.core.system import TooLargeError
from inventory_gym.whole_units import iteration
from inventory_gym.whole_units.problem import Chain, Problem
from inventory_gym.whole_units.solution import Solution
from inventory_gym.whole_units.transitions import Bounds

ACCURACY = 1e-11
THOROUGH_UP_TO = 2_000_000
"""With more transitions, step 2 widens only a bound that the policy touches in the long run."""
LOWEST_FLOOR = -(2**13)

_RARE = 1e-6
_RISK = 1e-6
"""The most chance of getting to the floor that a trusted state may have."""
_RISK_PERIODS = 200


def solve(problem: Problem, first: Bounds | None = None) -> tuple[Solution, Chain, int]:
    """Return the optimum, and the size of order up to which all have passed step 3."""
    solution, chain = within_bounds(problem, first or first_bounds(problem), ACCURACY)
    while True:
        if _floor_is_near(solution, chain):
            lower = solution.bounds._replace(floor=_lowered(solution.bounds.floor))
            solution, chain = within_bounds(problem, lower, ACCURACY)
            continue
        wanted, checked = solution.check(chain)
        if wanted == solution.bounds:
            return solution, chain, checked
        try:
            solution, chain = within_bounds(problem, wanted, ACCURACY)
        except TooLargeError:
            if chain.size <= THOROUGH_UP_TO:
                raise
            return solution, chain, 0


def first_bounds(problem: Problem) -> Bounds:
    """Return a guess on the low side, since small problems cost little."""
    facts, demand = problem.facts, problem.demand
    most = tuple(
        min(round(1.5 * demand / a.order_size) + 2, a.high) if a.order_size else a.high
        for a in facts.named_actions.values()
    )
    level = _largest_order(problem, most) + 2 * facts.action_table.step
    level += round(facts.numbers.get("lead_time", 0) * demand)
    return Bounds(level, most, -2 * (problem.peak + 1) if len(facts.backlogs) else 0)


def bounds_near(last: Solution, problem: Problem) -> Bounds:
    """Return bounds a little beyond what a similar problem needed, since time grows with them."""
    first, table = first_bounds(problem), problem.facts.action_table
    if last.never_orders:
        return first
    each = zip(last.largest_actions, table.highs, table.order_sizes, strict=True)
    most = tuple(min(largest + 1, high) if size else high for largest, high, size in each)
    level = last.bounds.level - last.unused_level + table.step
    return Bounds(max(level, _largest_order(problem, most) + first.floor), most, first.floor)


def within_bounds(
    problem: Problem, bounds: Bounds, accuracy: float, rare: float = 0
) -> tuple[Solution, Chain]:
    """Widen the bounds until the policy stays within them."""
    while True:
        chain = Chain(problem, bounds)
        solution = Solution(chain, accuracy, rare or _RARE * (chain.size > THOROUGH_UP_TO))
        bounds = _widened(solution, chain, accuracy)
        if bounds == solution.bounds:
            return solution, chain


def _widened(solution: Solution, chain: Chain, accuracy: float) -> Bounds:
    (level, most, floor), table = solution.bounds, chain.problem.facts.action_table
    # With a fixed cost, small orders may not pay where large ones would.
    most = tuple(
        min(bound + max(bound // 3, 2), high) if solution.never_orders or used == bound else bound
        for bound, used, high in zip(most, solution.largest_actions, table.highs, strict=True)
    )
    if solution.unused_level == 0:
        level += max(level // 4, 2, table.step)
    if floor < 0:
        shares = chain.long_run(solution.policy, accuracy / 10)[1].mean(axis=0)
        if shares[chain.depths <= floor].sum() > 10 * accuracy:
            floor = _lowered(floor)
    return Bounds(max(level, _largest_order(chain.problem, most) + floor), most, floor)


def _largest_order(problem: Problem, most: tuple[int, ...]) -> int:
    return int(np.max(problem.facts.action_table.order_sizes * most))


def _floor_is_near(solution: Solution, chain: Chain) -> bool:
    """Say whether a trusted state may get to the floor, after a period of doing nothing."""
    if (floor := solution.bounds.floor) == 0:
        return False
    risks, idle = (chain.depths <= floor).astype(np.float64), np.empty(chain.count)
    iteration.reach(
        chain.listed, chain.problem.chances, solution.policy, _RISK_PERIODS, risks, idle
    )
    return bool(idle[2 * chain.depths >= floor].max(initial=0) > _RISK)


def _lowered(floor: int) -> int:
    if floor < LOWEST_FLOOR:
        raise TooLargeError(
            f"Even the best policy lets backorders grow past {-floor:,}. They must have a cost, "
            "and the bounds on the orders must let supply keep up with demand."
        )
    return floor + floor // 2
