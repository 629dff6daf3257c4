"""The outcome of a score."""

import os
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks

from ..results import folder
from ..results.ranking import Place
from ..results.result import Result
from . import estimates, stored, tables
from .estimates import Standing
from .stored import is_score as is_score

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
        settings = next(iter(self.results.values())).settings
        self.split: str = settings["split"]
        self.seed: int = settings["seed"]
        self.instances = range(
            first := settings["first_instance"], first + settings["replications"]
        )
        self._labels = {family: _methods(result) for family, result in self.results.items()}
        self.standings = {family: self._standings(family) for family in self.results}
        each = list(self.standings.values())
        everywhere = [agent for agent in each[0] if all(agent in one for one in each)]
        if len(each) > 1 and everywhere:
            self.standings = {
                tables.ALL: {a: _joined([s[a] for s in each]) for a in everywhere}
            } | (self.standings)

    @property
    def failures(self) -> dict[str, dict[str, str]]:
        """For each agent that failed, why, by family."""
        found: dict[str, dict[str, str]] = {}
        for family, result in self.results.items():
            for label, why in result.failures.items():
                found.setdefault(label, {})[family] = why
        return found

    def gaps(self, family: str, agent: str) -> Floats:
        """Return each instance's gap in percent, averaged over any training seeds."""
        standings = self.standings[checks.choice("family", family, list(self.results))]
        (gaps,) = standings[checks.choice("agent", agent, list(standings))].gaps
        return np.asarray(gaps.mean(axis=0))

    def places(self, family: str, track: str) -> list[Place]:
        """Return a track's agents from best to worst, with their ranks."""
        standings = self.standings[checks.choice("family", family, list(self.standings))]
        checks.choice("track", track, list(tables.TRACKS))
        return estimates.places({a: s for a, s in standings.items() if s.track == track})

    def summary(self) -> list[dict[str, Any]]:
        """Return the rows of ``summary.csv``: by family and track, with the least gap first.

        ``gap_percent_ci`` is the half-width of a 95% interval.
        """
        return [
            self._row(family, place)
            for family in self.standings
            for track in tables.TRACKS
            for place in self.places(family, track)
        ]

    def paired(self) -> list[dict[str, Any]]:
        """Return the rows of ``paired.csv``: each agent against each other, on each family.

        ``agent_wins`` is the chance of the smaller gap on a new instance. ``p_value`` is that of
        the difference, without a correction for the number of pairs.
        """
        return [
            {"family": family, "agent": agent, "other": other}
            | {"difference": mine.value - theirs.value, "p_value": mine.p_value(theirs)}
            | {"agent_wins": mine.chance_of_beating(theirs)}
            for family, standings in self.standings.items()
            for (agent, mine), (other, theirs) in permutations(standings.items(), 2)
        ]

    def worst(self, agent: str, family: str | None = None, count: int = 3) -> list[dict[str, Any]]:
        """Return the instances with an agent's largest gaps, and a ``command`` to repeat each."""
        played = [name for name, methods in self._labels.items() if agent in methods]
        checks.choice("agent", agent, [name for one in self._labels.values() for name in one])
        found = [
            (-gap, name, label, row)
            for name in (played if family is None else [checks.choice("family", family, played)])
            for label in self._labels[name][agent]
            for row, gap in enumerate(stored.gaps(self.results[name], label).tolist())
        ]
        return [
            {"family": name, "agent": label, "instance": self.instances[row], "gap_percent": -gap}
            | stored.instance(self.results[name], row)
            | {"command": stored.command(self.results[name], label, self.instances[row])}
            for gap, name, label, row in sorted(found)[: checks.count("count", count)]
        ]

    def to_frame(self) -> "DataFrame":
        """Return the summary as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.summary() or {"family": [], "agent": []})

    def to_latex(self) -> str:
        """Return the summary as a ``tabular`` for booktabs, with its notes as comments."""
        return tables.as_latex(self)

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
            kind: ``"profile"`` for the share of instances within each gap, or ``"ranking"``.
            family: The default is ``"all"``, or else the first.
            agents: Those to draw. The default is all.
        """
        from .figures import plot

        return plot(self, ax, kind, family, agents)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that ``score(out=...)`` writes."""
        folder.save_anew([*self.results.values()], out, "The score", overwrite=overwrite)

    def _standings(self, family: str) -> dict[str, Standing]:
        result = self.results[family]
        return {
            agent: Standing(
                max((stored.track(result, label) for label in labels), key=_TRACK_ORDER.index),
                [np.array([stored.gaps(result, label) for label in labels])],
            )
            for agent, labels in self._labels[family].items()
        }

    def _row(self, family: str, place: Place) -> dict[str, Any]:
        standing = self.standings[family][place.name]
        gaps = np.concatenate([gaps.mean(axis=0) for gaps in standing.gaps])
        names = list(self.results) if family == tables.ALL else [family]
        runs = [self.results[n].runs[label] for n in names for label in self._labels[n][place.name]]
        return {
            "family": family,
            "agent": place.name,
            "gap_percent": standing.value,
            "gap_percent_ci": standing.estimate.half_width,
            "track": standing.track,
            "rank": place.rank,
            "tied": place.shared,
            "median_gap_percent": float(np.median(gaps)),
            "worst_gap_percent": max(float(gaps.max()) for gaps in standing.gaps),
            "instances": len(gaps),
            "training_seeds": min(map(len, standing.gaps)),
            "split": self.split,
            "seed": self.seed,
            "seconds": sum(float(run.seconds.sum()) for run in runs),
        }

    def __repr__(self) -> str:
        return tables.as_text(self, getattr(sys.stdout, "encoding", None) or "utf-8")

    def _repr_html_(self) -> str:
        return tables.as_html(self)


_TRACK_ORDER = list(tables.TRACKS)


def _methods(result: Result) -> dict[str, list[str]]:
    """Trained policies labelled NAME/0, NAME/1, … are one method under several seeds."""
    methods: dict[str, list[str]] = {}
    for label in result.runs:
        is_trained = "training" in result.settings["agents"][label]
        stem = re.sub(r"/\d+$", "", label) if is_trained else label
        methods.setdefault(label if stem in result.runs else stem, []).append(label)
    return methods


def _joined(standings: Sequence[Standing]) -> Standing:
    track = max((standing.track for standing in standings), key=_TRACK_ORDER.index)
    return Standing(track, [gaps for standing in standings for gaps in standing.gaps])
