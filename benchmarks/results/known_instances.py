"""Rank the runs of many comparisons that were made on the same instance, track by track."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

import numpy as np

from inventory_gym.arrays import Floats

from ..store.records import Record, Run
from . import comparison, ranking, statistics
from .statistics import Estimate, with_training_seeds


@dataclass(frozen=True)
class Method:
    """An agent in a comparison, or several that differ in their training seeds alone."""

    record: Record
    labels: list[str]
    replications: int
    """How many of the first replications count."""

    @property
    def runs(self) -> list[Run]:
        return [self.record.runs[label] for label in self.labels]

    @property
    def about(self) -> list[dict[str, Any]]:
        return [self.record.settings["agents"][label] for label in self.labels]

    @property
    def track(self) -> str:
        return comparison.track_of(self.record, self.labels[0])

    @property
    def regrets(self) -> Floats:
        """At the horizon, as (training seeds, replications)."""
        return np.array([run.regret[: self.replications, -1] for run in self.runs])

    @property
    def sample(self) -> ranking.Sample:
        regrets, is_alone = self.regrets, len(self.labels) == 1
        return ranking.Sample(
            regrets.mean(axis=0),
            [] if is_alone else [regrets.mean(axis=1)],
            seed=self.record.settings["seed"],
            is_exact=is_alone and comparison.AgentRun(self.record, self.runs[0]).is_exact,
        )

    def regret(self) -> Estimate:
        return statistics.mean_over_seeds(self.regrets)

    def decision_regret(self) -> Estimate:
        finals = [comparison.AgentRun(self.record, run).decision_regret for run in self.runs]
        return statistics.mean_over_seeds(np.array(finals)[:, : self.replications])

    def gap_percent(self) -> Estimate:
        cost = self.record.oracle_cost[: self.replications, -1]
        estimate = statistics.ratio(100 * self.regrets.mean(axis=0), cost)
        return with_training_seeds(estimate, self.gaps_by_seed())

    def gaps_by_seed(self) -> Floats:
        cost = abs(self.record.oracle_cost[: self.replications, -1].mean())
        return np.asarray(100 * self.regrets.mean(axis=1) / (abs(cost) or math.nan))

    def gap_percent_between(self, first: int, last: int) -> Estimate:
        """Return the gap over the stretch between two checkpoints."""
        regret, cost = (
            x[: self.replications] for x in (self.runs[0].regret, self.record.oracle_cost)
        )
        extra = regret[:, last] - regret[:, first]
        return statistics.ratio(100 * extra, cost[:, last] - cost[:, first])


@dataclass(frozen=True)
class KnownInstance:
    """One instance of a system at one horizon, and all that was run on it."""

    title: str
    records: list[Record]
    methods: dict[str, Method]

    def ranked(self, track: str) -> list[tuple[ranking.Rank, Method]]:
        """Rank a track, with each method cut to the replications that all on its seed have run."""
        whole = {name: one for name, one in self.methods.items() if one.track == track}
        cut = {}
        for name, one in whole.items():
            alike = (other for other in whole.values() if other.sample.seed == one.sample.seed)
            cut[name] = replace(one, replications=min(other.replications for other in alike))
        scale = float(np.abs(self.records[0].oracle_cost[:, -1]).mean())
        ranks = ranking.rank({name: one.sample for name, one in cut.items()}, scale)
        return [(line, cut[line.name]) for line in ranks]


def known_instances(records: Iterable[Record]) -> list[KnownInstance]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(_identity(record), []).append(record)
    firsts = [group[0] for group in groups.values()]
    return [KnownInstance(_title(g[0], firsts), g, _methods(g)) for g in groups.values()]


def _identity(record: Record) -> str:
    settings = record.settings
    # What an agent is shown does not change the system; seeing more marks it as privileged.
    keywords = settings["env_kwargs"] | {"normalize": None, "censored": None}
    keywords.setdefault("fixed_cost", 0.0)  # results of format 1 are from before that keyword
    decisive = settings["env"], keywords, settings["drawn"], settings["laws_digest"]
    return json.dumps([*decisive, record.benchmark], sort_keys=True)


def _title(record: Record, others: list[Record]) -> str:
    """Return the environment's id, with the keywords in which its instances differ."""

    def keywords(one: Record) -> dict[str, Any]:
        return dict(one.settings["env_kwargs"] | one.settings["drawn"])

    env = record.settings["env"]
    alike = [keywords(other) for other in others if other.settings["env"] == env]
    differing = [
        f"T = {value:,.12g}" if key == "horizon" else f"{key} = {value}"
        for key, value in keywords(record).items()
        if key not in ("normalize", "censored") and any(other.get(key) != value for other in alike)
    ]
    return ", ".join([env, *differing])


def _methods(records: list[Record]) -> dict[str, Method]:
    """A name that comes again gets its scenario's after it."""
    found: dict[str, Method] = {}
    for record in records:
        for name, labels in comparison.methods(record).items():
            longer = (f"{name} ({record.name}{f', {n}' * (n > 1)})" for n in count(1))
            unique = next(choice for choice in chain([name], longer) if choice not in found)
            found[unique] = Method(record, labels, len(record.oracle_cost))
    return found
