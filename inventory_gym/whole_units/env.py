"""The Gymnasium classes of a model, and the public way to register them."""

import copyreg
import functools
import inspect
import sys
from abc import ABCMeta
from typing import Any, cast

import gymnasium as gym

from inventory_gym.envs.keywords import keywords
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.envs.vector import InventoryVectorEnv
from inventory_gym.registry import send_by_value
from inventory_gym.whole_units.model import Model, require_model, sources_of
from inventory_gym.whole_units.render import WholeUnitPresenter
from inventory_gym.whole_units.system import WholeUnitSystem

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def register(env_id: str, model: type[Model]) -> None:
    """Register a model with Gymnasium, for ``gym.make``, ``gym.make_vec`` and ``compare``.

    Args:
        env_id: A name with a version, such as ``"CasePacks-v0"``.
        model: The subclass of ``Model``.
    """
    env, vector_env = environments(env_id, cast(Any, model))
    gym.register(
        env_id, env, vector_entry_point=vector_env, order_enforce=False, disable_env_checker=True
    )


@functools.cache
def environments(
    env_id: str, model: type[Model]
) -> tuple[type[InventoryEnv], type[InventoryVectorEnv]]:
    """Return the classes of a model's single and vector environment."""
    require_model(model)
    send_by_value(sys.modules.get(model.__module__))

    def made(kind: str, base: type, **members: Any) -> Any:
        origin = {"__module__": model.__module__, "__doc__": model.__doc__}
        return _Made(
            model.__name__ + kind, (base,), members | origin | {"made": (env_id, model, kind)}
        )

    own = [p.replace(annotation=p.empty) for p in inspect.signature(model).parameters.values()]
    settings = [*own[2:], *own[:2], *_flags(censored=True, normalize=False)]
    system = made(
        "System",
        WholeUnitSystem,
        name=env_id,
        model_class=model,
        law_keywords=tuple(sources_of(model)),
        __signature__=inspect.Signature(settings),
    )

    def __init__(self: Any) -> None: ...

    first = inspect.signature(InventoryEnv.__init__).parameters
    shared = _flags(instances=None, family=None, replay=False, reveal=False)
    shown = [first["self"], first["render_mode"], *settings, *shared]
    vars(__init__)["__signature__"] = inspect.Signature(shown)
    presenter = made("Presenter", WholeUnitPresenter, title=model.title or model.__name__)
    env = made(
        "Env",
        InventoryEnv,
        system_class=system,
        presenter_class=presenter,
        __init__=keywords(__init__),
    )
    return env, made("VectorEnv", InventoryVectorEnv, system_class=system)


def _flags(**defaults: bool | None) -> list[inspect.Parameter]:
    return [inspect.Parameter(name, _KEYWORD, default=value) for name, value in defaults.items()]


class _Made(ABCMeta):
    """Marks the classes that ``environments`` makes, which pickle as the way to make them."""


def _made_again(env_id: str, model: Any, kind: str) -> type:
    env, vector_env = environments(env_id, model)
    parts = {"System": env.system_class, "Presenter": env.presenter_class}
    return (parts | {"Env": env, "VectorEnv": vector_env})[kind]


def _reduced(made: type) -> Any:
    return (_made_again, vars(made)["made"]) if "made" in vars(made) else made.__qualname__


copyreg.pickle(_Made, _reduced)
