"""The statistics of a score: from the gaps on single instances to figures, intervals and ranks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.ties import TIE
from inventory_gym.families.reader import BY_NAME

from ..store.records import TRACKS
from . import ranking
from .columns import Column, Row, in_order, measured
from .statistics import Estimate, skewed_half_width, with_training_seeds

ALL = "all"
"""Stands where a family would, for the geometric mean over the families."""

ORACLE = "the oracle"

STRETCHES = 10
"""An episode is cut into this many equal parts."""

DECIMALS = 4
"""A leaderboard's file keeps this many, so gaps in percent that are any nearer count as equal."""

_TIE = 10.0**-DECIMALS


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyRun:
    """How one method did on one family. All gaps are in percent.

    Attributes:
        gaps: By decision regret, as (training seeds, instances).
        incurred: The mean gap by the cost that was incurred.
        stretches: The mean gap in each part of the episode.
        seconds: The processor time spent.
        is_published: Whether it was taken from the leaderboard, and not played.
    """

    track: str
    package_version: str
    gaps: Floats
    incurred: Estimate
    fill_rate: float
    stretches: Floats
    seconds: float
    is_published: bool = False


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
    def is_published(self) -> bool:
        return any(run.is_published for run in self.runs)

    @property
    def training_seeds(self) -> int:
        return min(map(len, self.gaps))

    @cached_property
    def value(self) -> float:
        """The mean gap, or the geometric mean of the families' mean gaps."""
        return float(np.nan_to_num(_overall([float(gaps.mean()) for gaps in self.gaps])))

    @property
    def incurred(self) -> Estimate:
        """Over several families, their errors are taken as independent."""
        values, half_widths = zip(*(run.incurred for run in self.runs), strict=True)
        if len(values) == 1:
            return self.runs[0].incurred
        shares = np.divide(half_widths, np.maximum(values, _TIE)) / len(values)
        return Estimate(value := _overall(values), value * math.hypot(*shares))

    @property
    def stretches(self) -> list[float]:
        return [_overall(each) for each in zip(*(run.stretches for run in self.runs), strict=True)]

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
        is_alike = np.abs(self.sample.values - other.sample.values).max() <= _TIE
        return 1.0 if is_alike else ranking.p_value(self.sample, other.sample)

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
    Column(
        "incurred_gap_percent",
        lambda one: one.incurred,
        "incurred %",
        "the gap in the cost that the episode incurred, whatever stock it leaves behind.",
    ),
    Column(
        "last_tenth_gap_percent",
        lambda one: one.stretches[-1],
        "last tenth",
        "the gap over the last tenth of the episode.",
    ),
    Column(
        "fill_rate",
        lambda one: float(np.mean([run.fill_rate for run in one.runs])),
        "fill rate %",
        decimals=1,
        factor=100,
    ),
    Column("instances", lambda one: sum(run.gaps.shape[1] for run in one.runs)),
    Column("training_seeds", lambda one: one.training_seeds),
    Column("seconds", lambda one: sum(run.seconds for run in one.runs)),
    Column("published", lambda one: one.is_published),
    Column("package_version", lambda one: versions_of(one.runs)),
]
"""In the order of the ranked table."""

_RELEASED_KEYS = (
    *("family", "agent", "gap_percent", "gap_percent_ci", "track", "rank", "tied"),
    *("median_gap_percent", "worst_gap_percent", "instances", "training_seeds"),
    *("split", "seed", "seconds"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyRuns:
    """All that was played on one family, by method.

    Attributes:
        digest: Identifies the family.
        reference: What gaps are measured against, such as ``ORACLE``.
        in_profit: Whether the reference makes a profit, of which gaps are then a share.
    """

    version: int
    digest: str
    reference: str
    in_profit: bool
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

    @property
    def averaged(self) -> list[str]:
        """The families of ``ALL``. A share of a profit, or a gap to a rule, is another measure."""
        families = self.families.items()
        alike = [name for name, one in families if one.reference == ORACLE and not one.in_profit]
        return [name for name in alike if name not in BY_NAME]

    @cached_property
    def tables(self) -> dict[str, dict[str, AgentScore]]:
        """The lines of each family's table, after those of ``ALL`` if there are any."""
        tables = {
            name: {agent: AgentScore([run]) for agent, run in family.runs.items()}
            for name, family in self.families.items()
        }
        each = [self.families[name].runs for name in self.averaged]
        overall = {
            agent: AgentScore([runs[agent] for runs in each])
            for agent in (each[0] if len(each) > 1 else [])
            if all(agent in runs for runs in each)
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
                    row = about | measured(COLUMNS, lines[agent]) | self._described(family)
                    rows.append(in_order(_RELEASED_KEYS, row))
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

    def _described(self, family: str) -> Row:
        if family == ALL:
            return {"family_digest": "", "reference": ORACLE}
        one = self.families[family]
        return {"family_digest": one.digest, "reference": one.reference}


def versions_of(runs: Iterable[FamilyRun]) -> str:
    return " and ".join(sorted({run.package_version for run in runs}))


def _overall(means: Sequence[float]) -> float:
    """Return the geometric mean. Of several numbers, one that is negative leaves none."""
    if len(means) == 1:
        return float(means[0])
    if not np.min(means) >= -_TIE:
        return math.nan
    return float(np.exp(np.log(means).mean())) if min(means) > _TIE else 0.0


def rank_by_gap(lines: dict[str, AgentScore]) -> list[ranking.Rank]:
    return ranking.rank({agent: line.sample for agent, line in lines.items()}, scale=_TIE / TIE)
