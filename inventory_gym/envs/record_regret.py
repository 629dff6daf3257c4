"""Cumulative regret in ``info``, for people who run their own loop."""

from typing import Any, SupportsFloat, cast

import gymnasium as gym

from inventory_gym.arrays import Array
from inventory_gym.core.pricing import Pricer
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.system import System
from inventory_gym.envs.access import solve, system_of
from inventory_gym.envs.single import InventoryEnv


class RecordRegret(gym.Wrapper[Array, Any, Array, Any], gym.utils.RecordConstructorArgs):
    """Put the episode's ``"regret"`` and ``"decision_regret"`` in ``info``, as in ``compare``.

    For the first, the oracle runs alongside on the same random numbers. The second is the sum of
    ``action_excess``, and a replay has none. Both are cumulative and in natural units, and they
    depend on hidden values: keep them away from the learner.
    """

    def __init__(self, env: gym.Env[Array, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        if isinstance(env, gym.vector.VectorEnv):
            raise TypeError("RecordRegret wraps a single environment. For many, use compare.")
        super().__init__(env)
        self._follow_instance()
        self._cost = self._excess = self._oracle_cost = self._oracle_rate = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._start_episode()
        return observation, info | self._figures(0.0)

    def step(self, action: Any) -> tuple[Array, SupportsFloat, bool, bool, dict[str, Any]]:
        actual = self._actual
        before = actual.batch.states[0, self._oracle.observed].T
        observation, reward, terminated, truncated, info = self.env.step(action)
        if actual.keys[0] != self._oracle.keys[0]:  # a wrapper within has reset it
            self._start_episode()
            return observation, reward, terminated, truncated, info | self._figures(0.0)
        self._cost += actual.costs().item()
        regret = self._cost - self._oracle_cost_at(actual.clock().item())
        if self._pricer is None:
            self._excess = max(self._excess, regret)  # only rounding can make it fall
        else:  # the action as carried out, whatever wrappers did to it
            self._excess += self._pricer(before, actual.batch.actions[0].T).item()
        return observation, reward, terminated, truncated, info | self._figures(regret)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pricer": None}  # it holds an address in this process

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._pricer = _pricer_for(self._oracle.system)

    def _figures(self, regret: float) -> dict[str, float]:
        if self._pricer is None and not self._oracle.system.regret_is_by_decision:
            return {"regret": regret}
        return {"regret": regret, "decision_regret": self._excess}

    def _follow_instance(self) -> None:
        solve(self.env)
        system = (
            system_of(self.env)
            .with_observations(censored=True, normalize=False)
            .with_appended(None)
        )
        self._oracle, self._pricer = Simulation(system, 1), _pricer_for(system)

    def _start_episode(self) -> None:
        if self._actual.system.facts.appended is not None:  # each episode has its own
            self._follow_instance()
        self._oracle.keys = self._actual.keys
        self._oracle.batch.states[:] = self._actual.batch.states
        self._cost = self._excess = self._oracle_cost = self._oracle_rate = 0.0

    @property
    def _actual(self) -> Simulation:
        return cast(InventoryEnv, self.unwrapped).simulation

    def _oracle_cost_at(self, time: float) -> float:
        oracle, system = self._oracle, self._oracle.system
        while (before := oracle.clock().item()) < time:
            oracle.step(system.benchmark_actions(oracle.observations()))
            cost, elapsed = oracle.costs().item(), oracle.clock().item() - before
            self._oracle_cost += cost
            self._oracle_rate = cost / elapsed if elapsed else 0.0
        # Cost accrues evenly within a step, so an overshoot can be taken back exactly.
        return float(self._oracle_cost - self._oracle_rate * (oracle.clock().item() - time))


def _pricer_for(system: System) -> Pricer | None:
    return None if system.replay or system.kernels.excess is None else Pricer([system])
