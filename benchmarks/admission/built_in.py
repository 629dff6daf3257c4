"""Let a built-in agent play a batch."""

from collections.abc import Sequence
from typing import Any

from inventory_gym.core.rules import RulePlayer
from inventory_gym.core.simulation import distinct
from inventory_gym.core.system import System

from .players import Player


def built_in(
    agent: Any, settings: dict[str, Any], systems: Sequence[System], seeds: Sequence[int]
) -> Player:
    instances, owners = distinct(systems)
    natural = [
        s.with_observations(censored=not agent.needs_uncensored, normalize=False) for s in instances
    ]
    act = agent.for_slots([natural[owner] for owner in owners.tolist()], seeds, **settings)
    return act if isinstance(act, RulePlayer) else lambda observations, finished: act(observations)
