"""The outcome of a score."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks

from ..store.records import TRACKS
from . import comparison, render, score_records, score_tables
from .folder import save_anew
from .ranking import Rank
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Scores:
    """What ``score`` returns and ``load_scores`` reads. Print it for the tables.

    Where there are several families, the geometric mean stands as the family ``"all"``.

    Attributes:
        results: The run behind each family, in which a replication is an instance.
        standings: For each family and agent, the gaps and what follows from them.
    """

    def __init__(self, results: Iterable[Result]) -> None:
        self.results = {result.name: result for result in results}
        self._records = list(self.results.values())
        self._board = board = score_records.scoreboard_of(self._records)
        self.split, self.seed, self.instances = board.split, board.seed, board.instances
        self.standings = board.tables

    @property
    def failures(self) -> dict[str, dict[str, str]]:
        """For each agent that failed, why, by family."""
        return score_records.failures(self._records)

    def gaps(self, family: str, agent: str) -> Floats:
        """Return each instance's gap in percent, averaged over any training seeds."""
        standings = self.standings[checks.choice("family", family, list(self.results))]
        (gaps,) = standings[checks.choice("agent", agent, list(standings))].gaps
        return np.asarray(gaps.mean(axis=0))

    def places(self, family: str, track: str) -> list[Rank]:
        """Return a track's agents from best to worst, with their ranks."""
        family = checks.choice("family", family, list(self.standings))
        return self._board.ranks(family, checks.choice("track", track, list(TRACKS)))

    def summary(self) -> list[dict[str, Any]]:
        """Return the rows of ``summary.csv``: by family and track, with the least gap first.

        ``gap_percent_ci`` is the half-width of a 95% interval.
        """
        return self._board.summary()

    def paired(self) -> list[dict[str, Any]]:
        """Return the rows of ``paired.csv``: each agent against each other, on each family.

        ``agent_wins`` is the chance of the smaller gap on a new instance. ``p_value`` is that of
        the difference, without a correction for the number of pairs.
        """
        return self._board.paired()

    def worst(self, agent: str, family: str | None = None, count: int = 3) -> list[dict[str, Any]]:
        """Return the instances with an agent's largest gaps, and a ``command`` to repeat each."""
        methods = {record.name: comparison.methods(record) for record in self._records}
        checks.choice("agent", agent, [name for one in methods.values() for name in one])
        played = [name for name in methods if agent in methods[name]]
        chosen = played if family is None else [checks.choice("family", family, played)]
        records = [self.results[name] for name in chosen]
        return score_records.worst(records, agent, checks.count("count", count))

    def to_frame(self) -> "DataFrame":
        """Return the summary as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.summary() or {"family": [], "agent": []})

    def to_latex(self) -> str:
        """Return the summary as a ``tabular`` for booktabs, with its notes as comments."""
        return render.as_latex(score_tables.paper_document(self._board))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str = "profile",
        family: str | None = None,
        agents: Sequence[str] | None = None,
    ) -> "Axes":
        """Draw a family's agents, and return the axes.

        Args:
            ax: The Matplotlib axes to draw on. The default is a new pyplot figure.
            kind: ``"profile"`` for the share of instances within each gap, ``"episode"`` for the
                gap in each tenth of an episode, or ``"ranking"``.
            family: The default is ``"all"``, or else the first.
            agents: Those to draw. The default is all.
        """
        from .score_figures import plot

        return plot(self._board, ax, kind, family, agents)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that ``score(out=...)`` writes."""
        save_anew(self._records, out, "The score", overwrite=overwrite)

    def __repr__(self) -> str:
        return render.as_text(score_tables.document(self._board, self._records))

    def _repr_html_(self) -> str:
        return render.as_notebook_html(score_tables.document(self._board, self._records))
