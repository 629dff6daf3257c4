"""A simulation in which each slot meets a new instance in each episode."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from inventory_gym.arrays import Array, Bools, Floats, Keys
from inventory_gym.core import checks
from inventory_gym.core.blocks import gather
from inventory_gym.core.simulation import Batch, Simulation
from inventory_gym.core.streams import Seed, advance_keys
from inventory_gym.core.system import System
from inventory_gym.families.columns import ColumnMaker, Columns
from inventory_gym.families.family import Family
from inventory_gym.families.reader import load_family
from inventory_gym.kernels.jit import lean_kernel

Instances: TypeAlias = System | tuple[Family, str]
"""One instance, or a family and its split."""

_DRAWN_AT_ONCE = 512
_MOST_EPISODES_AHEAD = 32


class FamilySimulation(Simulation):
    """A slot's instance follows from its key, so it is seeded just as the demand is.

    Attributes:
        system: The typical instance, which stands for all in what they share.
        appended: For each slot, the public facts that end its observations.
    """

    def __init__(self, family: Family, split: str, slots: int) -> None:
        self.family, self.split = family, split
        self._make = ColumnMaker(family, split)
        super().__init__(family.typical.with_appended(family.appended), slots)
        batch, (blocks, lanes) = self.batch, self.owners.shape
        self.batch = batch._replace(
            instances=np.repeat(batch.instances, blocks, axis=0),
            sources=np.zeros((blocks, batch.sources.shape[1], lanes), batch.sources.dtype),
            laws=self._make.laws,
        )
        self._link()
        # Whole observations, of which each step fills in the first part.
        space = self.system.facts.observation_space
        self._blank = np.zeros((blocks * lanes, space.shape[0]), space.dtype)
        self._dealt = ~self.batch.keys
        """The keys of the instances that the lanes hold."""
        self._draw_ahead(np.ones(blocks * lanes, dtype=np.bool_))
        self.deal()

    @property
    def appended(self) -> Array:
        return self._blank[: self.slots, len(self.observed) :]

    def systems(self) -> list[System]:
        """Return each slot's present instance."""
        systems = self.family.systems_at(self.split, self.keys)
        return [system.with_appended(self.family.appended) for system in systems]

    def seed(self, seed: Seed) -> None:
        super().seed(seed)
        self.deal()

    def restart(self, chosen: Bools) -> None:
        super().restart(chosen)
        self.deal()

    def observations(self) -> Array:
        whole = self._blank[: self.slots].copy()
        if self.scaling is None:
            gather(self.batch.states, self.observed, whole)
        else:
            whole[:, : len(self.observed)] = super().observations()
        return whole

    def deal(self) -> None:
        """Give each slot whose key has changed the instance of its new key."""
        while _deal(self.batch, self._starts, self._blank, self._dealt, *self._ahead):
            self._draw_ahead((self.batch.keys != self._dealt).ravel())

    def _draw_ahead(self, wanted: Bools) -> None:
        """Slots may end their episodes one at a time, and drawing is only cheap in bulk."""
        present, episodes = self.batch.keys.ravel(), 1
        if self._make.is_quick:
            episodes = min(max(_DRAWN_AT_ONCE // len(present), 3), _MOST_EPISODES_AHEAD)
            wanted = np.ones_like(wanted)
        keys = np.tile(present[wanted], (episodes, 1))
        for episode in range(1, episodes):
            keys[episode] = keys[episode - 1]
            advance_keys(keys[episode], wanted)
        columns = self._make(keys.ravel())
        if self.scaling is not None:
            scaled = self.family.appended.scaled(columns.appended.T).T
            columns = columns._replace(appended=np.ascontiguousarray(scaled, dtype=np.float64))
        self._ahead = keys, np.maximum(np.cumsum(wanted) - 1, 0), columns


def instances_for(system_class: type[System], keywords: Mapping[str, Any]) -> Instances:
    """Return what an environment's keywords ask for."""
    settings = dict(keywords)
    split, family = settings.pop("instances", None), settings.pop("family", None)
    if split is not None:
        found = load_family(system_class.name if family is None else family, system_class)
        return found.with_keywords(settings), checks.choice("instances", split, found.splits)
    if family is not None:
        raise ValueError('family needs instances too, such as instances="train".')
    return system_class.create(settings)


def simulation_of(source: Instances, slots: int) -> Simulation:
    if isinstance(source, System):
        return Simulation(source, slots)
    return FamilySimulation(*source, slots)


@lean_kernel
def _deal(
    batch: Batch,
    starts: Floats,
    blank: Array,
    dealt: Keys,
    keys: Keys,
    places: Array,
    columns: Columns,
) -> int:
    """Return the number of lanes whose instance is not among those drawn ahead."""
    (blocks, lanes), missing = dealt.shape, 0
    first_appended = blank.shape[1] - len(columns.appended)
    for b in range(blocks):
        for s in range(lanes):
            key, lane = batch.keys[b, s], b * lanes + s
            if key == dealt[b, s]:
                continue
            episode = 0
            while episode < len(keys) and keys[episode, places[lane]] != key:
                episode += 1
            if episode == len(keys):
                missing += 1
                continue
            dealt[b, s], i = key, episode * keys.shape[1] + places[lane]
            for row in range(len(columns.parameters)):
                batch.instances[b, row, s] = columns.parameters[row, i]
            for row in range(len(columns.sources)):
                batch.sources[b, row, s] = columns.sources[row, i]
            for row in range(len(columns.starts)):
                start = columns.starts[row, min(i, columns.starts.shape[1] - 1)]
                starts[b, row, s] = batch.states[b, row, s] = start
            for row in range(len(columns.appended)):
                blank[lane, first_appended + row] = columns.appended[row, i]
    return missing
