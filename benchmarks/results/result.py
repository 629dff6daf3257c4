"""The outcome of one comparison."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from inventory_gym.arrays import Floats
from inventory_gym.core import checks

from ..store.records import Record
from ..store.records import Run as Run
from . import comparison, comparison_tables, ranking, render
from .folder import save_anew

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
        reference: ``"oracle"``, or the name of the rule that regret is measured against.
        reference_cost: Against a rule, its long-run cost.
        lower_bound: Against a rule, a proved bound on the optimal cost, where there is one.
        product_names: In an assortment, the name of each product.
        oracle_by_product: In an assortment, the reference's totals, shaped like a run's.
        published: The figures that a suite quotes for this scenario, with their sources.
    """

    @property
    def regret(self) -> dict[str, Floats]:
        """Each agent's cumulative regret, as (replications, checkpoints)."""
        return {label: run.regret for label, run in self.runs.items()}

    @property
    def decision_regret(self) -> dict[str, Floats]:
        """Each agent's regret by decision, shaped like ``regret``. In a replay it is empty."""
        return comparison.decision_regrets(self) or _Absent(comparison.why_no_decision_regret(self))

    def summary(self) -> list[dict[str, Any]]:
        """Return the rows of ``summary.csv``, one for each agent, in the order they were given.

        A key that ends in ``_ci`` is the half-width of a 95% interval, or NaN if there is none.
        """
        return list(comparison.summary(self).values())

    def paired(self) -> list[dict[str, Any]]:
        """Return the rows of ``paired.csv``: each agent's final regret less each later one's."""
        return comparison.paired(self)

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
        return render.as_latex(comparison_tables.paper_document(self))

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
        from .comparison_figures import plot

        return plot(self, ax, kind, agents, log)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that ``compare(out=...)`` writes."""
        save_anew([self], out, self.name, overwrite=overwrite)

    def places(self) -> list[ranking.Rank]:
        """Return the agents from best to worst, with their ranks."""
        return comparison.ranks(self)

    def difference(self, agent: str, other: str) -> dict[str, Any]:
        """Return a row of ``paired``, for two labels in either order."""
        return comparison.difference(self, agent, other)

    def is_exact(self, agent: str) -> bool:
        """Tell whether its regret has no error, as in a replay by an agent that tosses no coins."""
        return comparison.AgentRun(self, self.runs[agent]).is_exact

    def __repr__(self) -> str:
        return render.as_text(comparison_tables.document(self))

    def _repr_html_(self) -> str:
        return render.as_notebook_html(comparison_tables.document(self))


class _Absent(dict[str, Floats]):
    """An empty dict that says why it is."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __missing__(self, label: str) -> Floats:
        raise KeyError(self.reason)
