"""The agents that only the score knows: tuned learners, and yardsticks to read a score by."""

import functools
import tomllib
from pathlib import Path
from typing import Any

from inventory_gym.families import Family

from .base import Agent, DoesNotFit
from .facts_only import FactsOnly
from .registry import find_agent
from .sales_as_demand import SalesAsDemand
from .uncensored import NAME, UNCENSORED

TUNED = Path(__file__).with_name("tuned.toml")
FACTS_ONLY, MEMORISED = FactsOnly.name, "memorised"
_RULES: dict[str, type[Agent[Any]]] = {rule.name: rule for rule in (FactsOnly, SalesAsDemand)}


@functools.cache
def references() -> dict[str, dict[str, dict[str, Any]]]:
    """Return, for each name and family, an ``agent`` and its settings."""
    stored = tomllib.loads(TUNED.read_text(encoding="utf-8"))
    del stored["format_version"]
    return stored


def reference_names() -> list[str]:
    return list(dict.fromkeys([*references(), *_RULES, NAME]))


def find_reference(
    name: str, settings: dict[str, Any], family: Family
) -> tuple[type[Agent[Any]], dict[str, Any]]:
    """Return the agent behind a name, and its stored settings with the caller's changes."""
    if name == NAME:
        for agent in (agent for agent in UNCENSORED if agent.fits(family.typical.facts)):
            return agent, settings
        raise DoesNotFit("it fits none of the families.")
    if name not in _RULES or not {"level", "cover"} & settings.keys():  # or it is being tuned
        stored = dict(references().get(name, {}).get(family.env_id, {}))
        if stored.pop("family_digest", None) != family.digest:
            raise DoesNotFit("it fits none of the families.")
        name, settings = stored.pop("agent"), stored | settings
    return _RULES.get(name) or find_agent(name, family.typical), settings
