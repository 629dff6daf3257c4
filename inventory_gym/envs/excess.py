"""The excess of any action in any state, for teaching and for training."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from inventory_gym.arrays import Floats
from inventory_gym.core.blocks import layout
from inventory_gym.core.facts import Facts
from inventory_gym.core.pricing import Pricer
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.system import System
from inventory_gym.envs.access import system_of

_AT_ONCE = 2**20
"""How many numbers of state are held at a time."""
_FLOAT32 = 1e-6
"""How far rounding may take a normalized observation beyond a bound, relative to it."""


def action_excess(env: Any, observations: ArrayLike, actions: ArrayLike) -> Floats:
    """Return how much more each action costs in the long run than an optimal one would.

    It is never negative, and its running sum is decision regret. It rests on the true
    distributions, so a learner that calls it is privileged. The environment is left as it is.

    Args:
        env: A single or vector environment.
        observations: One observation or an array of them, as ``env`` gives them.
        actions: One action or an array of them, as ``env`` takes them. The leading axes of the
            two broadcast, so ``observations[:, None]`` pairs every state with every action.

    Returns:
        The excesses, in natural units of cost even if ``env`` normalizes.

    Raises:
        ValueError: For a replay, which has no distribution to price a decision by.
    """
    system = system_of(env)
    if system.replay:
        raise ValueError(
            "A replay has no decision regret: it follows one history, and an action's excess is a "
            "mean over what might come. Leave replay out, to draw from the history instead."
        )
    if system.kernels.excess is None and not system.regret_is_by_decision:
        raise ValueError(f"{system.name} has no relative values to price a decision by.")
    facts, natural = system.facts, system.with_observations(censored=True, normalize=False)
    observed, action_shape = facts.sizes_for_rules()
    seen = _as_batch("observations", observations, facts.observation_space.shape)
    chosen = _as_batch("actions", actions, facts.action_space.shape or ())
    seen, natural = facts.without_appended(seen), natural.with_appended(None)
    if facts.normalize:
        seen, chosen = _in_natural_units(facts, seen, chosen)
    seen = _within_bounds(seen[..., :observed], natural.facts)
    try:
        shape = np.broadcast_shapes(seen.shape[:-1], chosen.shape[:-1])
    except ValueError:
        raise ValueError(
            f"There are {seen.shape[:-1]} observations and {chosen.shape[:-1]} actions, which do "
            "not broadcast. Pass an action for each, or observations[:, None] for every pair."
        ) from None

    seen, chosen = (np.broadcast_to(a, (*shape, a.shape[-1])) for a in (seen, chosen))
    seen, chosen = seen.reshape(-1, observed), chosen.reshape(-1, chosen.shape[-1])
    excess, rows = np.empty(len(seen)), max(_AT_ONCE // len(system.start), 1)
    for part in (slice(first, first + rows) for first in range(0, len(seen), rows)):
        excess[part] = _price(natural, seen[part], chosen[part].reshape(-1, *action_shape))
    if np.isnan(excess).any():
        raise ValueError(
            f"observations holds {seen[np.argmax(np.isnan(excess))]}, in natural units, which is "
            f"no state of {system.name}. Its amounts are whole numbers."
        )
    return excess.reshape(shape)[()]


def _price(system: System, observations: Floats, actions: Floats) -> Floats:
    if system.kernels.excess is not None:
        return Pricer([system] * len(observations))(observations, actions)
    # The oracle never overstocks, so it can have too much only of what it started with.
    oracle_sees = np.minimum(observations, system.start[system.observed_rows()])
    least = _cost(system, oracle_sees, system.optimal_actions(oracle_sees))
    return np.maximum(_cost(system, observations, actions) - least, 0.0)


def _cost(system: System, observations: Floats, actions: ArrayLike) -> Floats:
    simulation = Simulation(system, len(observations))
    lanes = observations[layout(len(observations))]
    simulation.batch.states[:, simulation.observed] = lanes.transpose(0, 2, 1)
    simulation.step(actions)
    return simulation.costs()


def _as_batch(name: str, given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Return an array whose last axis holds one observation or action, even a single number."""
    try:
        numbers = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be numbers, not {given!r}.") from None
    if shape and numbers.shape[-1:] != shape:
        raise ValueError(f"{name} must have a last axis of {shape[0]}, not shape {numbers.shape}.")
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be finite, with no NaN.")
    return numbers if shape else numbers[..., None]


def _in_natural_units(facts: Facts, observations: Floats, actions: Floats) -> tuple[Floats, Floats]:
    if facts.scaling.is_cut_off(observations):
        raise ValueError(
            "observations reach the bound of the scaled space, where the state is cut off. Use "
            "normalize=False, or RecordRegret, which reads the state itself."
        )
    return facts.scaling.natural_observation(observations), facts.scaling.natural_action(actions)


def _within_bounds(observations: Floats, facts: Facts) -> Floats:
    low, high = facts.observation_space.low, facts.observation_space.high
    within = np.clip(observations, low, high)
    is_outside = np.abs(observations - within) > _FLOAT32 * np.abs(within)
    if is_outside.any():
        raise ValueError(
            f"observations must lie in the observation space, from {low} to {high} in natural "
            f"units, but holds {observations[is_outside.any(axis=-1)][0]}."
        )
    return np.asarray(within)
