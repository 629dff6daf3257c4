"""One comparison, checked and ready to run: an environment, its agents and their seeds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from inventory_gym import __version__
from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.laws.packed import digest
from inventory_gym.core.reference import ReferenceKind, checked_kind
from inventory_gym.core.system import System
from inventory_gym.envs.access import announced
from inventory_gym.registry import system_class

from ...agents.oracle import Oracle
from ...agents.references import references
from ..admission.admit import admit_all
from ..admission.admitted import AdmittedAgent
from ..admission.parse import parse_agents, require_keywords
from ..isolation.fingerprint import fingerprint
from ..isolation.user_modules import is_users_module
from ..seeds import replication_seeds
from ..store.sources import classes_of, data_digests, source_digest
from .instances import DrawnKeywords, FamilySplit, Instances
from .play import MOST_TARGETS, play
from .recorder import new_recorder

_MOST_REPLICATIONS = 10**6
_MOST_RECORDED_NUMBERS = 2**28
_CHECKPOINTS_PER_DECADE = 20


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What ``compare`` plays, or one of a suite's scenarios, or one of a score's families.

    Attributes:
        system: Where replications have ``instances``, the first one or the family's typical one.
        time_limit: The seconds that a user's agent may take over one replication.
        score_header: For a score, ``Record.score`` without its instances.
        published: A suite's published figures, as in ``Record.published``.
        agent_sources: The digest of each built-in agent's code. It outlasts pretraining.
    """

    name: str
    system: System
    instances: Instances | None
    agents: dict[str, AdmittedAgent]
    replications: int
    seed: int
    times: Floats
    reference: ReferenceKind
    time_limit: float | None = None
    score_header: dict[str, Any] | None = None
    published: dict[str, Any] | None = None
    agent_sources: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for label, admitted in self.agents.items():
            if (agent := admitted.agent_class) is not None:
                data = [data_digests(agent), self._tuned_settings(label)]
                self.agent_sources.setdefault(label, source_digest(*agent.__mro__, data=data))

    @property
    def first(self) -> int:
        """The number of the first replication."""
        return self.instances.first if isinstance(self.instances, FamilySplit) else 0

    def settings(self) -> dict[str, Any]:
        """Return all that decides the result, as plain data."""
        settings = {
            "package_version": __version__,
            "env": self.system.name,
            "env_kwargs": dict(self.system.settings),
            "drawn": {},
            "laws_digest": digest(self.system.laws),
            "replications": self.replications,
            "seed": self.seed,
            "checkpoints": self.times.tolist(),
            "reference": self.reference,
            "agents": {label: one.about for label, one in self.agents.items()},
            "sources": {"system": self._system_source(), "agents": self.agent_sources},
        }
        model = getattr(self.system, "model_class", None)
        if model is not None and is_users_module(model.__module__):  # it may be edited, too
            settings["code"] = fingerprint(model)
        return settings | (self.instances.settings(self.system) if self.instances else {})

    def score(self) -> dict[str, Any] | None:
        """Return ``Record.score``."""
        if not isinstance(self.instances, FamilySplit) or self.score_header is None:
            return None
        seeds = replication_seeds(self.seed, range(self.first, self.first + self.replications))
        return self.score_header | {"instances": self.instances.described(seeds)}

    def _tuned_settings(self, label: str) -> Any:
        name = self.score_header["entries"][label]["text"] if self.score_header else None
        return references().get(name, {}).get(self.system.name) if name else None

    def _system_source(self) -> str:
        """Digest the code of the system, of its oracle, and of what draws and measures them."""
        drawing = [type(self.instances)] if self.instances else []
        measuring = Oracle, play, new_recorder, replication_seeds
        return source_digest(*classes_of(self.system), *drawing, *measuring)


def prepare(
    env_id: str,
    agents: Any,
    *,
    name: str | None = None,
    replications: int | None,
    seed: int,
    env_kwargs: Mapping[str, Any],
    agent_kwargs: Mapping[str, Mapping[str, Any]],
    checkpoints: Sequence[float] | None = None,
    drawn: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    reference: str | None = None,
) -> Scenario:
    """Check everything that can be checked before the first step is taken."""
    require_keywords("env_kwargs", env_kwargs, "{'horizon': 1000}")
    if time_limit is not None:
        time_limit = checks.amount("time_limit", time_limit, positive=True)
    kind, wanted = system_class(env_id), checked_kind(reference)
    if replications is not None:
        replications = checks.count("replications", replications, most=_MOST_REPLICATIONS)
    seed = checks.count("seed", seed, least=0, most=2**64)
    instances = None
    if drawn:
        seeds = replication_seeds(seed, range(replications := replications or 100))
        instances = DrawnKeywords.checked(kind, env_kwargs, drawn, seeds)
        system = instances.system(seeds["instance"][0])
    else:
        system = kind.create(dict(env_kwargs))
        replications = replications or system.usual_replications
    admitted = admit_all(parse_agents(agents, agent_kwargs), system, time_limit)
    times = checkpoints_of(system, checkpoints)

    each = len(times) * (1 + min(len(system.target_names), MOST_TARGETS)) * (1 + len(admitted))
    if replications * each > _MOST_RECORDED_NUMBERS:
        raise ValueError(
            f"replications can be at most {_MOST_RECORDED_NUMBERS // each:,} here, or the curves "
            "would pass 2 GiB. Use fewer replications, agents or checkpoints."
        )
    if wanted is None:
        wanted = (
            "oracle"
            if system.is_solvable and (not instances or instances.are_solvable(seeds))
            else "rule"
        )
    announced(system.reference(wanted))
    return Scenario(
        name=name or env_id.rpartition(":")[2],
        system=system,
        instances=instances,
        agents=admitted,
        replications=replications,
        seed=seed,
        times=times,
        reference=wanted,
        time_limit=time_limit,
    )


def checkpoints_of(system: System, given: Sequence[float] | None) -> Floats:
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
