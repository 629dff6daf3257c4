"""Cumulative regret in ``info``, for people who run their own loop."""

from typing import Any, SupportsFloat, cast

import gymnasium as gym

from inventory_gym.arrays import Array
from inventory_gym.core.pricing import Pricer
from inventory_gym.core.reference import checked_kind
from inventory_gym.core.simulation import Simulation
from inventory_gym.envs.access import announced, system_of
from inventory_gym.envs.single import InventoryEnv


class RecordRegret(gym.Wrapper[Array, Any, Array, Any], gym.utils.RecordConstructorArgs):
    """Put the episode's ``"regret"`` and ``"decision_regret"`` in ``info``, as in ``compare``.

    For the first, the oracle runs alongside on the same random numbers. The second is the sum of
    ``action_excess``, and a replay has none. Both are cumulative and in natural units, and they
    depend on hidden values: keep them away from the learner.

    Args:
        env: A single environment.
        reference: As in ``compare``. Against a rule there is no decision regret.

    Attributes:
        reference: ``"oracle"``, or the name of the rule that this episode is measured against.
    """

    def __init__(self, env: gym.Env[Array, Any], *, reference: str | None = None) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, reference=reference)
        if isinstance(env, gym.vector.VectorEnv):
            raise TypeError("RecordRegret wraps a single environment. For many, use compare.")
        super().__init__(env)
        self._kind = checked_kind(reference)
        self._follow_instance()
        self._cost = self._excess = self._reference_cost = self._reference_rate = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._start_episode()
        return observation, info | self._figures(0.0)

    def step(self, action: Any) -> tuple[Array, SupportsFloat, bool, bool, dict[str, Any]]:
        actual = self._actual
        before = actual.batch.states[0, self._alongside.observed].T
        observation, reward, terminated, truncated, info = self.env.step(action)
        if actual.keys[0] != self._alongside.keys[0]:  # a wrapper within has reset it
            self._start_episode()
            return observation, reward, terminated, truncated, info | self._figures(0.0)
        self._cost += actual.costs().item()
        regret = self._cost - self._reference_cost_at(actual.clock().item())
        if self._pricer is None:
            self._excess = max(self._excess, regret)  # only rounding can make it fall
        else:  # the action as carried out, whatever wrappers did to it
            self._excess += self._pricer(before, actual.batch.actions[0].T).item()
        return observation, reward, terminated, truncated, info | self._figures(regret)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pricer": None}  # it holds an address in this process

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._pricer = self._new_pricer()

    def _figures(self, regret: float) -> dict[str, float]:
        is_priced = self._pricer is not None or self._alongside.system.regret_is_by_decision
        if not is_priced or self.reference != "oracle":
            return {"regret": regret}
        return {"regret": regret, "decision_regret": self._excess}

    def _follow_instance(self) -> None:
        system = (
            system_of(self.env)
            .with_observations(censored=True, normalize=False)
            .with_appended(None)
        )
        reference = announced(system.reference(self._kind))
        self.reference, self._reference_actions = reference.name, reference.actions
        self._alongside = Simulation(system, 1)
        self._pricer = self._new_pricer()

    def _new_pricer(self) -> Pricer | None:
        system = self._alongside.system
        is_priced = self.reference == "oracle" and system.kernels.excess is not None
        return Pricer([system]) if is_priced and not system.replay else None

    def _start_episode(self) -> None:
        if self._actual.system.facts.appended is not None:  # each episode has its own
            self._follow_instance()
        self._alongside.keys = self._actual.keys
        self._alongside.batch.states[:] = self._actual.batch.states
        self._cost = self._excess = self._reference_cost = self._reference_rate = 0.0

    @property
    def _actual(self) -> Simulation:
        return cast(InventoryEnv, self.unwrapped).simulation

    def _reference_cost_at(self, time: float) -> float:
        alongside = self._alongside
        while (before := alongside.clock().item()) < time:
            alongside.step(self._reference_actions(alongside.observations()))
            cost, elapsed = alongside.costs().item(), alongside.clock().item() - before
            self._reference_cost += cost
            self._reference_rate = cost / elapsed if elapsed else 0.0
        # Cost accrues evenly within a step, so an overshoot can be taken back exactly.
        return float(
            self._reference_cost - self._reference_rate * (alongside.clock().item() - time)
        )
