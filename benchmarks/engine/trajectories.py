"""Keep every step of the first replications. docs/results.md describes the columns.

Only the actions are logged while the agent plays. Played again on the same random numbers, they
give all the rest, so what is hidden never comes near the agent.
"""

from array import array
from collections.abc import Callable, Sequence

import numpy as np

from inventory_gym.arrays import Bools, Floats
from inventory_gym.core.simulation import Simulation, as_actions
from inventory_gym.core.system import System
from inventory_gym.envs.excess import action_excess

from ..admission.actors import Actor
from ..seeds import replication_seeds
from .scenario import Scenario

_MOST_NUMBERS = 2**25


def require_room(record: int, scenarios: Sequence[Scenario]) -> None:
    """Refuse, before the run, to record more than can be kept."""
    numbers = 0.0
    for scenario in scenarios if record else ():
        system, recorded = scenario.system, min(record, scenario.replications)
        columns = len(columns_of(system))
        numbers += recorded * len(scenario.agents) * system.expected_steps * columns
        if numbers > _MOST_NUMBERS:
            raise ValueError(
                f"record={record} would pass the limit of {_MOST_NUMBERS:,} numbers (256 MiB), "
                f"with {system.expected_steps:,.0f} steps of {columns:,} numbers in each run. "
                "Record fewer replications or agents, or a shorter horizon."
            )
        if scenario.instances is not None:
            seeds = replication_seeds(scenario.seed, range(recorded))
            if any(
                len(one.start) != len(system.start) for one in scenario.instances.systems(seeds)
            ):
                raise ValueError(
                    f"record={record} needs the same columns in each replication, but draw changes "
                    f"the size of the observation in {scenario.name!r}. Use record=1."
                )


def columns_of(system: System) -> tuple[str, ...]:
    facts = system.with_observations(censored=False, normalize=False).facts
    observed, action_shape = facts.sizes_for_rules()
    entries = np.arange(facts.observation_space.shape[0])
    names = [str(entry + 1) for entry in entries]
    for name, part in reversed(facts.view(entries)._asdict().items()):
        if part is not None and np.shares_memory(part, entries):  # or it is derived from others
            for entry, text in zip(np.ravel(part), _numbered(name, np.shape(part)), strict=True):
                names[entry] = text
    return (
        *("replication", "step", "time"),
        *(f"obs_{name}" for name in names[:observed]),
        *_numbered("action", action_shape),
        "reward",
        *(f"hidden_{name}" for name in names[observed:]),
        *("cost", "excess"),
    )


def _numbered(name: str, shape: tuple[int, ...]) -> list[str]:
    return [f"{name}_{i + 1}" for i in range(int(np.prod(shape)))] if shape else [name]


class ActionLogger:
    """Plays as ``actor`` does, and logs the actions of the first ``recorded`` slots."""

    def __init__(self, actor: Actor, systems: Sequence[System], recorded: int) -> None:
        self._actor, self._systems = actor, systems[:recorded]
        self._shape = (len(systems), *systems[0].facts.sizes_for_rules()[1])
        self._actions = array("d")

    def __call__(self, observations: Floats, finished: Callable[[], Bools]) -> Floats:
        actions = as_actions(self._actor(observations, finished), self._shape)
        self._actions.frombytes(actions[: len(self._systems)].tobytes())
        return actions

    def trajectories(
        self, environment_seeds: Sequence[int], first_replication: int, priced: bool
    ) -> Floats:
        """Return a row for each step of each recorded slot, one slot after another."""
        systems = [
            system.with_observations(censored=False, normalize=False) for system in self._systems
        ]
        slots, system = len(systems), systems[0]
        taken = np.frombuffer(self._actions).reshape(-1, slots, *self._shape[1:])
        simulation = Simulation(systems)
        simulation.seed(environment_seeds[:slots])
        observed, _ = system.facts.sizes_for_rules()

        rows = np.empty((slots, len(taken), len(columns_of(system))))
        rows[:, :, 0] = first_replication + np.arange(slots)[:, None]
        rows[:, :, 1] = 1 + np.arange(len(taken))
        after = simulation.observations()
        for step, actions in enumerate(taken):
            before = simulation.clock(), after[:, :observed]
            simulation.step(actions)
            after = simulation.observations()
            outcome = simulation.rewards(), after[:, observed:], simulation.costs()
            rows[:, step, 2:-1] = np.column_stack([*before, actions, *outcome])

        # In continuous time, a slot stands at the horizon while others still have steps to take.
        kept = [own[own[:, 2] < system.facts.horizon] for own in rows]
        priced &= system.kernels.excess is not None or system.regret_is_by_decision
        for slot, own in enumerate(kept):
            censored = systems[slot].with_observations(censored=True, normalize=False)
            decisions = own[:, 3 : 3 + observed], taken[: len(own), slot]
            own[:, -1] = (
                action_excess(censored, *decisions) if priced and not system.replay else np.nan
            )
        return np.concatenate(kept)
