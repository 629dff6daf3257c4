"""The environments' ids, and the system behind an id. A new system needs one line here."""

import functools
import hashlib
import inspect
import sys
import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec, load_env_creator

from inventory_gym.core import checks
from inventory_gym.core.system import System

ENVIRONMENTS = {
    "MultiProductLostSales-v0": ("lost_sales.env", "LostSales"),
    "MultiProductLostSalesDiscrete-v0": ("lost_sales.env", "DiscreteLostSales"),
    "RandomCapacity-v0": ("random_capacity.env", "RandomCapacity"),
    "MakeToStockQueue-v0": ("make_to_stock.env", "MakeToStock"),
    "LostSalesLeadTime-v0": ("lead_time.env", "LeadTime"),
    "RandomCapacityLostSales-v0": ("whole_units.systems.capacity", "RandomCapacityLostSales"),
    "SeasonalLostSales-v0": ("whole_units.systems.seasonal", "SeasonalLostSales"),
    "Perishable-v0": ("whole_units.systems.perishable", "Perishable"),
    "DualSourcing-v0": ("whole_units.systems.dual_sourcing", "DualSourcing"),
    "Pricing-v0": ("whole_units.systems.pricing", "Pricing"),
    "Assortment-v0": ("assortment.env", "Assortment"),
}
"""For each id: its module, and the stem of the class names there."""


def register() -> None:
    for env_id, (module, stem) in ENVIRONMENTS.items():
        gym.register(
            env_id,
            entry_point=f"inventory_gym.{module}:{stem}Env",
            vector_entry_point=f"inventory_gym.{module}:{stem}VectorEnv",
            # The environments check the order of calls themselves, and these two wrappers would
            # take a fifth of a step's time.
            order_enforce=False,
            disable_env_checker=True,
        )


def system_class(env_id: str) -> type[System]:
    """Return the system of a built-in id, a user's own, or a preset.

    ``MODULE:ID`` imports a module first, as in Gymnasium, and ``FILE.py:ID`` runs a file.
    """
    source, _, name = str(env_id).rpartition(":")
    if source:
        _run_source(source, name)
    if name not in gym.registry:
        own = [key for key, spec in gym.registry.items() if _is_ours(spec)]
        hint = checks.suggest(name, own)
        raise ValueError(
            f"There is no environment {env_id!r}. {hint} For your own, write FILE.py:ID."
        )
    return _system_of_spec(gym.registry[name])


def env_class(env_id: str) -> Any:
    """Return the class of a registered environment of ours."""
    entry = gym.spec(env_id).entry_point
    return load_env_creator(entry) if isinstance(entry, str) else entry


def _is_ours(spec: EnvSpec) -> bool:
    """Judge without importing anything."""
    entry = spec.entry_point
    if isinstance(entry, str):
        return entry.startswith("inventory_gym.")
    return _is_environment_class(entry)


def _is_environment_class(entry: object) -> bool:
    """The environments are a layer above this one, so they are known by their attribute."""
    system = getattr(entry, "system_class", None)
    return isinstance(system, type) and issubclass(system, System)


def _system_of_spec(spec: EnvSpec) -> type[System]:
    """Return a class whose ``create`` gives the system that ``gym.make`` would."""
    entry: Any = spec.entry_point
    if isinstance(entry, str) and not entry.startswith("gymnasium."):
        entry = load_env_creator(entry)
    if not _is_environment_class(entry):
        raise ValueError(
            f"{spec.id} is not an inventory-gym environment, so it has no oracle. Describe it as "
            "an inventory_gym.whole_units.Model."
        )
    own = [
        name
        for name in ("step", "reset")
        if sum(name in vars(base) for base in entry.__mro__ if base not in gym.Env.__mro__) > 1
    ]
    if own or spec.additional_wrappers:
        change = f"overrides {' and '.join(own)}" if own else "has wrappers"
        raise ValueError(
            f"{spec.id} {change}, which the harness would not run. Keep a preset to keywords, or "
            "describe the system as an inventory_gym.whole_units.Model."
        )
    kind: type[System] = entry.system_class
    defaults = dict(spec.kwargs)
    if spec.max_episode_steps is not None:
        if not kind.periodic:
            raise ValueError(
                f"{spec.id} runs in continuous time. Set horizon, not max_episode_steps."
            )
        defaults["horizon"] = min(spec.max_episode_steps, defaults.get("horizon", sys.maxsize))
    if not defaults and "system_class" in vars(entry):
        return kind

    @classmethod  # type: ignore[misc]
    def create(cls: type[System], settings: dict[str, Any]) -> System:
        return cast(System, entry(**defaults | settings).system)

    listed = inspect.signature(kind).parameters.values()
    shown = inspect.Signature([p.replace(default=defaults.get(p.name, p.default)) for p in listed])
    send_by_value(sys.modules.get(entry.__module__))
    return type(kind.__name__, (kind,), {"create": create, "__signature__": shown})


def _run_source(source: str, env_id: str) -> None:
    """Import the module, or run the file, that registers an id."""
    path = Path(source).expanduser()
    if source.endswith(".py") and not path.is_file():
        raise ValueError(f"There is no file {source!r}. Check the path.")
    try:
        if not source.endswith(".py"):
            import_module(source)
            return
        text, path = path.read_bytes(), path.resolve()
        spec = _run_file(path, text).get(env_id)
    except Exception as error:
        raise ValueError(f"Cannot import {source}: {type(error).__name__}: {error}") from error
    if spec is not None:  # another file may have taken the id since
        gym.registry[env_id] = spec


@functools.cache
def _run_file(path: Path, text: bytes) -> dict[str, EnvSpec]:
    """Return what a file registers. A name of its own lets it be called, say, random.py."""
    name = "_system_file_" + hashlib.sha256(bytes(path) + text).hexdigest()[:16]
    module, before = ModuleType(name), dict(gym.registry)
    module.__file__, sys.modules[name] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the file's own neighbours
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Overriding environment")
        exec(compile(text, path, "exec"), vars(module))
    return {key: spec for key, spec in gym.registry.items() if before.get(key) is not spec}


def send_by_value(module: ModuleType | None) -> None:
    """Have a user's classes travel with the work, since a worker may not be able to import them."""
    if module is None or module.__name__.startswith("inventory_gym."):
        return
    if "-packages" not in (getattr(module, "__file__", None) or ""):
        import cloudpickle

        cloudpickle.register_pickle_by_value(module)
