"""Decide which families an agent plays, and on which track."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from inventory_gym.core import checks
from inventory_gym.core.system import System, plain
from inventory_gym.families import Family

from ...agents.registry import agents_for, all_agents
from ..admission.built_in import built_in
from ..admission.contestants import default_label, enter
from ..admission.entry import BATCH, Contestant
from ..isolation.messages import Died
from .references import FACTS_ONLY, FactsOnly, references


class Entered(NamedTuple):
    contestant: Contestant
    track: str


def admit(
    agent: Any, settings: dict[str, Any], families: Sequence[Family], time_limit: float | None
) -> dict[str, Entered]:
    """Return the agent as a contestant, by the name of each family that it plays."""
    if isinstance(agent, partial) and not agent.args:
        return admit(agent.func, agent.keywords | settings, families, time_limit)
    name = agent.name if agent in all_agents() else agent
    if not isinstance(name, str) or not _is_meant_as_ours(name):
        return _own(agent, settings, families, time_limit)
    try:
        found = {family.name: _ours(name, settings, family) for family in families}
    except ImportError as error:
        return _failed(name, error, families)
    entered = {family: one for family, one in found.items() if one is not None}
    return entered or _failed(name, "it fits none of the families.", families)


def _is_meant_as_ours(text: str) -> bool:
    known = [*dict.fromkeys(agent.name for agent in all_agents()), *references(), FACTS_ONLY]
    if text in known:
        return True
    if re.search(r"[/\\]|\.(py|zip)\b", text) or (text and Path(text).exists()):
        return False
    raise ValueError(
        f"There is no agent {text!r}. {checks.suggest(text, known)} "
        "For your own class, write FILE.py:CLASS."
    )


def _ours(name: str, settings: dict[str, Any], family: Family) -> Entered | None:
    if name in references() and not (name == FACTS_ONLY and "level" in settings):
        stored = dict(references()[name].get(family.env_id, {}))
        if stored.pop("family_digest", None) != family.digest:
            return None
        name, settings = stored.pop("agent"), stored | settings
    if name == FACTS_ONLY:
        checks.known_keywords(name, settings, ["level", "powers"])
        about, build = {"agent": name, "settings": settings}, partial(built_in, FactsOnly, settings)
        rule = Contestant(about=about, build=build, privileged=False, batch_size=BATCH)
        return Entered(rule, "trained")
    if (agent := agents_for(family.typical).get(name)) is None:
        return None
    contestant = enter(agent, settings, family.typical)
    if contestant.course is not None:
        course = replace(contestant.course, family=family)
        return Entered(replace(contestant, course=course), "trained")
    if agent.privileged or not contestant.censored:
        return Entered(contestant, "privileged")
    defaults = checks.keywords_of(agent)
    is_tuned = any(plain(value) != plain(defaults[key]) for key, value in settings.items())
    is_trained = contestant.track == "pretrained" or getattr(agent, "pretrained", False)
    return Entered(contestant, "trained" if is_tuned or is_trained else "scratch")


def _own(
    agent: Any, settings: dict[str, Any], families: Sequence[Family], time_limit: float | None
) -> dict[str, Entered]:
    entered, refusals = {}, []
    for family in families:
        # The facts are on offer, for a model that was trained with them at the end of its inputs.
        system = family.typical.with_appended(family.appended)
        try:
            contestant = enter(agent, dict(settings), system, time_limit)
        except Died as death:
            return _failed(agent, f"when its file was imported, {death.reason}", families)
        except (TypeError, ValueError, OSError, ImportError) as error:
            if isinstance(error, TypeError) and not isinstance(agent, str | os.PathLike):
                raise
            refusals.append(str(error))
        else:
            if _fits(agent, contestant, family, family.typical):
                entered[family.name] = Entered(contestant, _track_of(contestant))
    # A policy for one environment says of each other that it is not that one.
    telling = [why for why in refusals if not re.search(r"trained on \S+, not on", why)]
    reason = next(iter(telling or refusals), "it fits none of the families.")
    return entered or _failed(agent, reason, families)


def _fits(agent: Any, contestant: Contestant, family: Family, system: System) -> bool:
    listed = None if contestant.declared is None else contestant.declared.families
    if listed is not None:
        return family.name in listed or family.env_id in listed
    is_subclass = isinstance(agent, type) and callable(getattr(agent, "fits", None))
    return not is_subclass or bool(agent.fits(system.facts))


def _track_of(contestant: Contestant) -> str:
    flags = {} if contestant.declared is None else contestant.declared.flags
    if flags.get("privileged") or not contestant.censored:
        return "privileged"
    return "trained" if contestant.track == "pretrained" else "scratch"


def _failed(agent: Any, reason: object, families: Sequence[Family]) -> dict[str, Entered]:
    failed = Entered(Contestant.failed(default_label(agent), reason), "scratch")
    return {family.name: failed for family in families}


def spelling_of(agent: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return what it takes to name an agent again: on the command line, or else in Python."""
    if isinstance(agent, partial) and not agent.args:
        return spelling_of(agent.func, agent.keywords | dict(settings))
    is_text = isinstance(agent, str | os.PathLike)
    text = os.fspath(agent) if is_text else agent.name if agent in all_agents() else None
    in_python = getattr(agent, "__name__", "agent")
    return {"text": text, "in_python": in_python, "settings": plain(dict(settings))}
