"""The agents that only the score knows: tuned learners, and two rules that learn nothing."""

import functools
import tomllib
from pathlib import Path
from typing import Any

from inventory_gym.families import Family

from .base import Agent, DoesNotFit
from .facts_only import FactsOnly
from .registry import find_agent

TUNED = Path(__file__).with_name("tuned.toml")
FACTS_ONLY, MEMORISED = FactsOnly.name, "memorised"


@functools.cache
def references() -> dict[str, dict[str, dict[str, Any]]]:
    """Return, for each name and family, an ``agent`` and its settings."""
    stored = tomllib.loads(TUNED.read_text(encoding="utf-8"))
    del stored["format_version"]
    return stored


def reference_names() -> list[str]:
    return list(dict.fromkeys([*references(), FACTS_ONLY]))


def find_reference(
    name: str, settings: dict[str, Any], family: Family
) -> tuple[type[Agent[Any]], dict[str, Any]]:
    """Return the agent behind a name, and its stored settings with the caller's changes."""
    if name != FACTS_ONLY or "level" not in settings:  # with a level, it is being tuned
        stored = dict(references().get(name, {}).get(family.env_id, {}))
        if stored.pop("family_digest", None) != family.digest:
            raise DoesNotFit("it fits none of the families.")
        name, settings = stored.pop("agent"), stored | settings
    return FactsOnly if name == FACTS_ONLY else find_agent(name, family.typical), settings
