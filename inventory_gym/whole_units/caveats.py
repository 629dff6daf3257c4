"""What a user should know before relying on the optimum of a system in whole units."""

from collections.abc import Iterator

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.whole_units.model import is_built_in
from inventory_gym.whole_units.problem import Chain
from inventory_gym.whole_units.solution import Solution

_SELDOM = 1e-6
"""A bound that is reached in a smaller share of the periods is not worth a caveat."""


def caveats_of(solution: Solution, chain: Chain, shares: Floats, checked: int) -> Iterator[str]:
    """Yield each reason why the cost may not be the optimum of the system that the user means.

    Args:
        shares: How often the optimal policy is in each state, as (phase, state).
        checked: The size of order up to which none has a negative excess.
    """
    facts, table = chain.problem.facts, chain.problem.facts.action_table
    model, taken = facts.model, table.rows[solution.policy]
    for i, (name, action) in enumerate(facts.named_actions.items()):
        if action.real_limit or not (shares[taken[..., i] == action.high] > _SELDOM).any():
            continue
        does, bound = f"orders max_order={action.high}", "max_order"
        if action.high != model.max_order:
            does, bound = f"sets {name}={action.high}", "its high, or give it real_limit=True"
        yield (
            f"The optimal policy {does} and might gain from more, so cost and regret refer to "
            f"the best policy within it. Raise {bound}."
        )
    if not is_built_in(type(model)):
        yield from _bounds_reached(chain, shares.mean(axis=0))
    if not solution.is_settled:
        low, high = solution.cost_bounds
        yield (
            f"Value iteration did not settle: the optimal cost lies between {low:.7g} and "
            f"{high:.7g}."
        )
    if checked < table.added[-1]:
        yield (
            f"The solver could not rule out that an order above {checked} beats its policy in "
            "some state, so the optimal cost may be lower. Lower max_order, or count in larger "
            "units."
        )


def _bounds_reached(chain: Chain, shares: Floats) -> Iterator[str]:
    facts = chain.problem.facts
    largest_orders = [action.high * action.order_size for action in facts.named_actions.values()]
    choosers = [source.chosen_by for source in facts.layout.sources.values()]
    for name, entry in facts.model.state().items():
        values = chain.states.rows[: chain.count, facts.layout.columns[name]]
        values = values.reshape(chain.count, -1)
        if entry.real_limit or name in choosers or values.size == 0:
            continue
        # Ordering nothing is always tried, so the least value is a floor, declared or not.
        bounds = {"floor": values.min()} if values.min() < 0 else {}
        if entry.high not in (0, 1, *largest_orders):
            bounds["ceiling"] = entry.high
        for kind, bound in bounds.items():
            if (share := shares[np.any(values == bound, axis=1)].sum()) > _SELDOM:
                yield (
                    f"Under the optimal policy {name} is at its {kind} of {bound:g} in "
                    f"{100 * share:.2g}% of the periods, so the cost depends on that {kind}. Move "
                    "it further out, or give its Entry real_limit=True if the system has it."
                )
