"""Which systems these agents fit."""

from inventory_gym.core.facts import Facts
from inventory_gym.whole_units.facts import WholeUnitFacts


def in_whole_units(facts: Facts) -> WholeUnitFacts | None:
    """Return the facts of the model by which a system is solved, if there is one."""
    return facts if isinstance(facts, WholeUnitFacts) else getattr(facts, "in_whole_units", None)


def with_one_order(facts: Facts) -> WholeUnitFacts | None:
    """Return them only if the model's action is a plain order."""
    found = in_whole_units(facts)
    return None if found is None or found.layout.has_named_actions else found
