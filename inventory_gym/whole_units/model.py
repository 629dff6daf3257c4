"""What the author of a system in whole units writes: keywords, entries and one step."""

import ast
import dataclasses
import inspect
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, dataclass_transform

from inventory_gym.core import checks


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A whole number that the firm sees, or a row of them.

    Attributes:
        start: Its value at reset. A row takes one value for all its places, or a list.
        low: The least that it can be. Give ``-math.inf`` for stock that can be owed.
        high: The most that it can be. Give 1 for a flag.
        size: The length of a row, which may be 0. The default is a single number.
        label: What frames call an entry of the state. A row's places are numbered from 1.
        real_limit: Whether the bounds are part of the system, as a shelf's size is. Otherwise
            ``solve`` warns if the optimal policy reaches a floor below 0 or a ceiling above 1.
    """

    start: int | list[int] = 0
    low: float = 0
    high: float = math.inf
    size: int | None = None
    label: str = ""
    real_limit: bool = False


@dataclass(frozen=True, kw_only=True)
class Action:
    """One of a period's decisions: a whole number from 0 to ``high``.

    Attributes:
        high: The most that it can be.
        order_size: What each 1 of it adds to the inventory position. Give 0 for a decision that
            buys nothing, such as a price or a shipment between two stages.
        real_limit: Whether ``high`` is part of the system, as a capacity or the last of some
            prices is. Otherwise ``solve`` warns if the optimal policy reaches it.
    """

    high: int
    order_size: int = 1
    real_limit: bool = False


@dataclass(frozen=True, kw_only=True)
class RandomInput:
    """How a keyword's draws show. The attributes are the arguments of ``distribution``."""

    seen: str | None
    more_if: str | None
    at_least_if: str | None
    price: str | None
    cycle: bool
    chosen_by: str | None

    @property
    def flag(self) -> str | None:
        return self.more_if or self.at_least_if


def distribution(
    default: Any,
    *,
    seen: str | None = None,
    more_if: str | None = None,
    at_least_if: str | None = None,
    price: str | None = None,
    cycle: bool = False,
    chosen_by: str | None = None,
) -> Any:
    """Declare a keyword that takes a distribution on whole numbers, drawn once in each period.

    Learners never see the distribution. Without ``seen``, they see each draw after its step.

    Args:
        default: The keyword's default, such as ``"poisson(5)"``.
        seen: For a censored draw, the signal that equals it unless a flag is set.
        more_if: That flag, if it says that the draw was above ``seen``.
        at_least_if: That flag, if it says that the draw was at least ``seen``.
        price: For demand, the keyword that says what a unit would earn if it were served. The
            cost of a period is price × draw − reward, which counts the lost sales.
        cycle: Whether the keyword takes a list of distributions, which take turns by period.
        chosen_by: The action, or the entry of the state, that says which distribution a period
            draws from. The keyword then takes a list with one for each value from 0 to its
            ``high``, or text with its name in braces, such as ``"binomial({order}, 0.7)"``.
    """
    if (seen is not None) != (more_if is not None) + (at_least_if is not None):
        raise ValueError(
            "A censored distribution takes seen= and one of more_if= and at_least_if=. "
            "For draws that are seen in full, leave out all three."
        )
    if cycle and chosen_by:
        raise ValueError("A distribution takes cycle= or chosen_by=, and not both.")
    source = RandomInput(
        seen=seen,
        more_if=more_if,
        at_least_if=at_least_if,
        price=price,
        cycle=cycle,
        chosen_by=chosen_by,
    )
    default = tuple(default) if isinstance(default, list) else default
    return dataclasses.field(default=default, metadata={"source": source})


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _Keywords:
    def __init_subclass__(cls) -> None:
        # A distribution needs no annotation. Keywords keep the order in which they are written.
        hints = inspect.get_annotations(cls)
        fields = [name for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)]
        written = [name for name in vars(cls) if name in fields or name in hints]
        cls.__annotations__ = {name: hints.get(name, Any) for name in (*written, *hints)}
        dataclass(frozen=True, kw_only=True, eq=False)(cls)


class Model(_Keywords):
    """A periodic system in whole units. Its action is one order, unless it names its ``actions``.

    A subclass is a frozen dataclass, and its fields are the environment's keywords. Each needs a
    default. One that is annotated ``int``, ``float``, ``bool`` or ``Literal`` is checked, and
    numbers cannot be negative. All but the distributions are public facts.

    ``step``, ``position``, ``lasting`` and ``merge`` are compiled with Numba. In them ``self`` has
    the keywords and properties that are numbers or lists of numbers, and nothing else.

    ``facts.feedback`` takes ``holding_cost`` for the cost of a unit too many, and the demand's
    ``price`` or ``backlog_cost`` for that of a unit too few. A method ``unit_costs()`` may return
    the two instead.

    Attributes:
        max_order: The largest order.
        horizon: The length of an episode.
    """

    max_order: int = 30
    horizon: int = 1000

    title: ClassVar[str] = ""
    """The heading of frames. The default is the name of the class."""
    compiled: ClassVar[bool] = True
    """With False the methods run as plain Python, for a debugger or for code that Numba refuses."""

    def state(self) -> Mapping[str, Entry]:
        """Return the entries that carry over from one period to the next."""
        raise NotImplementedError

    def signals(self) -> Mapping[str, Entry]:
        """Return the entries that tell what happened in a period. They are 0 before each step."""
        return {}

    def actions(self) -> Mapping[str, Action]:
        """Return the decisions of a period by name. The default is one order, as a plain number."""
        return {"order": Action(high=self.max_order, order_size=self.order_size)}

    def step(self, now: Any, order: Any, drawn: Any) -> float:
        """Play one period, and return its reward.

        Args:
            now: The entries by name, to be changed in place.
            order: A number from 0 to ``max_order``, or the model's own ``actions`` by name.
            drawn: The period's draw of each distribution, by name.
        """
        raise NotImplementedError

    def position(self, now: Any) -> int:
        """Return the inventory position. The default is the sum of the state's entries."""
        raise NotImplementedError

    @property
    def order_size(self) -> int:
        """What an order of 1 adds to the inventory position."""
        return 1

    def lasting(self, now: Any) -> int:
        """Return the position without the units that expire before a new order could arrive.

        The solver bounds this, where it is defined, in place of the position.
        """
        raise NotImplementedError

    def merge(self, now: Any) -> None:
        """Rewrite the state as a standard one with the same future, so that fewer are solved."""


def push(row: Any, newest: int) -> int:
    """Put a value at the end of a row, and return the one that this pushes out at the front.

    It serves for orders in transit and for stock by age. An empty row returns ``newest`` itself.
    """
    for place in range(len(row) - 1, -1, -1):
        row[place], newest = newest, row[place]
    return newest


def is_built_in(model: type[Model]) -> bool:
    return model.__module__.startswith("inventory_gym.")


def names_its_actions(model: type[Model]) -> bool:
    return inspect.isfunction(model.actions) and model.actions is not Model.actions


def actions_of(model: Model) -> dict[str, Action]:
    """Return ``model.actions()``, even where a keyword has taken that name."""
    return dict(model.actions() if names_its_actions(type(model)) else Model.actions(model))


def sources_of(model: type[Model]) -> dict[str, RandomInput]:
    fields = dataclasses.fields(model)
    return {field.name: field.metadata["source"] for field in fields if "source" in field.metadata}


def require_model(model: Any) -> None:
    """Refuse a class that lacks a part, and say which."""
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise TypeError(f"model must be a subclass of Model, not {model!r}.")
    for name in ("state", "step"):
        if getattr(model, name) is getattr(Model, name):
            raise TypeError(f"{model.__name__} needs a method {name}.")
    for field in dataclasses.fields(model):
        if field.default is dataclasses.MISSING:
            raise TypeError(f"{model.__name__}: the keyword {field.name} needs a default.")
    for name, value in vars(model).items():
        is_declared = name.startswith("_") or name in ("title", "compiled")
        if type(value) in (int, float, str) and not (
            is_declared or name in inspect.get_annotations(model)
        ):
            raise TypeError(f"{model.__name__}: annotate the keyword, as in {name}: float = 1.")
    if not sources_of(model):
        raise TypeError(f"{model.__name__} needs a keyword that is a distribution(...).")


def checked_keywords(model: type[Model], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return every keyword, as given or by default, checked by its annotation."""
    values = {field.name: field.default for field in dataclasses.fields(model)} | dict(given)
    hints = _hints(model)
    return {name: _checked(name, hints.get(name), values[name]) for name in values}


def _hints(model: type[Model]) -> dict[str, Any]:
    return {
        name: annotation
        for base in reversed(model.__mro__)
        for name, annotation in inspect.get_annotations(base).items()
    }


def _checked(name: str, annotation: Any, value: Any) -> Any:
    # Annotations may be text, in a file whose names a worker does not have.
    if annotation in (int, "int"):
        return checks.count(name, value, least=int(name in ("max_order", "horizon")))
    if annotation in (float, "float"):
        return checks.amount(name, value)
    if annotation in (bool, "bool"):
        return checks.flag(name, value)
    if listed := re.fullmatch(r"(?:typing\.)?Literal(\[.*\])", str(annotation)):
        choices = ast.literal_eval(listed[1])
        if value not in choices:
            raise ValueError(
                f"{name} cannot be {value!r}. {checks.suggest(value, map(str, choices))}"
            )
    return value
