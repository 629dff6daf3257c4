"""Watch the gap to the oracle while a Stable-Baselines3 model trains."""

import time

from stable_baselines3.common.callbacks import BaseCallback

from inventory_gym.arrays import Array
from inventory_gym.core import checks
from inventory_gym.core.reference import checked_kind
from inventory_gym.envs.access import announced, system_of
from inventory_gym.families.simulation import FamilySimulation

from .evaluation import FamilyGapMeter, GapMeter
from .foreign.wrappers import wrappers_of


class GapCallback(BaseCallback):
    """Log the deterministic policy's gap on controllable cost, as ``oracle/gap_percent``.

    It is measured at the start, at the end and between updates, always on the same episodes of a
    separate simulation. The learner sees none of it.

    Args:
        every: The least number of steps between two measurements. By default the steps taken
            double from one to the next, which suits a logarithmic axis.
        episodes: The number of episodes, each cut at about 1,000 steps.
        seed: Chooses the episodes.
        reference: As in ``compare``. The gap to a rule is logged as ``rule/gap_percent``.

    Attributes:
        curve: A pair (steps taken, gap in percent) for each measurement.
    """

    def __init__(
        self,
        every: int | None = None,
        *,
        episodes: int = 50,
        seed: int = 0,
        reference: str | None = None,
    ) -> None:
        super().__init__()
        self._every = None if every is None else checks.count("every", every)
        self._episodes = checks.count("episodes", episodes)
        self._seed = checks.count("seed", seed, least=0)
        self._kind = checked_kind(reference)
        self.curve: list[tuple[int, float]] = []
        self.seconds = 0.0

    def _init_callback(self) -> None:
        began = time.thread_time()
        if not self.training_env.has_attr("system"):
            raise TypeError(
                "GapCallback needs a model that trains on an inventory-gym environment."
            )
        system = system_of(self.training_env.get_attr("system", 0)[0])
        self._facts = system.facts
        wrappers_of(self.training_env)  # so that one that cannot be followed is refused now
        simulation = self.training_env.get_attr("simulation", 0)[0]
        self._meter: GapMeter | FamilyGapMeter
        if isinstance(simulation, FamilySimulation):
            self._meter = FamilyGapMeter(simulation, self._episodes, self._seed, self._kind)
        else:
            announced(system.reference(self._kind))
            self._meter = GapMeter(system, self._episodes, self._seed, self._kind)
        self.seconds += time.thread_time() - began

    def _on_rollout_start(self) -> None:
        steps, last = self.model.num_timesteps, self.curve[-1][0] if self.curve else None
        if last is None or not last <= steps < last + (self._every or max(last, 1000)):
            self._measure()

    def _on_step(self) -> bool:
        return True

    def _on_training_end(self) -> None:
        self._measure()
        self.logger.dump(self.model.num_timesteps)  # nothing else would write this last one

    def _measure(self) -> None:
        began, model = time.thread_time(), self.model
        # The statistics of a normalising wrapper move on, so they are copied each time.
        wrappers, state = wrappers_of(self.training_env), None

        def policy(observations: Array) -> Array:
            nonlocal state
            actions, state = model.predict(observations, state, deterministic=True)
            return actions

        gap = self._meter.gap_percent(wrappers.around(policy, [self._facts] * self._episodes))
        self.curve.append((model.num_timesteps, gap))
        kind = "oracle" if self._meter.reference.name == "oracle" else "rule"
        self.logger.record(f"{kind}/gap_percent", gap)
        self.seconds += time.thread_time() - began
