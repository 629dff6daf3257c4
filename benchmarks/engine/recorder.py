"""Keep a batch's running totals, and write them down at the checkpoints only."""

from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.blocks import DEMANDED, SERVED, Ledger, by_slot
from inventory_gym.core.simulation import Simulation
from inventory_gym.kernels.jit import inner_kernel
from inventory_gym.kernels.rows import Row, Rows, column, named, spare_row


class Totals(NamedTuple):
    time: Row
    cost: Row
    excess: Row
    steps: Row
    movement: Row
    checkpoints_passed: Row
    next_checkpoint: Row
    last_targets: Rows


class Recorder(NamedTuple):
    """Each array but ``times`` has an entry for every block. Curves are by lane and checkpoint."""

    times: Floats
    ledgers: Floats
    totals: Floats
    cost_curves: Floats
    excess_curves: Floats
    target_curves: Array


def new_recorder(simulation: Simulation, times: Floats, most_targets: int) -> Recorder:
    ledgers = simulation.new_ledgers()
    (blocks, _, lanes), targets = ledgers.shape, len(simulation.system.target_names)
    totals = np.tile(column(Totals, targets, next_checkpoint=times[0])[:, None], (blocks, 1, lanes))
    shape = blocks, lanes, len(times)
    levels = np.zeros((*shape, min(targets, most_targets)), dtype=np.float32)
    return Recorder(
        np.append(times, np.inf), ledgers, totals, np.zeros(shape), np.zeros(shape), levels
    )


def measurements_of(recorder: Recorder, simulation: Simulation) -> dict[str, Array]:
    """Return arrays with a row for each slot."""
    slots, demanded = simulation.slots, simulation.row(DEMANDED)
    totals = named(Totals, by_slot(recorder.totals, slots).T)
    curves = {
        "cost": recorder.cost_curves,
        "decision_regret": recorder.excess_curves,
        "targets": recorder.target_curves,
    }
    measured = {name: each.reshape(-1, *each.shape[2:])[:slots] for name, each in curves.items()}
    if (totals_by_product := simulation.system.by_product(simulation.batch.states)) is not None:
        measured["by_product"] = totals_by_product[:slots]
    return measured | {
        "service": np.divide(
            simulation.row(SERVED), demanded, out=np.ones(slots), where=demanded > 0
        ),
        "fluctuation": totals.movement / np.maximum(totals.steps - 1, 1),
        "steps": totals.steps.astype(np.int64),
    }


@inner_kernel
def record_step(recorder: Recorder, b: int, clock: Row, excess: Row) -> None:
    """Add the step in a block's ledger to the totals of the slots that had not finished."""
    ledger, totals = named(Ledger, recorder.ledgers[b]), named(Totals, recorder.totals[b])
    slots, due, running, moved = len(clock), 0, spare_row(), spare_row()
    for s in range(slots):
        running[s], moved[s] = totals.next_checkpoint[s] < np.inf, 0.0
        due += totals.next_checkpoint[s] <= clock[s]

    for s in range(slots if due else 0):
        while totals.next_checkpoint[s] <= clock[s]:
            # Cost accrues evenly within a step, so a checkpoint between two events is exact.
            k, before = int(totals.checkpoints_passed[s]), totals.time[s]
            share = (recorder.times[k] - before) / (clock[s] - before)
            recorder.cost_curves[b, s, k] = totals.cost[s] + share * ledger.cost[s]
            recorder.excess_curves[b, s, k] = totals.excess[s] + excess[s]
            for i in range(recorder.target_curves.shape[3]):
                recorder.target_curves[b, s, k, i] = ledger.targets[i, s]
            totals.checkpoints_passed[s], totals.next_checkpoint[s] = k + 1, recorder.times[k + 1]

    for i in range(len(ledger.targets)):
        for s in range(slots):
            moved[s] += abs(ledger.targets[i, s] - totals.last_targets[i, s])
            totals.last_targets[i, s] = ledger.targets[i, s]
    for s in range(slots):
        totals.movement[s] += moved[s] if running[s] * totals.steps[s] > 0 else 0.0
        totals.steps[s] += running[s]
        totals.time[s] = clock[s]
        totals.cost[s] += ledger.cost[s]
        totals.excess[s] += excess[s]
