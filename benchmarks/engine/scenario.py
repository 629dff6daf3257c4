"""One comparison, checked and ready to run: an environment, its agents and their seeds."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from inventory_gym import __version__
from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.laws import Law, as_law
from inventory_gym.core.laws.look_up import draw_each
from inventory_gym.core.laws.packed import PackedLaws, digest, pack
from inventory_gym.core.streams import keys_from
from inventory_gym.core.system import System, plain
from inventory_gym.envs.access import solve
from inventory_gym.registry import system_class
from inventory_gym.whole_units.system import WholeUnitSystem

from ..admission.contestants import Contestant, enter, enter_all, require_keywords
from ..isolation.fingerprint import fingerprint
from ..isolation.ownership import is_users_module
from ..seeds import replication_seeds
from .play import MOST_TARGETS

_MOST_REPLICATIONS = 10**6
_MOST_RECORDED_NUMBERS = 2**28
_CHECKPOINTS_PER_DECADE = 20


class Instances(Protocol):
    def systems(self, seeds: Mapping[str, Sequence[int]]) -> list[System]:
        """Return the system of each replication, given their ``replication_seeds``."""


@dataclass(frozen=True)
class DrawnKeywords:
    """Makes the system of each replication, where some keywords are drawn anew for each."""

    system_class: type[System]
    fixed: dict[str, Any]
    laws: dict[str, Law | list[Law]]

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

    @cached_property
    def _packed(self) -> dict[str, tuple[PackedLaws, Array]]:
        return {k: pack([v if isinstance(v, list) else [v]]) for k, v in self.laws.items()}

    def system(self, seed: int) -> System:
        return self.system_class.create(self.fixed | self.drawn(seed))

    def systems(self, seeds: Mapping[str, Sequence[int]]) -> list[System]:
        return [self.system(seed) for seed in seeds["instance"]]


@dataclass(frozen=True, kw_only=True)
class Scenario:
    name: str
    system: System
    """The first replication's, where keywords are drawn."""
    instances: Instances | None
    contestants: dict[str, Contestant]
    oracle: Contestant
    replications: int
    seed: int
    times: Floats
    time_limit: float | None = None
    """The seconds that a user's agent may take over one replication."""
    first: int = 0
    """The number of the first replication."""

    def score(self) -> dict[str, Any] | None:
        """Return ``Record.score``."""
        return None

    def settings(self) -> dict[str, Any]:
        """Return all that decides the result, as plain data."""
        drawn = self.instances.laws if isinstance(self.instances, DrawnKeywords) else {}
        fixed = {key: value for key, value in self.system.settings.items() if key not in drawn}
        return {
            "package_version": __version__,
            "env": self.system.name,
            "env_kwargs": fixed,
            "drawn": plain(drawn),
            "laws_digest": digest(self.system.laws),
            "replications": self.replications,
            "seed": self.seed,
            "checkpoints": self.times.tolist(),
            "agents": {label: entered.about for label, entered in self.contestants.items()},
        } | code_of(self.system)


def code_of(system: System) -> dict[str, str]:
    """A user's own system may be edited between two runs, as an agent may."""
    if isinstance(system, WholeUnitSystem) and is_users_module(system.model_class.__module__):
        return {"code": fingerprint(system.model_class)}
    return {}


def prepare(
    env_id: str,
    agents: Any,
    *,
    name: str | None = None,
    replications: int,
    seed: int,
    env_kwargs: Mapping[str, Any],
    agent_kwargs: Mapping[str, Mapping[str, Any]],
    checkpoints: Sequence[float] | None = None,
    drawn: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    lenient: bool = False,
) -> Scenario:
    """Check everything that can be checked before the first step is taken.

    If ``lenient``, an agent that cannot be imported or does not fit is entered as failed.
    """
    require_keywords("env_kwargs", env_kwargs, "{'horizon': 1000}")
    require_keywords("agent_kwargs", agent_kwargs, "{'ddm': {'step_scale': 0.5}}")
    if time_limit is not None:
        time_limit = checks.amount("time_limit", time_limit, positive=True)
    kind = system_class(env_id)
    replications = checks.count("replications", replications, most=_MOST_REPLICATIONS)
    seed = checks.count("seed", seed, least=0, most=2**64)
    instances = None
    if drawn:
        instances = DrawnKeywords(
            kind, dict(env_kwargs), {k: _laws(k, v) for k, v in drawn.items()}
        )
        system = _first_of_checked(instances, seed, replications)
    else:
        system = kind.create(dict(env_kwargs))
    contestants = enter_all(agents, agent_kwargs, system, time_limit=time_limit, lenient=lenient)
    times = _checkpoints(system, checkpoints)

    each = len(times) * (1 + min(len(system.target_names), MOST_TARGETS)) * (1 + len(contestants))
    if replications * each > _MOST_RECORDED_NUMBERS:
        raise ValueError(
            f"replications can be at most {_MOST_RECORDED_NUMBERS // each:,} here, or the curves "
            "would pass 2 GiB. Use fewer replications, agents or checkpoints."
        )
    solve(system)
    return Scenario(
        name=name or env_id.rpartition(":")[2],
        system=system,
        instances=instances,
        contestants=contestants,
        oracle=enter("oracle", {}, system),
        replications=replications,
        seed=seed,
        times=times,
        time_limit=time_limit,
    )


def _laws(name: str, given: Any) -> Law | list[Law]:
    if isinstance(given, list):
        return [as_law(f"draw.{name}", law) for law in given]
    return as_law(f"draw.{name}", given)


def _first_of_checked(instances: DrawnKeywords, seed: int, replications: int) -> System:
    if "horizon" in instances.laws:
        raise ValueError("horizon cannot be drawn: all replications share their checkpoints.")
    for name in instances.laws.keys() & instances.fixed.keys():
        raise ValueError(f"{name} is both fixed and drawn. Keep one of the two.")
    seeds = replication_seeds(seed, range(replications))["instance"]
    for replication, instance_seed in enumerate(seeds):
        try:
            instances.system(instance_seed)
        except ValueError as error:
            raise ValueError(f"As drawn for replication {replication}: {error}") from None
    return instances.system(seeds[0])


def _checkpoints(system: System, given: Sequence[float] | None) -> Floats:
    horizon = system.facts.horizon
    if given is None:
        steps = np.arange((12 if system.periodic else 3) * _CHECKPOINTS_PER_DECADE + 1)
        times = horizon / 10.0 ** (steps / _CHECKPOINTS_PER_DECADE)
        return np.unique(np.rint(times[times >= 1]) if system.periodic else times)
    times = checks.amounts("checkpoints", given, positive=True)
    if times.max() > horizon or (system.periodic and np.any(times % 1)):
        whole = "whole numbers " if system.periodic else ""
        raise ValueError(f"checkpoints must be {whole}up to the horizon, {horizon:g}.")
    return np.unique(np.append(times, horizon))
