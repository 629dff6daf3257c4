"""The keywords of the environments: their signatures, and warnings for those without effect."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

import gymnasium as gym

from inventory_gym.core import checks
from inventory_gym.core.system import System
from inventory_gym.envs.spec import serialisable

Init = TypeVar("Init", bound=Callable[..., None])


class FixedKeywords:
    """For the environments: their keywords are set when they are made, and kept in ``spec``."""

    system_class: ClassVar[type[System]]

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "spec":  # Gymnasium sets it once the environment is made
            value = serialisable(value, self.system_class)
        elif "spec" in self.__dict__ and name in _keywords_of(self.system_class):
            warnings.warn(_fixed(name), stacklevel=2)
        super().__setattr__(name, value)

    def set_wrapper_attr(self, name: str, value: Any, *, force: bool = True) -> bool:
        """Set an attribute, as ``set_attr`` of a vector does. A keyword is refused."""
        if name in _keywords_of(self.system_class) and not hasattr(self, name):
            raise AttributeError(_fixed(name))
        if is_set := force or hasattr(self, name):
            object.__setattr__(self, name, value)
        return is_set


@functools.cache
def _keywords_of(system_class: type[System]) -> frozenset[str]:
    return frozenset([*checks.keywords_of(system_class), "instances", "family", "replay"])


def _fixed(name: str) -> str:
    return (
        f"Setting {name} does not change an environment that is already made. Make a new one, as "
        f"in gym.make(env.spec, {name}=...)."
    )


def keywords(declaration: Init) -> Init:
    """Turn a bare signature into an ``__init__`` that hands the base class the keywords given.

    Those left out must stay out, because a history replaces the defaults by ones that suit it.
    """

    @functools.wraps(declaration)
    def init(self: Any, *arguments: Any, **given: Any) -> None:
        checks.known_keywords(self.system_class.name, given, checks.keywords_of(declaration))
        owner: Any = next(cls for cls in type(self).__mro__ if vars(cls).get("__init__") is init)
        super(owner, self).__init__(*arguments, **given)

    return cast(Init, init)


def vector_signature(init: Init, system_class: type[System]) -> Init:
    """Return ``init`` with the system's keywords in its signature, in place of ``**settings``."""

    @functools.wraps(init)
    def with_keywords(self: Any, *arguments: Any, **given: Any) -> None:
        init(self, *arguments, **given)

    own = inspect.signature(inspect.unwrap(init)).parameters.values()
    shown = [p for p in own if p.kind is not p.VAR_KEYWORD and not p.name.startswith("_")]
    shared = {"instances": None, "family": None, "replay": False}
    last = [inspect.Parameter(k, inspect.Parameter.KEYWORD_ONLY, default=shared[k]) for k in shared]
    settings = [p.replace(kind=p.KEYWORD_ONLY) for p in _optional_parameters(system_class)]
    vars(with_keywords)["__signature__"] = inspect.Signature([*shown, *settings, *last])
    return cast(Init, with_keywords)


def _optional_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return [p for p in inspect.signature(function).parameters.values() if p.default is not p.empty]


def warn_of_options(options: dict[str, Any] | None, known: str | None = None) -> None:
    ignored = [key for key in options or () if key != known]
    if ignored:
        warnings.warn(
            f"reset ignores options {ignored}. An instance is set by the keywords of gym.make.",
            stacklevel=3,
        )


def warn_of_step_limit(limit: int | None, system: System) -> None:
    if system.periodic and limit is not None and limit > system.facts.horizon:
        warnings.warn(
            f"max_episode_steps={limit} has no effect: an episode ends at horizon="
            f"{system.facts.horizon}. For longer episodes, pass horizon={limit}.",
            stacklevel=3,
        )


def step_limit_of_make() -> int | None:
    """Return the ``max_episode_steps`` of the ``gym.make`` at work, which it does not pass on."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not getattr(gym.make, "__code__", None):
        frame = frame.f_back
    limit = None if frame is None else frame.f_locals.get("max_episode_steps")
    return limit if isinstance(limit, int) else None
