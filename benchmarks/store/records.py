"""What a run measured, as plain data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats, Ints

TRACKS = "scratch", "trained", "privileged"
"""From the agent that was given least to the one that was given most."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """One agent's record. Every array has a row for each replication.

    Attributes:
        regret: Cumulative regret at each checkpoint.
        decision_regret: The running sum of each decision's excess cost, shaped like ``regret``.
            None in a replay, and in results of format version 1.
        targets: The levels aimed at, as (replications, checkpoints, levels).
        target_gap: At each checkpoint, the share by which keeping that target for good would be
            dearer than the optimum. It is worked out for the queue, and NaN elsewhere.
        service: The share of demand that was met at once from stock.
        fluctuation: The mean absolute change of the target from one step to the next.
        steps: The number of steps taken.
        seconds: The processor time spent, simulation included.
        trajectories: With ``record``, a row for each step of the first replications, in the
            result's ``trajectory_columns``. This array alone has no row for each replication.
        unreadable_replies: For an agent that plays by text, how many replies got the default.
        by_product: In an assortment, the totals of each product, as (replications, products, 4):
            its holding cost, the cost of its lost sales, and the units sold and lost.
        privileged: Whether the agent knew something that a real firm would not.
        track: ``"scratch"``, ``"trained"`` or ``"privileged"``. None before format version 3.
    """

    regret: Floats
    decision_regret: Floats | None = None
    targets: Array
    target_gap: Array
    service: Floats
    fluctuation: Floats
    steps: Ints
    seconds: Floats
    trajectories: Floats | None = None
    unreadable_replies: Ints | None = None
    by_product: Floats | None = None
    privileged: bool
    track: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Record:
    """One scenario's data. ``Result`` describes the fields, and adds statistics and tables."""

    name: str
    settings: dict[str, Any]
    notes: tuple[str, ...]
    time_label: str
    benchmark: str
    random: bool
    target_names: tuple[str, ...]
    oracle_cost: Floats
    oracle_targets: Array
    runs: dict[str, Run]
    failures: dict[str, str]
    trajectory_columns: tuple[str, ...] = ()
    score: dict[str, Any] | None = None
    reference: str = "oracle"
    reference_cost: float | None = None
    lower_bound: float | None = None
    product_names: tuple[str, ...] = ()
    oracle_by_product: Floats | None = None
    published: dict[str, Any] | None = None

    @property
    def times(self) -> Floats:
        """The checkpoints. The last is the horizon."""
        return np.array(self.settings["checkpoints"], dtype=np.float64)
