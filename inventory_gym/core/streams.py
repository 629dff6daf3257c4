"""Counter-based random numbers: a draw is a hash of (key, stream, index).

A replication's whole luck is one 64-bit key. Nothing is consumed by drawing, so no action can
shift a stream, and seeding thousands of replications costs next to nothing. The hash is
SplitMix64 (Steele, Lea and Flood 2014). Seeded results depend on every constant here.
"""

import numbers
import secrets
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from inventory_gym.arrays import Array, Keys
from inventory_gym.kernels.jit import inner_kernel, lean_kernel

Seed: TypeAlias = int | Sequence[int] | Array | None

AGENT_STREAM = 2**32
"""Agents number their streams from here, far from those of any system."""

_INDEX_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_STREAM_STRIDE = np.uint64(0xD1B54A32D192ED03)
_EPISODE_STRIDE = np.uint64(0x8CB92BA72F3D8DD7)


@inner_kernel
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@lean_kernel
def uniform(key: np.uint64, stream: int, index: int) -> float:
    """Return draw number ``index`` of a stream, strictly between 0 and 1."""
    bits = _mix(key + np.uint64(stream) * _STREAM_STRIDE + np.uint64(index) * _INDEX_STRIDE)
    return float(np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@lean_kernel
def advance_keys(keys: Keys, chosen: Array) -> None:
    """Replace the chosen keys by those of their next episodes."""
    for slot in range(len(keys)):
        if chosen[slot]:
            keys[slot] = _mix(keys[slot] + _EPISODE_STRIDE)


def keys_from(seed: Seed, slots: int) -> Keys:
    """Return a key for each slot, from a seed for each or from ``seed``, ``seed + 1``, ..."""
    if seed is None:
        seed = secrets.randbits(63)
    if isinstance(seed, numbers.Number | str):
        keys = np.uint64(_checked(seed)) + np.arange(slots, dtype=np.uint64)
    elif isinstance(seed, list) and set(map(type, seed)) == {int}:  # thousands, in the harness
        for extreme in min(seed), max(seed):
            _checked(extreme)
        keys = np.array(seed, dtype=np.uint64)
    else:
        keys = np.array([_checked(one) for one in np.asarray(seed, dtype=object)], dtype=np.uint64)
    if len(keys) != slots:
        raise ValueError(f"seed has {len(keys)} entries for {slots} slots. Give one for each.")
    advance_keys(keys, np.ones(slots, dtype=np.bool_))
    return keys


def _checked(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or not 0 <= int(seed) < 2**64:
        raise ValueError(f"seed must be a whole number from 0 to 2**64 - 1, not {seed!r}.")
    return int(seed)
