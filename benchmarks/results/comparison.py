"""The statistics of one comparison."""

import math
import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.ties import TIE

from ..store.records import Record, Run
from . import ranking
from .columns import Column, Row, in_order, measured
from .statistics import (
    Estimate,
    growth_exponent,
    mean,
    ratio,
    resampled_mean,
    running_gap,
    settling_time,
)

FEWEST_PRODUCTS = 10


class AgentRun(NamedTuple):
    """One agent's run, in its comparison."""

    record: Record
    run: Run

    @property
    def regret(self) -> Floats:
        """A sample whose mean is the regret: by replication, or by product in their replay."""
        if is_sampled_by_product(self.record):
            return _as_totals(self.run.by_product) - self.reference_cost
        return self.run.regret[:, -1]

    @property
    def reference_cost(self) -> Floats:
        if is_sampled_by_product(self.record):
            return _as_totals(self.record.oracle_by_product)
        return self.record.oracle_cost[:, -1]

    def mean(self, samples: Floats) -> Estimate:
        """Products' costs are skewed, so they are resampled."""
        return resampled_mean(samples) if is_sampled_by_product(self.record) else mean(samples)

    @property
    def decision_regret(self) -> Floats:
        curves = self.run.decision_regret
        return np.full(len(self.regret), np.nan) if curves is None else curves[:, -1]

    @property
    def is_exact(self) -> bool:
        """Whether its regret has no error, as in a replay by an agent that tosses no coins."""
        is_one_history = not (self.record.random or is_sampled_by_product(self.record))
        return is_one_history and bool(np.ptp(self.regret) == 0)

    def time_to_5_percent(self, gap: Floats) -> float:
        return settling_time(self.record.times, gap, 0.05)


COLUMNS: list[Column[AgentRun]] = [
    Column(
        "regret",
        lambda one: one.mean(one.regret),
        "regret",
        "the agent's cumulative cost less the benchmark's, on common random numbers.",
    ),
    Column(
        "decision_regret",
        lambda one: mean(one.decision_regret),
        "decision regret",
        "the sum of what each decision is expected to cost beyond the optimal one. It has less "
        "noise.",
    ),
    Column(
        "gap_percent",
        lambda one: ratio(100 * one.regret, one.reference_cost, one.mean),
        "gap %",
        "regret as a share of the benchmark's cost, without the purchase cost of demand.",
        decimals=1,
    ),
    Column(
        "exponent",
        lambda one: growth_exponent(one.record.times, one.run.regret),
        "exponent",
        "the slope of log regret on log time over the last decade. 0.5 is √T, and 1 is no "
        "learning.",
        decimals=2,
    ),
    Column(
        "regret_p95",
        lambda one: float(np.percentile(one.run.regret[:, -1], 95)),
        "95th pct",
        "the regret that one replication in twenty exceeds.",
    ),
    Column(
        "service",
        lambda one: mean(one.run.service),
        "fill rate %",
        "the share of demand met at once from stock.",
        decimals=1,
        factor=100,
    ),
    Column("fluctuation", lambda one: mean(one.run.fluctuation)),
    Column(
        "time_to_5_percent_average",
        lambda one: one.time_to_5_percent(running_gap(one.run.regret, one.record.oracle_cost)),
    ),
    Column(
        "time_to_5_percent_target",
        lambda one: one.time_to_5_percent(one.run.target_gap.mean(axis=0, dtype=np.float64)),
    ),
    Column("seconds", lambda one: float(one.run.seconds.sum())),
]
"""In the order of the ranked table."""

RELEASED_KEYS = (
    *("agent", "privileged", "regret", "regret_ci", "gap_percent", "gap_percent_ci"),
    *("exponent", "exponent_ci", "service", "service_ci", "fluctuation", "fluctuation_ci"),
    *("time_to_5_percent_average", "time_to_5_percent_target", "regret_p95", "seconds"),
    *("final_targets", "notes", "decision_regret", "decision_regret_ci", "rank"),
)
"""These keep their positions in a row, and new columns follow them."""


def is_sampled_by_product(record: Record) -> bool:
    """Tell whether it is the replay of an assortment, with enough products for an interval."""
    return not record.random and len(record.product_names) >= FEWEST_PRODUCTS


def _as_totals(by_product: Floats | None) -> Floats:
    """Return each product's cost times their number, so that the mean is the total."""
    assert by_product is not None
    return np.asarray(by_product[..., :2].sum(axis=-1).mean(axis=0) * by_product.shape[1])


def agent_runs(record: Record) -> dict[str, AgentRun]:
    return {label: AgentRun(record, run) for label, run in record.runs.items()}


def summary(record: Record) -> dict[str, Row]:
    """Return each agent's row, in the order that they were given."""
    numbers = {line.name: line.rank for line in ranks(record)}
    rows = {}
    for label, one in agent_runs(record).items():
        about = {"agent": label, "privileged": one.run.privileged, "rank": numbers[label]}
        rows[label] = in_order(RELEASED_KEYS, about | measured(COLUMNS, one, exact=one.is_exact))
    return rows


def ranks(record: Record) -> list[ranking.Rank]:
    samples = {
        label: ranking.Sample(one.regret, is_exact=one.is_exact)
        for label, one in agent_runs(record).items()
    }
    return ranking.rank(samples, scale=float(np.abs(record.oracle_cost[:, -1]).mean()))


def paired(record: Record) -> list[Row]:
    return [difference(record, *pair) for pair in combinations(record.runs, 2)]


def difference(record: Record, agent: str, other: str) -> Row:
    """Return one agent's final regret less another's."""
    first, second = (AgentRun(record, record.runs[label]) for label in (agent, other))
    exact, lead = first.is_exact and second.is_exact, first.regret - second.regret
    by_cost, by_decision = first.mean(lead), mean(first.decision_regret - second.decision_regret)
    return {
        "agent": agent,
        "other": other,
        "difference": by_cost.value,
        "difference_ci": math.nan if exact else by_cost.half_width,
        "agent_wins": float(np.mean(lead < -TIE * np.abs(first.reference_cost))),
        "decision_difference": by_decision.value,
        "decision_difference_ci": math.nan if exact else by_decision.half_width,
    }


def is_exact(record: Record) -> bool:
    return all(one.is_exact for one in agent_runs(record).values())


def decision_regrets(record: Record) -> dict[str, Floats]:
    runs = record.runs.items()
    return {label: run.decision_regret for label, run in runs if run.decision_regret is not None}


def unreadable_replies(record: Record) -> list[str]:
    return [
        f"{label} gave {run.unreadable_replies.sum():,} unreadable replies in "
        f"{run.steps.sum():,} steps of {record.name}. Each repeated its last action."
        for label, run in record.runs.items()
        if run.unreadable_replies is not None and run.unreadable_replies.any()
    ]


def why_no_decision_regret(record: Record) -> str:
    if reference_of(record) != "oracle":
        return "There is no decision regret against a rule, and a gap may be negative."
    if _is_against_hindsight(record):
        return "A replay has no decision regret: no oracle knows what each decision is worth."
    if record.product_names:
        return "An assortment has no decision regret. LostSalesLeadTime-v0 has it, for one product."
    return "This result was stored without decision regret. Run it again to measure that."


def reference_of(record: Record) -> str:
    return str(record.settings.get("reference", "oracle"))


def reference_label(record: Record) -> str:
    """Name the reference in a legend or a row. A replay has no oracle."""
    return f"{'best in hindsight' if _is_against_hindsight(record) else reference_of(record)} *"


def _is_against_hindsight(record: Record) -> bool:
    return reference_of(record) == "oracle" and record.benchmark != "the oracle"


def track_of(record: Record, label: str) -> str:
    if (track := record.runs[label].track) is not None:
        return track
    # Files before format version 3 keep no track with a run.
    if record.score is not None:
        return str(record.score["entries"][label]["track"])
    if "training" in record.settings["agents"][label]:
        return "trained"
    return "privileged" if record.runs[label].privileged else "scratch"


def methods(record: Record) -> dict[str, list[str]]:
    """Return the labels of each method: policies NAME/0, NAME/1, … are one, under several seeds."""
    found: dict[str, list[str]] = {}
    for label in record.runs:
        is_trained = "training" in record.settings["agents"][label]
        stem = re.sub(r"/\d+$", "", label) if is_trained else label
        found.setdefault(label if stem in record.runs else stem, []).append(label)
    return found
