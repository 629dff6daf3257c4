"""Admit one of our own agents, by its name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from inventory_gym.core import checks
from inventory_gym.core.rules import RulePlayer
from inventory_gym.core.simulation import distinct
from inventory_gym.core.system import System, plain
from inventory_gym.families import Family

from ...agents.base import Agent
from ...agents.generalist import Generalist
from ...agents.references import find_reference, reference_names
from ...agents.registry import find_agent
from ...agents.rl.baselines import Online, Pretrained, TrainingSpec
from ...agents.rl.recipes import recipe_for
from .actors import BATCH_SIZE, Actor
from .admitted import AdmittedAgent, track_of
from .frozen import GeneralistPolicy, admit_frozen


def admit_built_in(
    name: str, settings: dict[str, Any], system: System, family: Family | None
) -> AdmittedAgent:
    if family is not None and name in reference_names():
        agent, settings = find_reference(name, settings, family)
    else:
        agent = find_agent(name, system, also=reference_names() if family else ())
    defaults = checks.keywords_of(agent)
    del defaults["seed"]
    checks.known_keywords(agent.name, settings, defaults)
    try:
        if issubclass(agent, Generalist):
            admitted = admit_frozen(GeneralistPolicy(system, settings), system)
        elif issubclass(agent, Pretrained):
            admitted = _to_be_trained(agent, defaults | settings, system, family)
        else:
            admitted = _learner(agent, defaults, settings, system)
    except ValueError as error:
        raise ValueError(f"{agent.name}: {error}") from None
    return replace(admitted, agent_class=agent)


def built_in_actor(
    agent: Any, settings: dict[str, Any], systems: Sequence[System], seeds: Sequence[int]
) -> Actor:
    instances, owners = distinct(systems)
    natural = [
        s.with_observations(censored=_censored(agent, s), normalize=False) for s in instances
    ]
    act = agent.for_slots([natural[owner] for owner in owners.tolist()], seeds, **settings)
    return act if isinstance(act, RulePlayer) else lambda observations, finished: act(observations)


def _censored(agent: type[Agent[Any]], system: System) -> bool:
    return not agent.needs_uncensored and (system.facts.censored or not agent.reads_hidden)


def _learner(
    agent: type[Agent[Any]], defaults: dict[str, Any], settings: dict[str, Any], system: System
) -> AdmittedAgent:
    build = partial(built_in_actor, agent, settings)
    build([system], [0])  # so that bad settings are refused now
    censored = _censored(agent, system)
    is_tuned = plain(defaults | settings) != plain(defaults)
    if issubclass(agent, Online):
        recipe = recipe_for(agent.algo, system.facts, "online", settings.get("hyperparameters"))
        settings = {"hyperparameters": recipe}
    return AdmittedAgent(
        about={"agent": agent.name, "settings": plain(defaults | settings)},
        build=build,
        track=track_of(knows_hidden=agent.privileged or not censored, trained=is_tuned),
        privileged=agent.privileged or not censored,
        batch_size=agent.batch_size,
        censored=censored,
    )


def _to_be_trained(
    agent: type[Pretrained], settings: dict[str, Any], system: System, family: Family | None
) -> AdmittedAgent:
    """Check the settings. The run itself trains the policy, once: see engine/pretraining.py."""
    shown = system.with_observations(censored=True, normalize=True)
    spec = TrainingSpec(shown, agent.algo, **settings)
    training = spec.prepare()
    resolved = {"steps": training.steps, "hyperparameters": training.recipe}
    return AdmittedAgent(
        about={"agent": agent.name, "settings": plain(settings | resolved)},
        build=partial(built_in_actor, agent, settings),
        track=track_of(knows_hidden=False, trained=True),
        privileged=True,
        batch_size=BATCH_SIZE,
        training=replace(spec, family=family),
    )
