"""Play a batch of replications to the horizon, and record what each one costs."""

import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core.blocks import CLOCK, OBSERVED, by_slot
from inventory_gym.core.pricing import Pricer, Prices, price
from inventory_gym.core.rules import RulePlayer, RuleState, apply_rule
from inventory_gym.core.simulation import (
    Batch,
    Simulation,
    advance,
    as_actions,
    block_of,
    count_finished,
    not_finite,
)
from inventory_gym.core.system import System
from inventory_gym.kernels.calls import NOWHERE, Address, bound, call
from inventory_gym.kernels.jit import lean_kernel

from ..admission.actors import Actor
from .recorder import Recorder, measurements_of, new_recorder, record_step

Measurements: TypeAlias = dict[str, Array]
"""Arrays with a row for each replication."""
OnProgress: TypeAlias = Callable[[float], None]
"""Is told how many of a batch's replications are done, in fractions."""

MOST_TARGETS = 12
"""Target levels are recorded for this many products."""

_REPORT_SECONDS = 0.05
"""The compiled loop comes back about this often, for Ctrl-C and the progress bar."""


class StepError(Exception):
    """The actor, or the actions that it returned, raised the error that is this one's cause."""

    def __init__(self, step: int, actions: Floats) -> None:
        super().__init__(step)
        self.step, self.actions = step, actions


def play(
    systems: Sequence[System],
    environment_seeds: Sequence[int],
    actor: Actor,
    times: Floats,
    on_progress: OnProgress,
    *,
    priced: bool = True,
) -> Measurements:
    """The actor sees what ``systems`` show, in natural units whether or not they normalize.

    There is a "decision_regret" if it is ``priced`` and the system has an excess kernel.
    """
    simulation = Simulation(systems, natural=True)
    simulation.seed(environment_seeds)
    system, recorder = simulation.system, new_recorder(simulation, times, MOST_TARGETS)
    priced = priced and not system.replay and system.kernels.excess is not None
    prices = Pricer(systems).prices if priced else _no_prices(simulation)
    step = simulation.address(system.kernels.step)
    account = simulation.address(system.kernels.account, recorder.ledgers[0])
    decide, rule_state = (
        (actor.address, actor.rule_state)
        if isinstance(actor, RulePlayer)
        else (NOWHERE, _NO_RULE_STATE)
    )
    observed, _ = system.facts.sizes_for_rules()
    span = np.array([0, 1])
    run = bound(
        _run, simulation.batch, step, account, decide, rule_state, prices, recorder, observed, span
    )

    def report() -> None:
        on_progress(simulation.clock().sum() / system.facts.horizon)

    if decide == NOWHERE:
        _play_by_steps(simulation, actor, run, report)
    else:
        _play_compiled(simulation, span, run, report)

    measured = measurements_of(recorder, simulation)
    if not priced:
        del measured["decision_regret"]
    gaps = np.empty(measured["cost"].shape, dtype=np.float32)
    for instance, slots in simulation.slots_by_instance():
        gaps[slots] = instance.target_gap(measured["targets"][slots])
    return measured | {"target_gap": gaps}


def _play_by_steps(
    simulation: Simulation, actor: Actor, run: Callable[[], bool], report: Callable[[], None]
) -> None:
    step, running, reported = 0, True, time.monotonic()
    actions = np.zeros(shape := (simulation.slots, *simulation.action_shape))
    while running:
        step += 1
        observations = simulation.observations()
        try:
            actions = as_actions(actor(observations, simulation.finished), shape)
            simulation.take_in(actions)
        except Exception as error:
            raise StepError(step, actions) from error
        running = run()
        if time.monotonic() > reported + _REPORT_SECONDS:
            report()
            reported = time.monotonic()


def _play_compiled(
    simulation: Simulation, span: Ints, run: Callable[[], bool], report: Callable[[], None]
) -> None:
    running = True
    while running:
        began = time.perf_counter()
        running = run()
        growth = min(_REPORT_SECONDS / max(time.perf_counter() - began, 1e-9), 32)
        if not np.isfinite(simulation.batch.actions).all():
            actions = by_slot(simulation.batch.actions, simulation.slots)
            raise StepError(int(span[1]), actions) from not_finite(actions)
        span[:] = span[1], span[1] + max(int((span[1] - span[0]) * growth), 1)
        report()


_NO_RULE_STATE = RuleState(
    np.empty((0, 0, 0)), np.empty(0), np.empty((0, 0), np.int64), np.empty((0, 0), np.uint64)
)


def _no_prices(simulation: Simulation) -> Prices:
    owners = simulation.owners
    return Prices(NOWHERE, np.empty((0, 0, 0)), np.empty(0), owners, np.zeros(owners.shape))


@lean_kernel
def _run(
    batch: Batch,
    step: Address,
    account: Address,
    decide: Address,
    rule_state: RuleState,
    prices: Prices,
    recorder: Recorder,
    observed: int,
    span: Ints,
) -> bool:
    """Take each block through a span of steps, and return whether any slot has more to take.

    With nothing to ``decide``, the actions are those that the batch holds.
    """
    running = False
    for b in range(len(batch.states)):
        block = block_of(batch, b)
        observations, clock = block.state[OBSERVED : OBSERVED + observed], block.state[CLOCK]
        for taken in range(span[0], span[1]):
            if count_finished(block.state, batch.horizon) == len(clock):
                break
            if decide != NOWHERE:
                apply_rule(decide, rule_state, b, taken, observations, block.actions)
            if prices.kernel != NOWHERE:
                price(prices, b, observations, block.actions)
            advance(step, block, batch.horizon, batch.frozen)
            call(account, (block, recorder.ledgers[b]))
            record_step(recorder, b, clock, prices.excess[b])
        running |= count_finished(block.state, batch.horizon) < len(clock)
    return running
