"""DMTS, the data-driven algorithm for the make-to-stock queue (Chen 2019, §4.3.1).

Through a cycle, the gradient G gains h for each unit of time in which the stock is at most s̃ below
the target, and loses b otherwise. At the cycle's end the fractional level s̃ moves by −G/√t, and is
rounded at random to the next target ŝ. docs/claims.md has the misprints. Where the printed
algorithm looks ahead or leaves a case open, we choose as follows.

- τˢ, the last completion before the next arrival, is known only at that arrival. We keep the
  latest candidate, and never let it lie before τᵉ.
- The virtual line makes the same units as the actual one, and replays the whole production time of
  a unit that is part-made at τˢ. That favours long units, so only standard cycles are unbiased.
- A virtual cycle can end between events. The update uses the exact τᵉ, and the new target is
  played from the next event.
- "Idle" means that no unit is in production, and a standard cycle starts when idle at ŝ. At ŝ with
  a unit in production, we run a virtual cycle if a customer comes first, and otherwise wait.
- A whole s̃ takes the slope to the right.
- In case 1(ii)(b), t grows by τᵉ − τˢ as printed, although the gradient covers less.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats, Keys
from inventory_gym.core import checks
from inventory_gym.core.streams import AGENT_STREAM, Seed, uniform
from inventory_gym.kernels.jit import inner_kernel, lean_kernel
from inventory_gym.make_to_stock.facts import ARRIVAL, COMPLETION, HORIZON, START, MakeToStockFacts

from ..base import Agent
from .dmts_scores import cheapest, score_candidates

# The phases. Step 3 leads through the first two, and step 1 has the rest.
WAITING = 0  # for a unit in production to be finished, or for the stock to fall to ŝ
CLIMBING = 1  # towards ŝ, and no customer has come yet
STANDARD = 2  # 1(i): the actual line runs a standard cycle
VIRTUAL = 3  # 1(ii): the virtual line runs one
BOTH = 4  # 1(ii), once the actual line has reached ŝ: the first cycle to end counts

ACTUAL_LINE, VIRTUAL_LINE, PAST_CYCLES = range(3)

_WHOLE = 1e-9
"""A level within this of a whole number counts as that number."""

_PLANT = [
    ("phase", "i8"),
    ("target", "i8"),  # ŝ
    ("cycles", "i8"),  # k − 1
    ("cycle_time", "f8"),  # Σ (τᵉ − τˢ)
    ("now", "f8"),
    ("cycle_start", "f8"),  # τˢ
    ("virtual_now", "f8"),  # how far the virtual line has been run
    ("virtual_shortfall", "i8"),  # ŝ − x̂
    ("lag", "f8"),  # how long after the actual line it finishes the same unit
    ("made", "i8"),  # units that the actual line has finished in this cycle
    ("replayed", "i8"),  # and how many of them the virtual line has
    ("deepest", "i8"),  # the largest shortfall in the table of times
]
# One gradient descent. DMTS has a single one, and multi-start DMTS follows the cheapest of many.
_DESCENT = [
    ("level", "f8"),  # s̃
    ("target", "i8"),  # ŝ
    ("gradient", "f8", 2),  # G of this cycle so far, on each line
    ("cycle_cost", "f8", 2),
    ("total_cost", "f8"),
]

# The descents, and the time spent at each shortfall: a row for each line, and one for past cycles.
Estimates = tuple[Array, Floats]


class StepSettings(NamedTuple):
    holding_cost: float
    backlog_cost: float
    max_level: float
    step_scale: float
    steps_from_rounded: bool
    scores_candidates: bool


class DMTS(Agent[MakeToStockFacts]):
    """Stochastic gradient descent on the target level, a production cycle at a time (§4.3.1).

    A standard cycle runs from idle at the target to idle at the target. If a customer comes
    while the line is still climbing to a new target, a virtual line runs the cycle instead: it
    starts idle at the target, and replays the production times that the actual line observes.

    Args:
        step_scale: Multiplies the step size 1/√t, which depends on the units of cost and time.
        first_target: The level to start from. The default is the starting stock, as in step 0.
        step_from: Step 2 starts from the "fractional" s̃, or from the "rounded" ŝ as printed.
    """

    name = "dmts"
    is_standard = True
    _facts_type = MakeToStockFacts
    takes_costs_by_slot = True

    def __init__(
        self,
        facts: MakeToStockFacts,
        seed: Seed = None,
        *,
        step_scale: float = 1.0,
        first_target: float | None = None,
        step_from: str = "fractional",
    ) -> None:
        super().__init__(facts, seed)
        self.step_scale = checks.amount("step_scale", step_scale, positive=True)
        if first_target is not None:
            first_target = checks.amount("first_target", first_target)
        self.first_target = first_target
        self.step_from = checks.choice("step_from", step_from, ["fractional", "rounded"])
        self._scores_candidates = False

    def _other_starts(self) -> Floats:
        return np.empty(0)

    def _start(self, slots: int) -> None:
        others = self._other_starts()
        self._plants: Array = np.zeros(slots, dtype=(np.record, _PLANT))
        self._descents: Array = np.zeros((slots, 1 + len(others)), dtype=(np.record, _DESCENT))
        self._descents["level"][:, 1:] = others
        # When the virtual line will finish each unit that it has yet to replay, as a ring.
        self._due = np.zeros((slots, 4))
        self._times = np.zeros((slots, 3, 4))
        self._costs = np.empty((slots, 2))
        self._costs[:, 0], self._costs[:, 1] = self.facts.holding_cost, self.facts.backlog_cost
        readings = self.step_from == "rounded", self._scores_candidates
        self._settings = float(self.facts.max_level), self.step_scale, *readings

    def _decide(self, observations: Floats) -> Array:
        if self._steps == 0:  # Step 0
            stock = self.facts.view(observations).inventory
            first = stock if self.first_target is None else self.first_target
            self._descents["level"][:, 0] = np.clip(first, 0, self.facts.max_level)
        state = self._plants, self._descents, self._times, self._due, self._costs
        to_replay, deepest = _observe(*state, self._settings, self._keys, observations)
        if deepest + 2 >= self._times.shape[2]:  # an event adds at most one to a shortfall
            self._times = np.concatenate([self._times, np.zeros_like(self._times)], axis=2)
        if to_replay == self._due.shape[1]:
            self._due = np.tile(self._due, 2)  # twice the room, and every entry still in place
        return self._plants["target"]


@lean_kernel
def _observe(
    plants: Array,
    descents: Array,
    times: Floats,
    due: Floats,
    costs: Floats,
    shared: Any,
    keys: Keys,
    observations: Floats,
) -> tuple[int, int]:
    """Take in an event in each slot. Return the most units to replay, and the deepest shortfall."""
    most = deepest = 0
    for slot in range(len(plants)):
        settings = StepSettings(costs[slot, 0], costs[slot, 1], *shared)
        plant, estimates, seen = plants[slot], (descents[slot], times[slot]), observations[slot]
        inventory, busy, age, elapsed, event = int(seen[0]), seen[1] > 0, seen[2], seen[3], seen[4]
        if event == START:
            _choose_target(plant, estimates, settings, keys[slot])
            _head_for_target(plant, inventory, busy, plant.now)
        elif event != HORIZON:
            happening = inventory, busy, age, elapsed, event
            _track_cycle(plant, estimates, due[slot], settings, keys[slot], happening)
        most, deepest = max(most, plant.made - plant.replayed), max(deepest, plant.deepest)
    return most, deepest


@inner_kernel
def _track_cycle(
    plant: Any,
    estimates: Estimates,
    due: Floats,
    settings: StepSettings,
    key: np.uint64,
    happening: tuple[int, bool, float, float, float],
) -> None:
    """Step 1: follow both lines up to an event, and then through it."""
    inventory, busy, age, elapsed, event = happening
    arrived, completed = event == ARRIVAL, event == COMPLETION
    inventory_before, busy_before = inventory + (1 if arrived else -1), busy or completed
    plant.now += elapsed

    # Since the last event. A virtual cycle may have ended in between: case (ii)(a).
    if plant.phase >= VIRTUAL and _run_virtual_line(plant, estimates, due, settings):
        _descend(plant, estimates, settings, key, VIRTUAL_LINE, plant.virtual_now)
        _head_for_target(plant, inventory_before, busy_before, plant.virtual_now)
        elapsed = plant.now - plant.virtual_now
    if plant.phase == STANDARD or plant.phase == BOTH:
        _accrue(plant, estimates, settings, ACTUAL_LINE, plant.target - inventory_before, elapsed)

    # The event itself.
    at_target = completed and inventory == plant.target
    if plant.phase == CLIMBING and arrived:  # 3(i)(c)ii and 3(ii)(b)ii lead to case (ii)
        _accrue(plant, estimates, settings, VIRTUAL_LINE, 0, plant.now - plant.cycle_start)
        plant.phase, plant.virtual_now, plant.virtual_shortfall = VIRTUAL, plant.now, 1
        plant.lag = age  # it starts now on the unit that the actual line has in hand
    elif plant.phase <= CLIMBING:
        if not busy:
            _head_for_target(plant, inventory, busy, plant.now)
    elif at_target and plant.phase != VIRTUAL:  # cases (i) and (ii)(b)
        _descend(plant, estimates, settings, key, ACTUAL_LINE, plant.now)
        _head_for_target(plant, inventory, busy, plant.now)
    elif plant.phase >= VIRTUAL and arrived:
        plant.virtual_shortfall += 1
        if not busy:  # the virtual line caught up while the actual one stood idle
            plant.lag = max(plant.lag - elapsed, 0.0)
    elif plant.phase >= VIRTUAL:
        due[plant.made % len(due)] = plant.now + plant.lag
        plant.made += 1
        if at_target:
            plant.phase = BOTH
        if plant.lag == 0 and _run_virtual_line(plant, estimates, due, settings):  # (ii)(a) again
            _descend(plant, estimates, settings, key, VIRTUAL_LINE, plant.now)
            _head_for_target(plant, inventory, busy, plant.now)


@inner_kernel
def _run_virtual_line(
    plant: Any, estimates: Estimates, due: Floats, settings: StepSettings
) -> bool:
    """Run x̂ up to now, or to the end of its cycle (4.1), and say whether it ended.

    The virtual line is never ahead of the actual one, so it needs no unobserved production time.
    """
    while plant.virtual_shortfall > 0:
        finish = due[plant.replayed % len(due)] if plant.replayed < plant.made else np.inf
        until = min(finish, plant.now)
        _accrue(
            plant,
            estimates,
            settings,
            VIRTUAL_LINE,
            plant.virtual_shortfall,
            until - plant.virtual_now,
        )
        plant.virtual_now = until
        if finish > plant.now:
            return False
        plant.replayed += 1
        plant.virtual_shortfall -= 1
    return True


@inner_kernel
def _accrue(
    plant: Any,
    estimates: Estimates,
    settings: StepSettings,
    line: int,
    shortfall: int,
    duration: float,
) -> None:
    """Add to G a stretch of time that a line spent ``shortfall`` below the target.

    Step 1 tests x ≥ 0 if ŝ = ⌊s̃⌋ and x > 0 if ŝ = ⌈s̃⌉. Both say that shortfall ≤ s̃.
    """
    (descents, times), holding_cost, backlog_cost = (
        estimates,
        settings.holding_cost,
        settings.backlog_cost,
    )
    if settings.scores_candidates:
        times[line, shortfall] += duration
        plant.deepest = max(plant.deepest, shortfall)
    for i in range(len(descents)):
        descent = descents[i]
        slope = holding_cost if shortfall <= descent.level + _WHOLE else -backlog_cost
        descent.gradient[line] += slope * duration
        stock = descent.target - shortfall
        descent.cycle_cost[line] += max(holding_cost * stock, -backlog_cost * stock) * duration


@inner_kernel
def _descend(
    plant: Any,
    estimates: Estimates,
    settings: StepSettings,
    key: np.uint64,
    line: int,
    cycle_end: float,
) -> None:
    """Step 2."""
    descents, times = estimates
    plant.cycles += 1
    plant.cycle_time += cycle_end - plant.cycle_start
    step_size = settings.step_scale / math.sqrt(plant.cycle_time) if plant.cycle_time > 0 else 0.0
    for i in range(len(descents)):
        descent = descents[i]
        start = descent.target if settings.steps_from_rounded else descent.level
        descent.level = min(
            max(start - step_size * descent.gradient[line], 0.0), settings.max_level
        )
        descent.total_cost += descent.cycle_cost[line]
    for shortfall in range(plant.deepest + 1):
        times[PAST_CYCLES, shortfall] += times[line, shortfall]
        times[ACTUAL_LINE, shortfall] = times[VIRTUAL_LINE, shortfall] = 0.0
    _choose_target(plant, estimates, settings, key)


@inner_kernel
def _choose_target(
    plant: Any, estimates: Estimates, settings: StepSettings, key: np.uint64
) -> None:
    """Round s̃ at random to ŝ, and clear the sums for the next cycle."""
    (descents, times), coin = estimates, uniform(key, AGENT_STREAM, plant.cycles)
    for i in range(len(descents)):
        descent = descents[i]
        below = math.floor(descent.level + _WHOLE)
        descent.target = below + (coin + _WHOLE < descent.level - below)
        for line in range(2):
            descent.gradient[line] = descent.cycle_cost[line] = 0.0
    if settings.scores_candidates:
        past = times[PAST_CYCLES, : plant.deepest + 1]
        score_candidates(descents, past, settings.holding_cost, settings.backlog_cost)
    plant.target, plant.made, plant.replayed = descents[cheapest(descents)].target, 0, 0


@inner_kernel
def _head_for_target(plant: Any, inventory: int, busy: bool, time: float) -> None:
    """Step 3, at τᵉ and then whenever no unit is in production, until the next cycle is on."""
    plant.cycle_start = time  # τˢ, unless a later call moves it
    if inventory > plant.target:  # (i)(b) and (ii)(c)
        plant.phase = WAITING
    elif inventory == plant.target and not busy:  # (i)(a), and where each sub-case i leads
        plant.phase = STANDARD
    else:  # (i)(c), (ii)(a) and (ii)(b)
        plant.phase = CLIMBING
