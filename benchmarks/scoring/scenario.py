"""A family's split, as work for the engine: a replication is an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from inventory_gym import __version__
from inventory_gym.core.system import System, plain
from inventory_gym.families import Family

from ..engine.scenario import Scenario, code_of
from ..seeds import replication_seeds
from ..store.manifest import SCORE_FORMAT_VERSION
from .oracles import solve_all


@dataclass(frozen=True)
class Split:
    family: Family
    name: str

    def systems(self, seeds: Mapping[str, Sequence[int]]) -> list[System]:
        systems = self.family.systems(self.name, seeds["environment"])
        solve_all(systems)
        return systems


@dataclass(frozen=True, kw_only=True)
class FamilyScenario(Scenario):
    """Its ``system`` is the family's typical instance.

    Attributes:
        spelling: How the command line names the family, if it can.
        entries: For each label, its track and how a command names it.
    """

    instances: Split
    spelling: str | None
    entries: dict[str, dict[str, Any]]

    def settings(self) -> dict[str, Any]:
        family = self.instances.family
        return {
            "package_version": __version__,
            "env": family.env_id,
            "env_kwargs": plain(dict(family.fixed)),
            "drawn": {},
            "laws_digest": family.digest,
            "family_version": family.version,
            "split": self.instances.name,
            "first_instance": self.first,
            "replications": self.replications,
            "seed": self.seed,
            "checkpoints": self.times.tolist(),
            "agents": {label: entered.about for label, entered in self.contestants.items()},
        } | code_of(self.system)

    def score(self) -> dict[str, Any]:
        family = self.instances.family
        seeds = replication_seeds(self.seed, range(self.first, self.first + self.replications))
        instances = [
            {
                "seed": seed,
                "optimal_cost": float(system.optimum.controllable_cost),
                "keywords": {
                    k: system.settings[k] for k in (*family.shapes, *family.drawn_keywords)
                },
                "caveats": list(system.optimum.caveats),
            }
            for seed, system in zip(
                seeds["environment"], self.instances.systems(seeds), strict=True
            )
        ]
        score = {
            "format_version": SCORE_FORMAT_VERSION,
            "family": self.spelling,
            "entries": self.entries,
        }
        return score | {"instances": instances}
