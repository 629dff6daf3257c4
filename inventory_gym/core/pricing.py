"""Price the decisions of a batch by the oracle's relative values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.core.blocks import Decision, as_blocks, by_slot, end_to_end, layout, scatter
from inventory_gym.core.simulation import distinct
from inventory_gym.core.system import System
from inventory_gym.kernels.calls import Address, address_of, call
from inventory_gym.kernels.jit import inner_kernel, lean_kernel


class Prices(NamedTuple):
    """The parts of every block's ``Decision`` that do not come from the simulation."""

    kernel: Address
    instances: Floats
    tables: Floats
    starts: Ints
    excess: Floats


class Pricer:
    """Runs the ``excess`` kernel of a system in each slot. It is privileged."""

    def __init__(self, systems: Sequence[System]) -> None:
        instances, owners = distinct(systems)
        lanes, kernel = owners[layout(len(systems))], instances[0].kernels.excess
        assert kernel is not None
        observed, action_shape = instances[0].facts.sizes_for_rules()
        self._observations = np.zeros((len(lanes), observed, lanes.shape[1]))
        self._actions = np.zeros((len(lanes), int(np.prod(action_shape)), lanes.shape[1]))
        numbers = as_blocks([system.parameters for system in instances], lanes)
        tables, starts = end_to_end([s.once(type(s).excess_table) for s in instances], lanes)
        excess, seen, actions = np.zeros(lanes.shape), self._observations, self._actions
        example = Decision(numbers[0], tables, starts[0], seen[0], actions[0], excess[0])
        self.prices = Prices(address_of(kernel, example), numbers, tables, starts, excess)

    def __call__(self, observations: Floats, actions: Floats) -> Floats:
        """Return each slot's excess, for its observation and action in natural units."""
        slots = len(observations)
        scatter(np.array(observations, np.float64, order="C"), self._observations)
        scatter(np.array(actions, np.float64, order="C").reshape(slots, -1), self._actions)
        _price_all(self.prices, self._observations, self._actions)
        return by_slot(self.prices.excess, slots)


@inner_kernel
def price(prices: Prices, b: int, observations: Floats, actions: Floats) -> None:
    instance, starts, excess = prices.instances[b], prices.starts[b], prices.excess[b]
    call(prices.kernel, (Decision(instance, prices.tables, starts, observations, actions, excess),))


@lean_kernel
def _price_all(prices: Prices, observations: Floats, actions: Floats) -> None:
    for b in range(len(actions)):
        price(prices, b, observations[b], actions[b])
