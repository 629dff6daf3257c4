"""Train a generalist: play, ask the oracle which way each decision should have gone, and move.

It solves one instance for every two updates. An update plays 50 steps of 192 instances, or of about
192 products. The oracle gives the slope of each decision's excess in the amount chosen, as a share
of the optimal cost, and that is backpropagated through the network's memory. No gradient passes
through the simulation, so a system needs only its value function.
"""

import itertools
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.simulation import Simulation
from inventory_gym.families import Family, load_family
from inventory_gym.families.reader import FamilyLike
from inventory_gym.lost_sales.system import LostSales

from .agent import RANGE_CHECK_STEP, adapter_for
from .network import RecurrentNetwork
from .optimiser import Optimiser
from .slopes import slope_function
from .weights_file import Weights

UPDATES = 1000

_WINDOW = RANGE_CHECK_STEP
"""The steps of play behind one update. Gradients go no further back."""
_ROWS = 192
"""The slots of a batch, times the products in each."""
_LENGTHS = 0.25, 1, 1, 4
"""Batches take turns, with episodes of these multiples of the family's horizon."""
_RATE = 0.5
"""The learning rate, times the root of the number of updates."""
_WRONG_GUESS_SHARE, _LARGEST_GUESS_FACTOR = 0.2, 5
"""The share of episodes whose first guess at demand is put off, and the largest factor."""
_LARGEST_INPUT = 20


class _Update(NamedTuple):
    gradient: RecurrentNetwork
    gap: float


def train_generalist(
    family: FamilyLike,
    *,
    updates: int = UPDATES,
    seed: int = 0,
    progress: bool = False,
) -> Weights:
    """Train a generalist on a family's ``train`` split. It needs no PyTorch.

    Args:
        family: An environment's id, a TOML file, or such a file's contents.
        updates: The number of gradient steps. It also sets how many instances are solved.
        seed: Of the instances, the demands and the first weights.
        progress: Whether to show a bar, with the recent optimality gap in training.
    """
    updates, seed = checks.count("updates", updates), checks.count("seed", seed, least=0)
    found, began = load_family(family), time.process_time()
    collector = _RolloutCollector(
        found, max(updates // 2, 8), np.random.default_rng(seed), progress
    )
    optimiser = Optimiser(collector.network, updates, _RATE)
    batches = itertools.cycle([collector.gradients(length) for length in _LENGTHS])
    gaps = []
    for _ in (bar := tqdm(range(updates), "training", unit="update", disable=not progress)):
        gradient, gap = next(next(batches))
        optimiser.step(gradient)
        gaps.append(gap)
        bar.set_postfix_str(f"gap {np.mean(gaps[-256:]):.2%}", refresh=False)

    training = {"family": found.name, "digest": found.digest, "seed": seed, "updates": updates}
    seconds = round(time.process_time() - began, 1)
    training |= {"steps": updates * _WINDOW * collector.slots, "seconds": seconds}
    return Weights(
        collector.name, collector.network, collector.input_range, collector.ranges, training
    )


class _RolloutCollector:
    """A pool of solved instances, the network that plays them, and the range that it has met."""

    def __init__(
        self, family: Family, instances: int, random: np.random.Generator, progress: bool
    ) -> None:
        typical, self._random = family.typical, random
        self._steps = typical.expected_steps
        # The trainer ends episodes itself, after a number of steps.
        endless = {"horizon": 1000 * typical.facts.horizon, "censored": True, "normalize": False}
        family = family.with_keywords(endless)
        seeds = random.integers(2**62, size=instances).tolist()
        self._systems = family.systems("train", seeds)
        solved = iter(self._systems)
        if isinstance(typical, LostSales):  # solved, each would hold megabytes that nothing needs
            solved = (family.systems("train", [seed])[0] for seed in seeds)
        bar = tqdm(solved, "solving", instances, unit="instance", disable=not progress)
        self._costs = np.abs([system.optimum.controllable_cost for system in bar])
        if not np.all(self._costs > 0):
            raise ValueError(
                f"{family.name} has instances whose optimal cost is 0, so they have no optimality "
                "gap to train on. Keep demand random, and the costs above 0."
            )
        self._step_costs = self._costs * [s.facts.horizon / s.expected_steps for s in self._systems]

        adapter = adapter_for([typical.facts])
        rows, inputs = adapter.inputs(Simulation(self._systems[0]).observations()).shape
        self.name, self.slots = adapter.name, min(max(_ROWS // rows, 16), instances)
        self.network = RecurrentNetwork.untrained(inputs, adapter.outputs, random)
        self.input_range = np.outer([np.inf, -np.inf], np.ones(inputs)).astype(np.float32)
        self.ranges: dict[str, tuple[float, float]] = {}

    def gradients(self, length: float) -> Iterator[_Update]:
        """Play one batch of episodes after another, and give a gradient for each window."""
        while True:
            yield from self._episodes(max(round(length * self._steps / _WINDOW), 1))

    def _episodes(self, windows: int) -> Iterator[_Update]:
        random, network, slots = self._random, self.network, self.slots
        chosen = random.choice(len(self._systems), slots, replace=False)
        systems, step_costs = [self._systems[i] for i in chosen], self._step_costs[chosen]
        simulation, slopes_of = Simulation(systems), slope_function(systems, self._costs[chosen])
        simulation.seed(int(random.integers(2**62)))
        powers = random.uniform(-1, 1, slots) * (random.random(slots) < _WRONG_GUESS_SHARE)
        adapter = adapter_for([system.facts for system in systems], _LARGEST_GUESS_FACTOR**powers)
        memory = None
        for window in range(windows):
            played, history, pullbacks = [], [], []
            for _ in range(_WINDOW):
                seen = simulation.observations()
                inputs = adapter.inputs(seen).astype(np.float32)
                np.clip(inputs, -_LARGEST_INPUT, _LARGEST_INPUT, out=inputs)
                memory = network.blank_memory(len(inputs)) if memory is None else memory
                outputs, memory, saved = network.step(inputs, memory)
                amounts, pullback = adapter.amounts(outputs.astype(np.float64))
                simulation.step(actions := adapter.actions(amounts))
                played.append((seen, amounts, actions))
                history.append(saved)
                pullbacks.append(pullback)
                low, high = self.input_range
                np.minimum(low, inputs.min(axis=0), out=low)
                np.maximum(high, inputs.max(axis=0), out=high)
            if window == 0:
                self._widen(adapter.known | adapter.measured())

            excess, slopes = slopes_of(*map(np.array, zip(*played, strict=True)))
            # The loss is the mean optimality gap. States past the solver's limits teach nothing.
            weights = 1 / (step_costs * slots * _WINDOW)
            slopes = np.nan_to_num(slopes) * weights.reshape(slots, *[1] * (slopes.ndim - 2))
            pulled = [f(x).astype(np.float32) for f, x in zip(pullbacks, slopes, strict=True)]
            yield _Update(network.gradient(history, pulled), float(np.nansum(excess * weights)))

    def _widen(self, values: Mapping[str, Array]) -> None:
        for name, each in values.items():
            # A few slots, such as those whose first orders went astray, do not make a range.
            low, high = np.quantile(each, [0.03, 0.97], method="nearest").tolist()
            least, most = self.ranges.get(name, (low, high))
            self.ranges[name] = min(low, least), max(high, most)
