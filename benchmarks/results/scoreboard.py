"""The statistics of a score: from the gaps on single instances to figures, intervals and ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations

import numpy as np

from inventory_gym.arrays import Floats

from ..store.records import TRACKS
from . import ranking
from .columns import Column, Row, in_order, measured
from .statistics import Estimate, skewed_half_width, with_training_seeds

ALL = "all"
"""Stands where a family would, for the geometric mean over the families."""

_TIE = 1e-6
"""Gaps in percent that are nearer than this differ by rounding only."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyRun:
    """How one method did on one family.

    Attributes:
        gaps: In percent, as (training seeds, instances).
        seconds: The processor time spent.
    """

    track: str
    gaps: Floats
    seconds: float


@dataclass(frozen=True, eq=False)
class AgentScore:
    """One line of a score's table: a method on one family, or on all of them."""

    runs: Sequence[FamilyRun]

    @property
    def track(self) -> str:
        return max((run.track for run in self.runs), key=TRACKS.index)

    @property
    def gaps(self) -> list[Floats]:
        return [run.gaps for run in self.runs]

    @property
    def training_seeds(self) -> int:
        return min(map(len, self.gaps))

    @cached_property
    def value(self) -> float:
        """The mean gap, or the geometric mean of the families' mean gaps."""
        means = np.array([gaps.mean() for gaps in self.gaps])
        if len(means) == 1:
            return float(means[0])
        return float(np.exp(np.log(means).mean())) if means.min() > _TIE else 0.0

    @cached_property
    def sample(self) -> ranking.Sample:
        """Numbers whose mean is ``value``, and has its error to first order (the delta method)."""
        parts = self.gaps
        if len(parts) > 1:
            parts = [x * self.value / (len(parts) * max(x.mean(), _TIE)) for x in parts]
        by_instance = np.sum([part.mean(axis=0) for part in parts], axis=0)
        return ranking.Sample(by_instance, [part.mean(axis=1) for part in parts if len(part) > 1])

    @cached_property
    def estimate(self) -> Estimate:
        over_instances = Estimate(self.value, skewed_half_width(self.sample.values))
        return with_training_seeds(over_instances, *self.sample.by_training_seed)

    @property
    def pooled(self) -> Floats:
        """Every gap, of each family and training seed."""
        return np.concatenate([gaps.ravel() for gaps in self.gaps])

    def chance_of_beating(self, other: "AgentScore") -> float:
        """Return the share of instances, and of pairs of training seeds, won. A tie counts half."""
        leads = [b[None] - a[:, None] for a, b in zip(self.gaps, other.gaps, strict=True)]
        return float(np.mean([np.mean((x > _TIE) + (np.abs(x) <= _TIE) / 2) for x in leads]))

    def p_value(self, other: "AgentScore") -> float:
        return ranking.p_value(self.sample, other.sample)

    def profile(self, thresholds: Floats) -> Floats:
        """Return the share of instances whose gap is at most each threshold."""
        shares = [
            np.searchsorted(np.sort(x, None), thresholds, "right") / x.size for x in self.gaps
        ]
        return np.asarray(np.mean(shares, axis=0))


COLUMNS: list[Column[AgentScore]] = [
    Column("gap_percent", lambda one: one.estimate, "gap %"),
    Column("median_gap_percent", lambda one: float(np.median(one.pooled)), "median"),
    Column("worst_gap_percent", lambda one: float(one.pooled.max()), "worst"),
    Column("instances", lambda one: sum(run.gaps.shape[1] for run in one.runs)),
    Column("training_seeds", lambda one: one.training_seeds),
    Column("seconds", lambda one: sum(run.seconds for run in one.runs)),
]
"""In the order of the ranked table."""

_RELEASED_KEYS = (
    *("family", "agent", "gap_percent", "gap_percent_ci", "track", "rank", "tied"),
    *("median_gap_percent", "worst_gap_percent", "instances", "training_seeds"),
    *("split", "seed", "seconds"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyRuns:
    """All that was played on one family, by method. ``digest`` identifies the family."""

    version: int
    digest: str
    runs: dict[str, FamilyRun]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scoreboard:
    """Methods that played the same instances of some families.

    Attributes:
        warnings: What a reader should know, such as who failed.
    """

    split: str
    seed: int
    instances: range
    families: dict[str, FamilyRuns]
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def tables(self) -> dict[str, dict[str, AgentScore]]:
        """The lines of each family's table, after those of ``ALL`` if there are any."""
        each = {name: family.runs for name, family in self.families.items()}
        tables = {
            name: {agent: AgentScore([run]) for agent, run in runs.items()}
            for name, runs in each.items()
        }
        overall = {
            agent: AgentScore([runs[agent] for runs in each.values()])
            for agent in next(iter(each.values()))
            if len(each) > 1 and all(agent in runs for runs in each.values())
        }
        return {ALL: overall} | tables if overall else tables

    def ranks(self, family: str, track: str) -> list[ranking.Rank]:
        lines = self.tables[family].items()
        return rank_by_gap({agent: line for agent, line in lines if line.track == track})

    def summary(self) -> list[Row]:
        rows = []
        for family, lines in self.tables.items():
            for track in TRACKS:
                for agent, rank, shared, _ in self.ranks(family, track):
                    about = {"family": family, "agent": agent, "track": track, "rank": rank}
                    about |= {"tied": shared, "split": self.split, "seed": self.seed}
                    rows.append(in_order(_RELEASED_KEYS, about | measured(COLUMNS, lines[agent])))
        return rows

    def paired(self) -> list[Row]:
        return [
            {
                "family": family,
                "agent": agent,
                "other": other,
                "difference": mine.value - theirs.value,
                "p_value": mine.p_value(theirs),
                "agent_wins": mine.chance_of_beating(theirs),
            }
            for family, lines in self.tables.items()
            for (agent, mine), (other, theirs) in permutations(lines.items(), 2)
        ]


def rank_by_gap(lines: dict[str, AgentScore]) -> list[ranking.Rank]:
    return ranking.rank({agent: line.sample for agent, line in lines.items()}, scale=100)
