"""Scenarios in which each replication has an instance of its own."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

from inventory_gym.arrays import Array
from inventory_gym.core.laws import Law, as_law
from inventory_gym.core.laws.look_up import draw_each
from inventory_gym.core.laws.packed import PackedLaws, pack
from inventory_gym.core.reference import ReferenceKind
from inventory_gym.core.streams import keys_from
from inventory_gym.core.system import System, TooLargeError, plain
from inventory_gym.families import Family, built_in_families, load_family

from ..seeds import replication_seeds
from ..store.oracle_cache import solve_all

Seeds: TypeAlias = Mapping[str, Sequence[int]]
"""What ``replication_seeds`` returns."""


@dataclass(frozen=True)
class DrawnKeywords:
    """A suite's scenario, where some keywords are drawn anew for each replication."""

    system_class: type[System]
    fixed: dict[str, Any]
    laws: dict[str, Law | list[Law]]

    @classmethod
    def checked(
        cls, kind: type[System], fixed: Mapping[str, Any], drawn: Mapping[str, Any], seeds: Seeds
    ) -> "DrawnKeywords":
        instances = cls(kind, dict(fixed), {k: _laws(k, v) for k, v in drawn.items()})
        if "horizon" in drawn:
            raise ValueError("horizon cannot be drawn: all replications share their checkpoints.")
        for name in drawn.keys() & fixed.keys():
            raise ValueError(f"{name} is both fixed and drawn. Keep one of the two.")
        for replication, seed in enumerate(seeds["instance"]):
            try:
                instances.system(seed)
            except ValueError as error:
                raise ValueError(f"As drawn for replication {replication}: {error}") from None
        return instances

    def systems(self, seeds: Seeds) -> list[System]:
        return [self.system(seed) for seed in seeds["instance"]]

    def are_solvable(self, seeds: Seeds) -> bool:
        if not self.system_class.can_outgrow_its_solver:
            return True
        distinct = {repr(self.drawn(seed)): seed for seed in seeds["instance"]}
        return all(self.system(seed).is_solvable for seed in distinct.values())

    def system(self, seed: int) -> System:
        return self.system_class.create(self.fixed | self.drawn(seed))

    def drawn(self, seed: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        key = keys_from(seed, 1)[0]
        for name, laws in self.laws.items():
            packed, (sources,) = self._packed[name]
            # Its own name places a keyword in the streams, so that drawing another moves nothing.
            index = int.from_bytes(hashlib.sha256(name.encode()).digest()[:4])
            draws = draw_each(packed, sources, key, index).tolist()
            values[name] = draws if isinstance(laws, list) else draws[0]
        return values

    def settings(self, system: System) -> dict[str, Any]:
        fixed = {key: value for key, value in system.settings.items() if key not in self.laws}
        return {"env_kwargs": fixed, "drawn": plain(self.laws)}

    @cached_property
    def _packed(self) -> dict[str, tuple[PackedLaws, Array]]:
        return {k: pack([v if isinstance(v, list) else [v]]) for k, v in self.laws.items()}


@dataclass(frozen=True)
class FamilySplit:
    """A score's scenario, where replication 0 is instance number ``first`` of a split."""

    family: Family
    split: str
    first: int
    reference: ReferenceKind

    @classmethod
    def checked(
        cls, family: Family, split: str, numbers: range, seed: int, kind: ReferenceKind | None
    ) -> "FamilySplit":
        """A single instance that is too large for the oracle makes all take the rule."""
        instances = cls(family, split, numbers.start, kind or "oracle")
        if kind != "rule" and family.typical.can_outgrow_its_solver and not _is_built_in(family):
            try:
                instances.systems(replication_seeds(seed, numbers))
            except TooLargeError:
                if kind == "oracle":
                    raise
                return replace(instances, reference="rule")
        return instances

    def systems(self, seeds: Seeds) -> list[System]:
        systems = self.family.systems(self.split, seeds["environment"])
        solve_all(systems, self.reference)
        return systems

    def settings(self, system: System) -> dict[str, Any]:
        return {
            "env": self.family.env_id,
            "env_kwargs": plain(dict(self.family.fixed)),
            "laws_digest": self.family.digest,
            "family_version": self.family.version,
            "split": self.split,
            "first_instance": self.first,
        }

    def described(self, seeds: Seeds) -> list[dict[str, Any]]:
        """Return what a score keeps of each instance."""
        varied = (*self.family.shapes, *self.family.drawn_keywords)
        systems = self.systems(seeds)
        references = [system.reference(self.reference) for system in systems]
        return [
            {
                "seed": seed,
                "optimal_cost": float(reference.cost),
                "keywords": {key: system.settings[key] for key in varied},
                "caveats": list(reference.caveats),
            }
            for seed, system, reference in zip(
                seeds["environment"], systems, references, strict=True
            )
        ]


Instances: TypeAlias = DrawnKeywords | FamilySplit


def _is_built_in(family: Family) -> bool:
    """Those are known to be solvable, so their instances are left for the workers to solve."""
    is_ours = family.env_id in built_in_families(every=True)
    return is_ours and family.digest == load_family(family.env_id).digest


def _laws(name: str, given: Any) -> Law | list[Law]:
    if isinstance(given, list):
        return [as_law(f"draw.{name}", law) for law in given]
    return as_law(f"draw.{name}", given)
