"""The seeds of each replication."""

from collections.abc import Callable

import numpy as np

from inventory_gym.arrays import Array

_POOL = 4


def replication_seeds(seed: int, replications: range) -> dict[str, list[int]]:
    """Return the seeds of each replication's environment, agent and drawn keywords.

    They depend on ``(seed, replication)`` alone, and an agent's says nothing of the others.
    """
    words = _spawned_states(seed, np.array(replications, dtype=np.uint32))
    # 53 bits survive any JSON reader, and 32 any library that an agent may seed.
    return {
        "environment": (words[:, 0] >> np.uint64(11)).tolist(),
        "agent": (words[:, 1] >> np.uint64(32)).tolist(),
        "instance": (words[:, 2] >> np.uint64(11)).tolist(),
    }


def _spawned_states(seed: int, children: Array) -> Array:
    """Return ``SeedSequence(seed, spawn_key=(i,)).generate_state(3, uint64)`` for each child i.

    NumPy takes as long over one child as a whole short replication does, so its last round of
    mixing is done here for all at once.
    """
    # Filling and mixing the parent's pool takes the first 4 + 12 multipliers.
    absorb = _hasher(0x43B0D7E5 * 0x931E8875 ** (_POOL**2), 0x931E8875)
    pool = []
    for word in np.random.SeedSequence(seed).pool.tolist():
        mixed = np.uint32(0xCA01F9DD * word % 2**32) - np.uint32(0x4973F715) * absorb(children)
        pool.append(mixed ^ (mixed >> np.uint32(16)))
    emit = _hasher(0x8B51F9DD, 0x58F38DED)
    halves = np.column_stack([emit(pool[i % _POOL]) for i in range(6)]).astype(np.uint64)
    return np.asarray(halves[:, ::2] | halves[:, 1::2] << np.uint64(32))


def _hasher(constant: int, multiplier: int) -> Callable[[Array], Array]:
    def hashed(words: Array) -> Array:
        nonlocal constant
        words = words ^ np.uint32(constant % 2**32)
        constant *= multiplier
        words = words * np.uint32(constant % 2**32)
        return np.asarray(words ^ (words >> np.uint32(16)))

    return hashed
