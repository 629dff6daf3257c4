"""The kernel that prices decisions. It asks the oracle, whose tables grow as it meets states."""

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import Decision
from inventory_gym.kernels.jit import kernel
from inventory_gym.kernels.user_code import objmode
from inventory_gym.whole_units.oracle import WholeUnitOracle


def table_of(oracle: WholeUnitOracle) -> Floats:
    """Return the table for ``excess``. It only names the oracle, so it is no use stored alone."""
    return np.array([oracle.token], dtype=np.float64)


@kernel
def excess(decision: Decision) -> None:
    _, tables, starts, observations, actions, written = decision
    with objmode():
        _ask(tables[starts], observations, actions, written)


def _ask(tokens: Floats, observations: Floats, actions: Floats, written: Floats) -> None:
    for token in np.unique(tokens).tolist():
        own = np.flatnonzero(tokens == token)
        # The harness reports an action that is not finite once this step is over.
        orders = np.nan_to_num(actions.T[own])
        oracle = WholeUnitOracle.with_token(int(token))
        written[own] = oracle.excess(observations.T[own], orders)[:, 0]
