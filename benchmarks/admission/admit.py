"""Check agents against a system, or against each family, before the first step is taken."""

from collections.abc import Mapping, Sequence
from functools import partial

from inventory_gym.core.reference import ReferenceKind
from inventory_gym.core.system import System
from inventory_gym.families import Family

from ...agents.base import DoesNotFit
from ...agents.oracle import BestRule, Oracle
from ..isolation.messages import ProcessDied
from .admitted import AdmittedAgent
from .built_in import admit_built_in, built_in_actor
from .frozen import admit_frozen, load_frozen
from .parse import AgentSpec, default_label
from .user_code import admit_user_code

_REFUSALS = TypeError, ValueError, OSError, ImportError


def admit(
    spec: AgentSpec, system: System, time_limit: float | None = None, family: Family | None = None
) -> AdmittedAgent:
    """In a score, ``system`` is the typical instance of ``family``.

    Raises:
        DoesNotFit: If the agent is meant for other systems.
    """
    if spec.kind == "built-in":
        return admit_built_in(str(spec.text), spec.settings, system, family)
    if family is not None:  # on offer, for a model that was trained with them among its inputs
        system = system.with_appended(family.appended)
    try:
        if spec.kind == "frozen":
            return admit_frozen(load_frozen(spec.given, spec.settings), system)
        return admit_user_code(spec, system, time_limit, family)
    except ProcessDied as death:
        return _failed(spec, f"when its file was imported, {death.reason}")


def admit_reference(kind: ReferenceKind) -> AdmittedAgent:
    agent = Oracle if kind == "oracle" else BestRule
    return AdmittedAgent(
        about={"agent": agent.name, "settings": {}},
        build=partial(built_in_actor, agent, {}),
        track="privileged",
        privileged=True,
        batch_size=agent.batch_size,
    )


def admit_all(
    specs: Mapping[str, AgentSpec], system: System, time_limit: float | None
) -> dict[str, AdmittedAgent]:
    """Return the agents by label, or name all that are refused in one error."""
    admitted, refusals = {}, {}
    for label, spec in specs.items():
        try:
            admitted[label] = admit(spec, system, time_limit)
        except _REFUSALS as error:
            refusals[label] = error
    if not refusals:
        return admitted
    first = next(iter(refusals.values()))
    if len(refusals) == 1:
        raise first
    lines = [f"  {label}: {error}" for label, error in refusals.items()]
    raise type(first)("\n".join([f"{len(lines)} agents cannot be used.", *lines]))


def admit_to_families(
    spec: AgentSpec, families: Sequence[Family], time_limit: float | None
) -> dict[str, AdmittedAgent]:
    """Return the agent by the name of each family that it plays.

    One that plays none has failed on all, so that a bad entry does not stop a class's ranking.
    """
    admitted, refusals = {}, list[Exception]()
    for family in families:
        try:
            admitted[family.name] = admit(spec, family.typical, time_limit, family)
        except _REFUSALS as error:
            if _is_callers_mistake(spec, error):
                raise
            refusals.append(error)
    if admitted:
        return admitted
    reason = min(refusals, key=lambda error: isinstance(error, DoesNotFit))
    return {family.name: _failed(spec, reason) for family in families}


def _is_callers_mistake(spec: AgentSpec, error: Exception) -> bool:
    """A misspelt name or setting of ours is one, and so is an object that is no agent."""
    if spec.kind == "built-in":
        return not isinstance(error, DoesNotFit | ImportError)
    return spec.text is None and isinstance(error, TypeError)


def _failed(spec: AgentSpec, reason: object) -> AdmittedAgent:
    return AdmittedAgent.failed(default_label(spec.given), reason)
