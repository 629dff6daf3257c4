"""Admit a user's own class, file, or object with ``predict``."""

import sys
import warnings
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from types import ModuleType
from typing import Any

from inventory_gym.core import checks
from inventory_gym.core.system import System, plain
from inventory_gym.families import Family, load_family
from inventory_gym.registry import env_class

from ...agents.base import Agent, DoesNotFit
from ...agents.rl.foreign.predictor import copy_of_predictor
from ...agents.rl.foreign.wrappers import Wrappers, require_statistics, wrappers_of
from ..isolation.fingerprint import Snapshot, fingerprint
from . import declarations
from .actors import BATCH_SIZE, SMALL_BATCH_SIZE, Actor, BatchedActor, PerSlotActor, TextActor
from .admitted import AdmittedAgent, UserCode, track_of
from .agent_file import AgentFile, inspect_file
from .parse import AgentSpec, default_label

TRAINING_ENV = "training_env"


def admit_user_code(
    spec: AgentSpec, system: System, time_limit: float | None, family: Family | None
) -> AdmittedAgent:
    given, settings, name = spec.given, dict(spec.settings), default_label(spec.given)
    factory: Callable[..., Any]
    if spec.text is not None:
        found = inspect_file(AgentFile.read(spec.text), declarations.of_class, time_limit)
        file, declared = found.file, found.answer
        factory, source, name = file, file.digest(), f"{file.path.name}:{file.name}"
        code = UserCode(file.load, True, found.process_key, found.files)
    elif hasattr(given, "predict") and not isinstance(given, type | Agent):
        declared = _of_predictor(name, given, settings)
        factory, source, code = partial(copy_of_predictor, given), given, in_memory(given)
    else:
        declared = declarations.of_class(given)
        factory, source, code = given, given, in_memory(given, settings)
    if family is not None and not declared.plays(family, given):
        raise DoesNotFit("it fits none of the families.")

    wrappers = None
    if not declared.takes(TRAINING_ENV):
        wrappers = wrappers_from(settings)
        settings.pop(TRAINING_ENV, None)
    build = partial(_build, factory, declared.check_call(name, settings), settings)

    # An agent may declare what it wants to see. Otherwise its environment's keywords hold.
    facts = system.facts if wrappers is None else wrappers.facts_for(system)
    flags = dict.fromkeys(declarations.FLAGS, False) | {"pretrained": wrappers is not None}
    flags |= {"censored": facts.censored, "normalize": facts.normalize} | declared.flags
    for key in ("censored", "normalize") if wrappers is not None else ():
        if flags[key] != getattr(facts, key):
            raise ValueError(f"{name} declares {key} = {flags[key]}, unlike its {TRAINING_ENV}.")
    appended = None if wrappers is None else facts.appended
    if flags["appended"]:
        appended = facts.appended or load_family(system.name).appended

    actor: Callable[..., Actor] = partial(
        BatchedActor if flags["batched"] else PerSlotActor, build, wrappers
    )
    if flags["text"]:
        if wrappers or flags["batched"] or declared.flags.get("normalize"):
            raise ValueError(
                f"{name} declares text = True, and so reads one prompt at a time. Leave out "
                f"batched, normalize and {TRAINING_ENV}."
            )
        flags["normalize"] = False
        actor = partial(TextActor, build, env_class(system.name).presenter_class)

    carried = wrappers.contents() if wrappers else None
    about = {
        "agent": name,
        "settings": plain(settings),
        "code": fingerprint(source, sorted(settings.items()), carried, sorted(flags.items())),
    }
    if flags["pretrained"]:
        about["training"] = {"steps": None}
        if declared.training_seed is not None:
            about["settings"].setdefault("training_seed", declared.training_seed)
    knows_hidden = flags["privileged"] or not flags["censored"]
    return AdmittedAgent(
        about=about,
        build=actor,
        track=track_of(knows_hidden=knows_hidden, trained=flags["pretrained"]),
        privileged=knows_hidden or flags["pretrained"],
        batch_size=BATCH_SIZE if flags["batched"] else SMALL_BATCH_SIZE,
        censored=flags["censored"],
        normalize=flags["normalize"],
        appended=appended,
        user_code=code,
        trained_on=None if wrappers is None else wrappers.split,
    )


def in_memory(*parts: Any) -> UserCode:
    return UserCode(partial(_with_modules, Snapshot(*parts).imported, parts))


def wrappers_from(settings: dict[str, Any]) -> Wrappers | None:
    """Return those of the setting ``training_env``: an environment, or what makes one."""
    if (given := settings.get(TRAINING_ENV)) is None:
        return None
    if not isinstance(given, str):
        return _wrappers_made_by(given if callable(given) else lambda: given)
    if ".py:" not in given:
        raise ValueError(f"{TRAINING_ENV} as text must be FILE.py:FUNCTION, not {given!r}.")
    wrappers: Wrappers = inspect_file(AgentFile.read(given), _wrappers_made_by, None).answer
    return wrappers


def _wrappers_made_by(make: Callable[[], Any]) -> Wrappers:
    try:
        env = make()
    except TypeError as error:
        raise TypeError(
            f"{TRAINING_ENV} must be an environment, or a function of no arguments that returns "
            f"one: {error}."
        ) from None
    require_statistics(wrappers := wrappers_of(env))
    return wrappers


def _of_predictor(name: str, model: Any, settings: dict[str, Any]) -> declarations.Declarations:
    checks.known_keywords(name, settings, [TRAINING_ENV])
    try:
        deepcopy(model)
    except Exception as error:
        raise TypeError(
            f"Cannot copy {name} for each replication ({error}). Pass a class that loads it."
        ) from None
    declared = declarations.of_object(model)
    parts = [model, *getattr(model, "__dict__", {}).values()]
    if "pretrained" not in declared.flags and any(map(declarations.is_network, parts)):
        warnings.warn(
            f"{name} holds a network, and is listed as learning from scratch. Set its attribute "
            "`pretrained` to True if it was trained beforehand, and to False if not.",
            stacklevel=2,
        )
    return declared


def _build(
    factory: Callable[..., Any],
    by_name: str | None,
    settings: dict[str, Any],
    facts: Any,
    seed: Any,
) -> Any:
    if by_name:
        return factory(facts, **{by_name: seed}, **deepcopy(settings))
    return factory(facts, seed, **deepcopy(settings))


def _with_modules(imported: dict[str, ModuleType], parts: Any) -> Any:
    """In a worker, let an import inside a function find the caller's version of the module."""
    for name, module in imported.items():
        sys.modules.setdefault(name, module)
    return parts
