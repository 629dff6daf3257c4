"""A trained policy and its folder. docs/rl.md describes the format; every release must read it."""

import json
import math
import os
import warnings
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array
from inventory_gym.core.disk import write_text
from inventory_gym.core.facts import Facts
from inventory_gym.core.system import System, plain
from inventory_gym.families import load_family

from ..base import DoesNotFit
from .network import Layer, Network

FORMAT_VERSION = 1

DESCRIPTION, WEIGHTS, MODEL = "policy.json", "weights.npz", "model.zip"

_VIEW_SETTINGS = ("horizon", "normalize", "censored", "instances", "family")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, TypeError, ValueError)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Policy:
    """What ``train`` returns and ``load_policy`` reads. ``compare`` takes it as an agent.

    Attributes:
        algo: The algorithm that trained it.
        env_id: The environment it was trained on.
        env_kwargs: That environment's keywords, as plain data.
        hyperparameters: Those that it was trained with.
        seed: The training seed.
        steps: The number of steps it was trained for.
        seconds: The processor time that took.
        curve: Pairs of (steps, gap to the oracle in percent), measured during training.
    """

    algo: str
    env_id: str
    env_kwargs: dict[str, Any]
    hyperparameters: dict[str, Any]
    seed: int
    steps: int
    seconds: float
    curve: list[tuple[int, float]]
    highest_action: list[float]
    network: Network

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: ArrayLike | None = None,
        deterministic: bool = True,
    ) -> tuple[Any, None]:
        """Act, always deterministically, on one observation or a batch from ``normalize=True``."""
        seen, size = np.asarray(observation), len(self.network.layers[0].weights)
        if seen.dtype != np.float32 or seen.shape[-1:] != (size,) or seen.ndim > 2:
            raise ValueError(
                f"observation must be float32 with {size} entries, as {self.env_id} gives with "
                f"normalize=True, not {seen.dtype} of shape {seen.shape}."
            )
        actions = self.network(np.atleast_2d(seen))
        return actions if seen.ndim == 2 else actions[0], None

    def __repr__(self) -> str:
        gap = self.curve[-1][1] if self.curve else math.nan
        return (
            f"{self.algo} on {self.env_id}, trained for {self.steps:,} steps in "
            f"{self.seconds:.0f} s{f'; about {gap:.1f}% from the oracle' * math.isfinite(gap)}"
        )


class BaselinePolicy:
    """A ``Policy`` as the harness's ``FrozenPolicy``."""

    privileged = takes_batches = True

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self.trained_on: str | None = policy.env_kwargs.get("instances")
        trained_with = {"training_seed": policy.seed, "hyperparameters": policy.hyperparameters}
        self.about: dict[str, Any] = {
            "agent": f"{policy.algo}-pretrained",
            "settings": {"steps": policy.steps, **trained_with},
            "code": policy.network.digest(),
            "training": {key: plain(getattr(policy, key)) for key in ("steps", "seconds", "curve")},
        }

    def facts_for(self, system: System) -> Facts:
        policy, keywords, appended = self._policy, dict(self._policy.env_kwargs), None
        if policy.env_id != system.name:
            raise DoesNotFit(f"The policy was trained on {policy.env_id}, not on {system.name}.")
        if keywords.pop("instances", None) is not None:
            family = load_family(keywords.pop("family", None) or policy.env_id)
            appended = family.with_keywords(keywords).appended
        system = system.with_appended(appended)
        shown = system.with_observations(censored=keywords["censored"], normalize=True)
        self._require_fit(shown)
        if differences := _differences(policy, system):
            warnings.warn(f"The policy was trained with {differences}.", stacklevel=2)
        return shown.facts

    def start(self, systems: Sequence[System], seeds: Sequence[int]) -> Callable[[Array], Array]:
        for system in dict.fromkeys(systems):  # again, since each replication may draw its own
            self._require_fit(system)
        return self._policy.network

    def user_objects(self) -> list[Any]:
        return []

    def _require_fit(self, system: System) -> None:
        """Refuse a system whose observations or actions mean something else to the policy."""
        policy, facts = self._policy, system.facts
        takes, given = len(policy.network.layers[0].weights), facts.observation_space.shape[0]
        if takes != given:
            raise ValueError(
                f"The policy takes observations of {takes} entries, and this environment gives "
                f"{given}. It was trained with {_differences(policy, system)}."
            )
        if policy.highest_action != facts.highest_action().ravel().tolist():
            raise ValueError(
                "The policy's actions have another range than this environment's. It was trained "
                f"with {_differences(policy, system)}."
            )


def _differences(policy: Policy, system: System) -> str:
    return "; ".join(
        f"{key}={was!s:.80}, not {system.settings.get(key)!s:.80}"
        for key, was in policy.env_kwargs.items()
        if key not in _VIEW_SETTINGS and was != system.settings.get(key)
    )


def save_policy(policy: Policy, folder: Path) -> None:
    """Write the description last, so that a folder that has one is complete."""
    from inventory_gym import __version__

    network = policy.network
    arrays: dict[str, Any] = {}
    for i, layer in enumerate(network.layers):
        arrays |= {f"weights_{i}": layer.weights, f"biases_{i}": layer.biases}
    description = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        **{key: getattr(policy, key) for key in _public_fields()},
        "curve": [[steps, gap] for steps, gap in policy.curve if math.isfinite(gap)],
        "highest_action": policy.highest_action,
        "discrete": isinstance(network.action_space, spaces.Discrete),
        "activations": [layer.activation for layer in network.layers],
        "weights_digest": network.digest(),
    }
    (folder / DESCRIPTION).unlink(missing_ok=True)
    np.savez(folder / WEIGHTS, allow_pickle=False, **arrays)
    write_text(folder / DESCRIPTION, json.dumps(description, indent=1))


def load_policy(folder: str | os.PathLike[str]) -> Policy:
    """Read the folder that ``train`` wrote. This needs no PyTorch, and unpickles nothing."""
    path = Path(folder).expanduser()
    if not (path / DESCRIPTION).is_file():
        raise FileNotFoundError(
            f"{folder} has no {DESCRIPTION}. Give a folder that `inventory-gym train` wrote."
        )
    try:
        stored = json.loads((path / DESCRIPTION).read_text(encoding="utf-8-sig"))
        if (version := stored["format_version"]) == FORMAT_VERSION:
            return _from_version_1(stored, path)
    except _DAMAGE as error:
        raise ValueError(
            f"The policy in {folder} is damaged ({error!r}). Train it again."
        ) from None
    raise ValueError(
        f"{folder} has format version {version}, and this release reads {FORMAT_VERSION}. "
        "Upgrade inventory-gym."
    )


def _from_version_1(stored: dict[str, Any], folder: Path) -> Policy:
    with (folder / WEIGHTS).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        layers = tuple(
            Layer(arrays[f"weights_{i}"], arrays[f"biases_{i}"], activation)
            for i, activation in enumerate(stored["activations"])
        )
    outputs = len(layers[-1].biases)
    network = Network(
        layers, spaces.Discrete(outputs) if stored["discrete"] else spaces.Box(-1, 1, (outputs,))
    )
    if network.digest() != stored["weights_digest"]:
        raise ValueError(f"{WEIGHTS} is not the file that {DESCRIPTION} describes")
    parts = {key: stored[key] for key in _public_fields()}
    parts["curve"] = [(steps, gap) for steps, gap in stored["curve"]]
    return Policy(**parts, highest_action=stored["highest_action"], network=network)


def _public_fields() -> list[str]:
    stored_apart = "network", "highest_action"
    return [field.name for field in fields(Policy) if field.name not in stored_apart]
