"""The built-in agents by name. To add one, put its file in its system's folder."""

import functools
import pkgutil
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from inventory_gym.core import checks
from inventory_gym.core.streams import Seed
from inventory_gym.core.system import System
from inventory_gym.envs.access import system_of
from inventory_gym.registry import ENVIRONMENTS

from .base import Agent, DoesNotFit
from .base_stock import BaseStock
from .generalist import Generalist
from .oracle import Oracle
from .random_actions import Random
from .rl.baselines import BASELINES
from .tracking import SeasonalTracking, Tracking


def make_agent(name: str, env: Any, seed: Seed = None, **settings: Any) -> Agent[Any]:
    """Build a built-in agent by name, for one episode of a single or vector environment."""
    system = system_of(env)
    agent = find_agent(name, system)
    checks.known_keywords(name, settings, checks.keywords_of(agent))
    return agent.for_system(system, seed, **settings)


@functools.cache
def all_agents() -> tuple[type[Agent[Any]], ...]:
    folders = dict.fromkeys(module.split(".")[0] for module, _ in ENVIRONMENTS.values())
    found = [agent for folder in folders for agent in _agents_in(folder)]
    found.sort(key=lambda agent: (not agent.is_standard, agent.name))
    return (*found, Tracking, SeasonalTracking, Generalist, *BASELINES, Oracle, BaseStock, Random)


def agents_for(system: System) -> dict[str, type[Agent[Any]]]:
    """Return the agents that fit a system. The first is its standard learner."""
    return {agent.name: agent for agent in all_agents() if agent.fits(system.facts)}


def find_agent(name: str, system: System, also: Sequence[str] = ()) -> type[Agent[Any]]:
    """``also`` has more names to suggest, in a score. There, those of other systems count too."""
    fitting = agents_for(system)
    if name in fitting:
        return fitting[name]
    if any(agent.name == name for agent in all_agents()):
        raise DoesNotFit(
            f"The agent {name!r} does not fit {system.name}. Choose from: {', '.join(fitting)}."
        )
    known = dict.fromkeys([*(agent.name for agent in all_agents()), *also]) if also else fitting
    raise ValueError(
        f"There is no agent {name!r}. {checks.suggest(name, known)} "
        "For your own class, write FILE.py:CLASS."
    )


def _agents_in(folder: str) -> Iterator[type[Agent[Any]]]:
    if find_spec(name := f"inventory_gym.agents.{folder}") is None:  # it has no learners yet
        return
    package = import_module(name)
    for file in pkgutil.iter_modules(package.__path__):
        module = import_module(f"{package.__name__}.{file.name}")
        for value in vars(module).values():
            is_agent = isinstance(value, type) and issubclass(value, Agent)
            if is_agent and value.__module__ == module.__name__ and "name" in vars(value):
                yield value
