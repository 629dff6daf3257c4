"""The outcome of one comparison."""

import math
import os
import sys
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.ties import TIE

from ..store.records import Record
from ..store.records import Run as Run
from . import ranking, statistics, tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Result(Record):
    """What ``compare`` returns and ``load`` reads. Print it for a table.

    Attributes:
        name: The scenario's name, or the environment's id.
        settings: All that decided the result, as plain data.
        notes: What a reader should know about this instance.
        time_label: What the clock counts.
        benchmark: What regret is measured against.
        random: Whether the environment draws random numbers. It does not in a replay.
        target_names: The name of each recorded target level.
        oracle_cost: The oracle's cumulative controllable cost, as (replications, checkpoints).
        oracle_targets: The oracle's levels, shaped like a run's.
        runs: Each agent's record, by label.
        failures: For each agent that failed, where and why.
        trajectory_columns: With ``record``, the names of what is kept of each step.
        score: In a score, the instances and the agents' tracks.
    """

    @property
    def regret(self) -> dict[str, Floats]:
        """Each agent's cumulative regret, as (replications, checkpoints)."""
        return {label: run.regret for label, run in self.runs.items()}

    @property
    def decision_regret(self) -> dict[str, Floats]:
        """Each agent's regret by decision, shaped like ``regret``. In a replay it is empty."""
        runs = self.runs.items()
        measured = {k: run.decision_regret for k, run in runs if run.decision_regret is not None}
        return measured or _Absent(tables.why_no_decision_regret(self))

    def summary(self) -> list[dict[str, Any]]:
        """Return the rows of ``summary.csv``, one for each agent, in the order they were given.

        A key that ends in ``_ci`` is the half-width of a 95% interval, or NaN if there is none.
        """
        ranks = {place.name: place.rank for place in self.places()}
        rows = []
        for label, run in self.runs.items():
            final, exact = run.regret[:, -1], self.is_exact(label)
            estimates = {
                "regret": statistics.mean(final),
                "gap_percent": statistics.ratio(100 * final, self.oracle_cost[:, -1]),
                "exponent": statistics.growth_exponent(self.times, run.regret),
                "service": statistics.mean(run.service),
                "fluctuation": statistics.mean(run.fluctuation),
            }
            gaps = {
                "average": statistics.running_gap(run.regret, self.oracle_cost),
                "target": run.target_gap.mean(axis=0, dtype=np.float64),
            }
            row = {"agent": label, "privileged": run.privileged} | _columns(estimates, exact)
            for kind, gap in gaps.items():
                row[f"time_to_5_percent_{kind}"] = statistics.settling_time(self.times, gap, 0.05)
            row["regret_p95"] = float(np.percentile(final, 95))
            row["seconds"] = float(run.seconds.sum())
            row |= _columns({"decision_regret": statistics.mean(_by_decision(run))}, exact)
            rows.append(row | {"rank": ranks[label]})
        return rows

    def paired(self) -> list[dict[str, Any]]:
        """Return the rows of ``paired.csv``: each agent's final regret less each later one's."""
        return [self.difference(*pair) for pair in combinations(self.runs, 2)]

    def trajectory(self, agent: str, replication: int = 0) -> "DataFrame":
        """Return a row for each step of a replication that ``record`` kept. They count from 0."""
        import pandas as pd

        steps = self.runs[checks.choice("agent", agent, list(self.runs))].trajectories
        replication = checks.count("replication", replication, least=0)
        kept = 0 if steps is None else int(steps[-1, 0]) + 1
        if steps is None or replication >= kept:
            raise ValueError(
                f"Replication {replication} was not recorded: they count from 0, and this run "
                f"has record={kept}. Run it with record={replication + 1}."
            )
        frame = pd.DataFrame(steps[steps[:, 0] == replication], columns=[*self.trajectory_columns])
        return frame.drop(columns="replication").astype({"step": int})

    def to_frame(self) -> "DataFrame":
        """Return the summary as a pandas DataFrame, with the least regret first."""
        import pandas as pd

        rows = {row["agent"]: row for row in self.summary()}
        ranked = [{"rank": place.rank} | rows[place.name] for place in self.places()]
        return pd.DataFrame(ranked, columns=None if ranked else ["rank", "agent"])

    def to_latex(self) -> str:
        """Return the ranked table as a ``tabular`` for booktabs, with its notes as comments."""
        return tables.as_latex(self)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "regret",
        agents: Sequence[str] | None = None,
        log: bool = False,
    ) -> "Axes":
        """Draw means with their 95% intervals, and return the axes.

        Args:
            ax: The Matplotlib axes to draw on. The default is a new pyplot figure.
            kind: ``"regret"`` or ``"decision_regret"`` over time, or ``"ranking"`` at the horizon.
            agents: The labels to draw. The default is all.
            log: Whether the scales are logarithmic. A ranking that spans much takes one anyway.
        """
        from .figures import plot

        return plot(self, ax, kind, agents, log)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that ``compare(out=...)`` writes."""
        from .folder import save_anew

        save_anew([self], out, self.name, overwrite=overwrite)

    def places(self) -> list[ranking.Place]:
        """Return the agents from best to worst, with their ranks."""
        finals = {label: regret[:, -1] for label, regret in self.regret.items()}
        is_exact = all(self.is_exact(label) for label in self.runs)
        scale = float(np.abs(self.oracle_cost[:, -1]).mean())
        return ranking.rank(finals, test=(lambda *_: 0.0) if is_exact else None, scale=scale)

    def difference(self, agent: str, other: str) -> dict[str, Any]:
        """Return a row of ``paired``, for two labels in either order."""
        first, second = self.runs[agent], self.runs[other]
        paired = first.regret[:, -1] - second.regret[:, -1]
        by_decision = _by_decision(first) - _by_decision(second)
        exact = self.is_exact(agent) and self.is_exact(other)
        return (
            {"agent": agent, "other": other}
            | _columns({"difference": statistics.mean(paired)}, exact)
            | {"agent_wins": float(np.mean(paired < -TIE * np.abs(self.oracle_cost[:, -1])))}
            | _columns({"decision_difference": statistics.mean(by_decision)}, exact)
        )

    def is_exact(self, agent: str) -> bool:
        """Tell whether its regret has no error, as in a replay by an agent that tosses no coins."""
        return not self.random and bool(np.ptp(self.runs[agent].regret[:, -1]) == 0)

    def __repr__(self) -> str:
        return tables.as_text(self, getattr(sys.stdout, "encoding", None) or "utf-8")

    def _repr_html_(self) -> str:
        return tables.as_html(self)


class _Absent(dict[str, Floats]):
    """An empty dict that says why it is."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __missing__(self, label: str) -> Floats:
        raise KeyError(self.reason)


def _by_decision(run: Run) -> Floats:
    if run.decision_regret is None:
        return np.full(len(run.regret), np.nan)
    return run.decision_regret[:, -1]


def _columns(estimates: dict[str, statistics.Estimate], exact: bool) -> dict[str, float]:
    columns = {}
    for key, estimate in estimates.items():
        columns[key] = estimate.value
        columns[f"{key}_ci"] = math.nan if exact else estimate.half_width
    return columns
