"""Keep the instances of a score from the agents, and say where they may have been seen.

All that an agent is handed follows from the score's seed: its own seed, the costs in its facts,
and each observation. Any of them lets it check a guess, so no way of deriving them can protect a
small seed. Only a seed with too many values to try is secret.
"""

import os
import secrets
from collections.abc import Mapping

from inventory_gym.core.disk import write_text

from ..admission.admitted import AdmittedAgent
from ..store.files import folder_of
from ..store.lock import locked

SECRET = "secret"

_SEED_FILE = "secret-seed.txt"
_GUESSABLE_BELOW = 2**48


def secret_seed(out: str | os.PathLike[str] | None, overwrite: bool) -> int:
    """Draw a seed, or return the one that an earlier run drew for this folder."""
    drawn = 2**63 + secrets.randbits(63)
    if out is None:
        return drawn
    with locked(folder := folder_of(out)):
        file = folder / _SEED_FILE
        if overwrite or not file.exists():
            write_text(file, f"{drawn}\n")
        if not (text := file.read_text("utf-8", "replace").strip()).isdecimal() or int(text) >> 64:
            raise ValueError(f"{file} holds no seed. Put it back, or choose another folder.")
        return int(text)


def fairness_notes(agents: Mapping[str, AdmittedAgent], seed: int) -> list[str]:
    notes = [
        f"{label} was trained with instances={agent.trained_on!r}, so it may have met the "
        "instances that it is scored on. Train with instances='train'."
        for label, agent in agents.items()
        if agent.trained_on not in (None, "train")
    ]
    if 0 < seed < _GUESSABLE_BELOW and any(agent.user_code for agent in agents.values()):
        notes.append(
            f"The seed {seed} is no secret: an agent can find a small seed by trial, and with it "
            "the instances. To keep them from the agents, use the seed 'secret'."
        )
    return notes
