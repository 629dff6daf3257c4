"""Sort the runs of many results by system and track, for the leaderboard."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, Literal

import numpy as np

from inventory_gym.arrays import Floats

from . import ranking, statistics
from .result import Result, Run
from .statistics import Estimate

Track = Literal["online", "pretrained", "privileged"]


@dataclass(frozen=True)
class Entry:
    """One line of a leaderboard: an agent, or one method under several training seeds."""

    name: str
    result: Result
    labels: list[str]
    replications: int | None = None
    """How many of the first replications count. The default is all."""

    @property
    def seed(self) -> int:
        return int(self.result.settings["seed"])

    @property
    def oracle_cost(self) -> Floats:
        return self.result.oracle_cost[: self.replications]

    @property
    def runs(self) -> list[Run]:
        return [self.result.runs[label] for label in self.labels]

    @property
    def about(self) -> list[dict[str, Any]]:
        return [self.result.settings["agents"][label] for label in self.labels]

    @property
    def track(self) -> Track:
        if "training" in self.about[0]:
            return "pretrained"
        return "privileged" if self.runs[0].privileged else "online"

    @property
    def regrets(self) -> Floats:
        """At the horizon, as (training seeds, replications)."""
        return np.array([run.regret[: self.replications, -1] for run in self.runs])

    @property
    def is_exact(self) -> bool:
        return len(self.labels) == 1 and self.result.is_exact(self.labels[0])

    def regret(self) -> Estimate:
        return _mean_of(self.regrets)

    def decision_regret(self) -> Estimate:
        curves = [run.decision_regret for run in self.runs if run.decision_regret is not None]
        if not curves:
            return Estimate(math.nan, math.nan)
        return _mean_of(np.array([curve[: self.replications, -1] for curve in curves]))

    def gap_percent(self) -> Estimate:
        cost = self.oracle_cost[:, -1]
        estimate = statistics.ratio(100 * self.regrets.mean(axis=0), cost)
        return _with_seeds(estimate, self.gaps_by_seed())

    def gaps_by_seed(self) -> Floats:
        cost = self.oracle_cost[:, -1].mean()
        return np.asarray(100 * self.regrets.mean(axis=1) / (cost if cost > 0 else np.nan))

    def gap_percent_between(self, first: int, last: int) -> Estimate:
        """Return the gap over the stretch between two checkpoints."""
        regret, cost = self.runs[0].regret[: self.replications], self.oracle_cost
        extra = regret[:, last] - regret[:, first]
        return statistics.ratio(100 * extra, cost[:, last] - cost[:, first])


@dataclass
class Standing:
    """All the entries on one instance of a system, at one horizon."""

    results: list[Result] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    title: str = ""

    def ranked(self, track: Track) -> list[Entry]:
        return [entry for _, entry in self.places(track)]

    def places(self, track: Track) -> list[tuple[ranking.Place, Entry]]:
        """Rank a track, with each entry cut to the replications that all on its seed have run."""
        on_track = [entry for entry in self.entries if entry.track == track]
        entries = {}
        for entry in on_track:
            common = min(len(other.oracle_cost) for other in on_track if other.seed == entry.seed)
            entries[entry.name] = replace(entry, replications=common)
        places = ranking.rank(
            {name: entry.regrets.mean(axis=0) for name, entry in entries.items()},
            test=lambda one, other: _p_value(entries[one], entries[other]),
            scale=float(np.abs(self.results[0].oracle_cost[:, -1]).mean()),
        )
        return [(place, entries[place.name]) for place in places]


def _p_value(one: Entry, other: Entry) -> float:
    """Pair the replications where the seed is the same, and add the error of training seeds."""
    if all(entry.is_exact for entry in (one, other)):
        return 0.0
    first, second = one.regrets.mean(axis=0), other.regrets.mean(axis=0)
    sources = [first - second] if one.seed == other.seed else [first, second]
    sources += [entry.regrets.mean(axis=1) for entry in (one, other) if len(entry.runs) > 1]
    return ranking.t_test(first.mean() - second.mean(), *sources)


def standings_of(results: Iterable[Result]) -> list[Standing]:
    by_instance: dict[str, Standing] = {}
    for result in results:
        standing = by_instance.setdefault(_instance_of(result), Standing())
        standing.results.append(result)
        standing.entries += _entries(result, taken={entry.name for entry in standing.entries})
    standings = list(by_instance.values())
    for standing in standings:
        standing.title = _title(standing.results[0], [other.results[0] for other in standings])
    return standings


def _title(result: Result, others: list[Result]) -> str:
    """Return the environment's id, with the keywords in which its instances differ."""

    def keywords(one: Result) -> dict[str, Any]:
        return dict(one.settings["env_kwargs"] | one.settings["drawn"])

    env = result.settings["env"]
    alike = [keywords(other) for other in others if other.settings["env"] == env]
    differing = [
        f"T = {value:,.12g}" if key == "horizon" else f"{key} = {value}"
        for key, value in keywords(result).items()
        if key not in ("normalize", "censored") and any(other.get(key) != value for other in alike)
    ]
    return ", ".join([env, *differing])


def _instance_of(result: Result) -> str:
    settings = result.settings
    # What an agent is shown does not change the system; seeing more marks it as privileged.
    keywords = settings["env_kwargs"] | {"normalize": None, "censored": None}
    keywords.setdefault("fixed_cost", 0.0)  # results of format 1 are from before that keyword
    decisive = settings["env"], keywords, settings["drawn"], settings["laws_digest"]
    return json.dumps(decisive, sort_keys=True)


def _entries(result: Result, taken: set[str]) -> Iterator[Entry]:
    """Trained policies labelled NAME/0, NAME/1, … are one method under several seeds."""
    groups: dict[str, list[str]] = {}
    for label in result.runs:
        trained = "training" in result.settings["agents"][label]
        stem = re.sub(r"/\d+$", "", label) if trained else label
        groups.setdefault(label if stem in result.runs else stem, []).append(label)
    for name, labels in groups.items():
        longer = (f"{name} ({result.name}{f', {n}' * (n > 1)})" for n in count(1))
        unique = next(choice for choice in chain([name], longer) if choice not in taken)
        taken.add(unique)
        yield Entry(unique, result, labels)


def _mean_of(outcomes: Floats) -> Estimate:
    """Take outcomes as (training seeds, replications)."""
    return _with_seeds(statistics.mean(outcomes.mean(axis=0)), outcomes.mean(axis=1))


def _with_seeds(estimate: Estimate, by_seed: Floats) -> Estimate:
    """Widen an interval over replications by Student's interval over training seeds.

    Every policy meets the same replications, so the two errors add in quadrature. Their
    interaction is in both, which errs on the wide side.
    """
    if len(by_seed) < 2:
        return estimate
    spread = float(statistics.half_width(by_seed))
    return Estimate(estimate.value, math.hypot(estimate.half_width, spread))
