"""The generalist at play."""

import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.core.streams import Seed
from inventory_gym.core.system import System
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.lost_sales.facts import LostSalesFacts
from inventory_gym.make_to_stock.facts import MakeToStockFacts
from inventory_gym.random_capacity.facts import RandomCapacityFacts
from inventory_gym.whole_units.facts import WholeUnitFacts

from ..base import Agent
from .adapter import SystemAdapter, ratio
from .backorders import QueueAdapter, RandomCapacityAdapter
from .demand_estimate import DemandEstimate
from .lead_time import Lags, LeadTimeNetwork, situation
from .network import RecurrentNetwork
from .orders import OrderAdapter
from .warehouse import WarehouseAdapter
from .weights_file import SHIPPED, Weights

RANGE_CHECK_STEP = 50
"""The step at which measurements are compared with those of training."""

_ADAPTERS: dict[type, Callable[[Any, Floats], SystemAdapter]] = {
    LostSalesFacts: WarehouseAdapter,
    RandomCapacityFacts: RandomCapacityAdapter,
    MakeToStockFacts: QueueAdapter,
    LeadTimeFacts: OrderAdapter,
    WholeUnitFacts: OrderAdapter,
}


class OutsideTraining(UserWarning):
    """The generalist has met an instance far from all that it was trained on."""


class Generalist(Agent[Facts]):
    """A small network, trained beforehand on other instances of the system.

    Its weights stay fixed. It learns within a run by what it remembers and estimates.

    Args:
        weights: What ``train_generalist`` returned, its file, or the folder of that. The default
            is the shipped ones.
    """

    name = "generalist"
    pretrained = True

    def __init__(
        self,
        facts: Facts,
        seed: Seed = None,
        weights: Weights | str | os.PathLike[str] | None = None,
    ) -> None:
        super().__init__(facts, seed)
        adapter = adapter_for([facts])
        self.weights = _weights_for(adapter, weights)
        _warn_of(self.weights.out_of_range(adapter.known))

    @classmethod
    def fits(cls, facts: Facts) -> bool:
        if isinstance(facts, WholeUnitFacts):
            return not facts.layout.has_named_actions and facts.layout.choosers.max() < 0
        return type(facts) in _ADAPTERS

    @classmethod
    def for_slots(
        cls, systems: Sequence[System], seeds: Sequence[int], **settings: Any
    ) -> Callable[[Floats], Array]:
        adapter = adapter_for(facts := [system.facts for system in systems])
        weights = _weights_for(adapter, **settings)
        _warn_of(weights.out_of_range(adapter.known))
        return _policy_for(facts, weights)

    def _start(self, slots: int) -> None:
        self._policy = _policy_for([self.facts] * slots, self.weights)

    def _decide(self, observations: Floats) -> Array:
        return self._policy(observations)


def _policy_for(facts: Sequence[Any], weights: Weights) -> Callable[[Floats], Array]:
    if isinstance(weights.network, LeadTimeNetwork):
        return _LeadTimePolicy(facts, weights.network, weights)
    return _RecurrentPolicy(adapter_for(facts), weights.network, weights)


class _LeadTimePolicy:
    def __init__(
        self, facts: Sequence[LeadTimeFacts], network: LeadTimeNetwork, weights: Weights
    ) -> None:
        self._view, self._weights, self._steps = facts[0].view, weights, 0
        self._network = LeadTimeNetwork(*(matrix.astype(np.float64) for matrix in network))
        holding_costs, lost_sale_costs, self._max_orders = np.transpose(
            [(each.holding_cost, each.lost_sale_cost, each.max_order) for each in facts]
        )
        self._cost_ratios = ratio(holding_costs, lost_sale_costs)
        self._lead_times = np.array([each.lead_time for each in facts])
        self._estimate, self._lags = DemandEstimate(self._max_orders), Lags.of(self._lead_times)

    def __call__(self, observations: Floats) -> Array:
        seen, weights = self._view(np.rint(observations)), self._weights
        if self._steps > 0:
            self._estimate.add(seen.sales, seen.lost_sale > 0)
        self._steps += 1
        now = situation(self._estimate, self._lead_times, self._cost_ratios)
        if self._steps == RANGE_CHECK_STEP:
            shares = ratio(now.mean[:, 0], self._max_orders)
            _warn_of(weights.out_of_range({"mean demand / max_order": shares}))
        now = now._replace(inputs=np.clip(now.inputs, *weights.input_range))
        newest = np.zeros(self._lags.weight.shape)
        newest[:, 1 : 1 + seen.pipeline.shape[1]] = seen.pipeline[:, ::-1]
        orders = self._network.orders(np, now, self._lags, seen.stock[:, None], newest)[:, 0]
        # The last bits of a matrix product depend on the processor and the size of the batch.
        return np.asarray(np.clip(np.rint(orders.round(6)), 0, self._max_orders), dtype=np.int64)


class _RecurrentPolicy:
    def __init__(self, adapter: SystemAdapter, network: RecurrentNetwork, weights: Weights) -> None:
        self._adapter, self._weights = adapter, weights
        adapter.set_training_ranges(weights.ranges)
        self._network = network.as_type(np.float64)

    def __call__(self, observations: Floats) -> Array:
        adapter, weights = self._adapter, self._weights
        inputs = adapter.inputs(observations)
        if adapter.steps == 1:
            if inputs.shape[1] != weights.input_range.shape[1]:
                raise ValueError(f"weights: {adapter.name} has changed since they were trained.")
            self._memory = self._network.blank_memory(len(inputs))
        if adapter.steps == RANGE_CHECK_STEP:
            _warn_of(weights.out_of_range(adapter.measured()))
        inputs = np.clip(inputs, *weights.input_range)
        outputs, self._memory, _ = self._network.step(inputs, self._memory)
        # Rounded, so that the last bits of a matrix product change no action.
        return adapter.actions(adapter.revised(adapter.amounts(outputs.round(5))[0]))


def adapter_for(facts: Sequence[Facts], guess_factor: Floats | None = None) -> SystemAdapter:
    return _ADAPTERS[type(facts[0])](
        facts, np.ones(len(facts)) if guess_factor is None else guess_factor
    )


def _weights_for(adapter: SystemAdapter, weights: object = None) -> Weights:
    if weights is None or isinstance(weights, str | os.PathLike):
        path = SHIPPED if weights is None else Path(weights).expanduser()
        if path.is_dir() and not (path := path / f"{adapter.name}.npz").exists():
            place = "The package" if weights is None else weights
            raise ValueError(
                f"{place} has no weights for {adapter.name}. Train some with `inventory-gym train "
                "FAMILY.toml --algo generalist --out DIR`, and pass weights=DIR."
            )
        weights = Weights.load(path)
    if not isinstance(weights, Weights):
        raise ValueError(f"weights must be a path or a Weights object, not {weights!r}.")
    if weights.name != adapter.name:
        raise ValueError(f"weights are for {weights.name}, and this system is {adapter.name}.")
    if not adapter.known.keys() <= weights.ranges.keys():
        raise ValueError(f"weights: {adapter.name} has changed since they were trained.")
    return weights


def _warn_of(out_of_range: list[str]) -> None:
    if out_of_range:
        warnings.warn(
            f"generalist is far outside what it was trained on: {'; '.join(out_of_range)}. Compare "
            "it with plug-in, or train it for such instances: see `inventory-gym train --help`.",
            OutsideTraining,
            stacklevel=3,
        )
