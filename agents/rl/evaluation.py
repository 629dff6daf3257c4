"""A quick estimate of a fixed policy's gap to the reference, for use during training."""

import math
from collections.abc import Callable

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.reference import ReferenceKind
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.system import System
from inventory_gym.families.simulation import FamilySimulation

_MOST_STEPS = 1000


class GapMeter:
    """Runs policies on the same episodes as the reference, cut where that has taken 1,000 steps."""

    def __init__(
        self, system: System, episodes: int, seed: int, kind: ReferenceKind | None = None
    ) -> None:
        self._system = system
        # Hashed, so as not to meet the small consecutive seeds that training tends to use.
        self._seeds = np.random.SeedSequence(seed).generate_state(episodes, np.uint64)
        natural = system.with_observations(censored=True, normalize=False)
        self.reference = natural.reference(kind)
        trial = self._started(natural)
        for _ in range(_MOST_STEPS):
            trial.step(self.reference.actions(trial.observations()))
            if trial.finished().all():
                break
        self._until = min(trial.clock().mean(), system.facts.horizon)
        self._reference_cost = self._cost(natural, self.reference.actions)

    def gap_percent(self, policy: Callable[[Array], Array]) -> float:
        """``policy`` maps a batch of the system's observations to its actions."""
        if self._reference_cost == 0:
            return math.nan
        regret = self._cost(self._system, policy) - self._reference_cost
        return 100 * regret / abs(self._reference_cost)  # a profit is a negative cost

    def _cost(self, system: System, policy: Callable[[Array], Array]) -> float:
        simulation, total = self._started(system), 0.0
        while (before := simulation.clock()).min() < self._until:
            simulation.step(policy(simulation.observations()))
            # Cost accrues evenly within a step, so the last one can be cut exactly.
            left, elapsed = self._until - before, simulation.clock() - before
            share = np.clip(left, 0, elapsed) / np.where(elapsed > 0, elapsed, 1)
            total += float(np.sum(share * simulation.costs()))
        return total

    def _started(self, system: System) -> Simulation:
        simulation = Simulation(system, len(self._seeds))
        simulation.seed(self._seeds)
        return simulation


class FamilyGapMeter:
    """Runs policies on some instances of the split in training, and takes the mean of the gaps."""

    def __init__(
        self,
        training: FamilySimulation,
        episodes: int,
        seed: int,
        kind: ReferenceKind | None = None,
    ) -> None:
        self._seeds = np.random.SeedSequence(seed).generate_state(episodes, np.uint64)
        self._simulation = FamilySimulation(training.family, training.split, episodes)
        systems = [
            system.with_observations(censored=True, normalize=False)
            for system in training.family.systems(training.split, self._seeds.tolist())
        ]

        kind = kind or ("oracle" if all(system.is_solvable for system in systems) else "rule")
        references = [system.reference(kind) for system in systems]
        self.reference = references[0]

        def act(observations: Array) -> Array:
            pairs = zip(references, observations[:, None], strict=True)
            return np.concatenate([reference.actions(seen) for reference, seen in pairs])

        self._reference_costs = self._costs(Simulation(systems), act)
        self._long_run_costs = [abs(one.cost) * systems[0].facts.horizon for one in references]

    def gap_percent(self, policy: Callable[[Array], Array]) -> float:
        regret = self._costs(self._simulation, policy) - self._reference_costs
        return float(100 * np.mean(regret / self._long_run_costs))

    def _costs(self, simulation: Simulation, policy: Callable[[Array], Array]) -> Floats:
        simulation.seed(self._seeds)
        total = np.zeros(simulation.slots)
        while (running := ~simulation.finished()).any():
            simulation.step(policy(simulation.observations()))
            total += running * simulation.costs()
        return total
