"""Tune an order-up-to rule by simulating a model, where it has too many states to solve."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.ties import TIE, first_cheapest
from inventory_gym.kernels.calls import Address, call
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.whole_units.compiled import addresses_of
from inventory_gym.whole_units.problem import Problem

_PERIODS = 3_000
_MOST_MOVES = 200
"""Where stock costs nothing, higher levels could be better without end."""


class OrderUpTo(NamedTuple):
    """Order up to the phase's level, if the position is at least ``least_shortfall`` below it."""

    levels: Floats
    least_shortfall: int


def tune_rule(problem: Problem) -> OrderUpTo:
    """Return a rule that no neighbour beats on one simulated series of draws.

    A level is the mean demand up to the order's arrival, and a safety stock in proportion to that
    demand's standard deviation. The least shortfall is above 0 only with a fixed cost.
    """
    facts, layout = problem.facts, problem.facts.layout
    lead_time = int(facts.numbers.get("lead_time", 0))
    values, masses = problem.sources[int(np.argmax(facts.draw_prices > 0))]
    means = masses @ values
    variances = np.maximum(masses @ values**2 - means**2, 0) + 1
    covered = (np.arange(facts.cycle)[:, None] + np.arange(lead_time + 1)) % len(means)
    expected, spread = means[covered].sum(axis=1), np.sqrt(variances[covered].sum(axis=1))

    def rule(safety: int, batch: int) -> OrderUpTo:
        return OrderUpTo(
            np.rint((expected + safety * spread / spread.mean()).round(6)) + batch, batch
        )

    draws = _series(problem, max(_PERIODS, 2 * facts.cycle, 20 * lead_time))
    limits = layout.state_width, facts.model.order_size, facts.model.max_order

    @functools.cache
    def cost(safety: int, batch: int) -> float:
        now = np.zeros(layout.now_width, dtype=np.int64)
        now[: layout.state_width] = facts.start[: layout.state_width]
        model = *addresses_of(layout), facts.memory, *limits
        return -_total_reward(
            *model, *rule(safety, batch), draws, now, np.zeros(1, dtype=np.int64), np.zeros(2)
        )

    def cheapest_of(rules: list[tuple[int, int]]) -> tuple[int, int]:
        return rules[first_cheapest([cost(*each) for each in rules])]

    best, stride = (0, 0), 2 ** int(np.log2(max(spread.mean(), means.mean()) * (1 + TIE)))
    if has_batches := bool(facts.numbers.get("fixed_cost")):
        # Batches below a period's demand save no order, so small steps would not find large ones.
        best = cheapest_of([best, *((0, stride * 2**power) for power in range(7))])
    for _ in range(_MOST_MOVES):
        steps = 0, -stride, stride  # a tie goes to the first, which is to stay
        moves = itertools.product(steps, steps if has_batches else [0])
        nearby = cheapest_of([(best[0] + up, max(best[1] + wider, 0)) for up, wider in moves])
        if nearby == best and not (stride := stride // 2):
            break
        best = nearby
    return rule(*best)


def _series(problem: Problem, periods: int) -> Ints:
    """Return draws as (period, source). The seed is fixed, so the estimate alone sets the rule."""
    chances = np.random.default_rng(0).random((periods, len(problem.sources)))
    draws = np.empty(chances.shape, dtype=np.int64)
    for source, (values, masses) in enumerate(problem.sources):
        for phase, own in enumerate(masses):
            at = slice(phase, None, len(masses)), source
            draws[at] = values[np.searchsorted(own.cumsum()[:-1], chances[at])]
    return draws


@lean_kernel
def _total_reward(
    move: Address,
    survey: Address,
    numbers: Ints,
    state_width: int,
    order_size: int,
    max_order: int,
    levels: Floats,
    least_shortfall: int,
    draws: Ints,
    now: Ints,
    order: Ints,
    answers: Floats,
) -> float:
    total = 0.0
    for period in range(len(draws)):
        for signal in range(state_width, len(now)):
            now[signal] = 0
        call(survey, (numbers, now, answers))
        shortfall, order[0] = levels[period % len(levels)] - answers[0], 0
        if shortfall >= least_shortfall:
            order[0] = min(int(np.ceil(shortfall / order_size)), max_order)
        call(move, (numbers, now, order, draws[period], answers))
        total += answers[0]
    return total
