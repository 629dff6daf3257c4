"""What the firm knows in a system in whole units: the model, without its distributions."""

import functools
from collections import namedtuple
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.scaling import OrderScaling, Scaling
from inventory_gym.kernels.calls import Address, call
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.kernels.records import record
from inventory_gym.whole_units.compiled import addresses_of
from inventory_gym.whole_units.layout import Layout, layout_of, numbers_of, spread
from inventory_gym.whole_units.model import Entry, Model


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeUnitFacts(Facts):
    """The public facts of a system in whole units.

    Each keyword that is not a distribution is an attribute, such as ``facts.holding_cost``.

    Attributes:
        model: The model, with None in the place of each distribution.
        cycle: The number of distributions that take turns, which is 1 without a cycle.
    """

    model: Model
    cycle: int

    def __getattr__(self, name: str) -> Any:
        model = vars(self).get("model")  # there is none yet while a copy is being made
        if model is None or name not in vars(model) or name in self.layout.sources:
            raise AttributeError(f"The facts have no attribute {name!r}.")
        return vars(model)[name]

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.model)

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The keywords and properties that are numbers."""
        return numbers_of(self.model)

    @cached_property
    def memory(self) -> Ints:
        """The numbers as the memory of the record that the model's methods take as ``self``."""
        return np.array([tuple(self.numbers.values())], self.layout.records[0]).view(np.int64)

    @cached_property
    def prices(self) -> Floats:
        """For each source, what a unit of it would earn."""
        names = [source.price for source in self.layout.sources.values()]
        for name in {name for name in names if name}.difference(self.numbers):
            raise ValueError(
                f"price: there is no number {name!r}. {checks.suggest(name, self.numbers)}"
            )
        return np.array([self.numbers[name] if name else 0 for name in names], dtype=np.float64)

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The entries of an observation, in their order."""
        known = {**self.model.state(), **self.model.signals()}
        known |= {"order": Entry(high=self.model.max_order)}
        known |= {"phase": Entry(high=self.cycle - 1)} if self.layout.has_cycle else {}
        hidden = [name for name, source in self.layout.sources.items() if source.seen]
        shown = [name for name in self.layout.columns if not (self.censored and name in hidden)]
        return {name: known.get(name, Entry()) for name in shown}

    @cached_property
    def start(self) -> Floats:
        """The observation at reset."""
        return np.array(spread(self.entries.values(), "start"), dtype=np.float64)

    def view(self, observation: ArrayLike) -> Any:
        """Return the entries by name. A hidden draw is None, and ``position`` is added."""
        seen, columns = np.asarray(observation), self.layout.columns
        parts = [seen[..., at] if name in self.entries else None for name, at in columns.items()]
        return _view_class(tuple(columns))(*parts, self.positions(seen))

    def phases(self, observations: Array) -> Ints:
        if not self.layout.has_cycle:
            return np.zeros(len(observations), dtype=np.int64)
        return np.rint(observations[:, self.layout.column("phase")]).astype(np.int64) % self.cycle

    def positions(self, observation: ArrayLike) -> Floats:
        """Return the inventory position. Rows that hold just the state will do."""
        rows, layout = np.asarray(observation), self.layout
        if layout.model.position is Model.position:
            return np.asarray(rows[..., : layout.state_width].sum(axis=-1), dtype=np.float64)
        return self.survey(rows.reshape(-1, rows.shape[-1]))[:, 0].reshape(rows.shape[:-1])

    def survey(self, rows: Array) -> Floats:
        """Return two columns: each row's position, and the part of it that lasts."""
        layout, answers = self.layout, np.empty((len(rows), 2))
        nows = np.zeros((len(rows), layout.now_width), dtype=np.int64)
        nows[:, : layout.state_width] = np.rint(rows[:, : layout.state_width])
        _survey_all(addresses_of(layout).survey, self.memory, nows, answers)
        return answers

    def least_draws(self, observations: Array) -> tuple[Ints, Array]:
        """Return the least that each draw can have been, and whether it can have been more."""
        seen, column = np.rint(observations).astype(np.int64), self.layout.column
        least = np.empty((len(seen), len(self.layout.sources)), dtype=np.int64)
        for i, (name, source) in enumerate(self.layout.sources.items()):
            least[:, i] = seen[:, column(source.seen or name)]
            if source.more_if:
                least[:, i] += seen[:, column(source.more_if)] != 0
        return least, (self.layout.flags >= 0) & (seen[:, self.layout.flags] != 0)

    def natural_reward(self, before: ArrayLike, after: ArrayLike) -> Floats:
        layout, shape = self.layout, np.shape(after)[:-1]
        before, after = (np.reshape(seen, (-1, np.shape(seen)[-1])) for seen in (before, after))
        nows = np.rint(before[:, : layout.now_width]).astype(np.int64)
        nows[:, layout.state_width :] = 0
        orders = np.rint(after[:, layout.column("order")]).astype(np.int64)
        draws, rewards = self.least_draws(after)[0], np.empty((len(nows), 1))
        _move_all(addresses_of(layout).move, self.memory, nows.copy(), orders, draws, rewards)
        return rewards.reshape(shape)

    def play(self, before: Array, order: int, draws: Array) -> tuple[Ints, float]:
        """Run the step in plain Python, and return the state and signals, and the reward."""
        layout, (given, now, drawn) = self.layout, self.layout.records
        after = np.zeros(layout.now_width, dtype=np.int64)
        after[: layout.state_width] = before[: layout.state_width]
        draws = np.array(draws, dtype=np.int64)
        reward = layout.model.step(
            record(self.memory.copy(), given), record(after, now), order, record(draws, drawn)
        )
        return after, reward

    def describe(self, before: Array, order: int, draws: Array | None = None) -> str:
        """Return a step's arguments in words."""
        whole, layout = np.asarray(before).astype(np.int64), self.layout
        state = [f"{name}={whole[layout.columns[name]].tolist()}" for name, _ in layout.state]
        each = () if draws is None else zip(layout.sources, draws, strict=True)
        drawn = [f"{name}={draw}" for name, draw in each]
        return ", ".join([*state, f"order={order}", *drawn])

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        shortfall = np.rint(np.asarray(level) - self.positions(observation))
        orders = np.ceil(shortfall / self.model.order_size)
        return np.asarray(np.clip(orders, 0, self.model.max_order), dtype=np.int64)

    def default_level(self) -> Floats:
        periods = self.numbers.get("lead_time", 0) + 1
        return np.array(np.ceil(periods * self.usual_amount))

    @property
    def usual_amount(self) -> float:
        """A guess at a period's demand from the public bound, which has to leave room for peaks."""
        return self.model.max_order * self.model.order_size / 6

    def _natural_observations(self) -> spaces.Box:
        entries = self.entries.values()
        return box(spread(entries, "low"), spread(entries, "high"))

    def natural_actions(self) -> spaces.Space[Any]:
        return spaces.Discrete(self.model.max_order + 1)

    def _make_scaling(self) -> Scaling:
        # A power of two keeps whole amounts exact in float32.
        unit = 2.0 ** max(np.ceil(np.log2(self.usual_amount)), 0)
        units = np.where(np.array(spread(self.entries.values(), "high")) <= 1, 1.0, unit)
        if self.layout.has_cycle:
            units[self.layout.column("phase")] = 2.0 ** np.ceil(np.log2(self.cycle))
        dearest = max((self.numbers[name] for name in self.layout.real_numbers), default=1.0)
        return OrderScaling(
            units,
            reward_unit=self.usual_amount * float(self.prices.sum() or dearest),
            centre=np.array([0.75 * self.model.max_order / 6]),
            highest=np.array([float(self.model.max_order)]),
        )


@functools.cache
def _view_class(names: tuple[str, ...]) -> Any:
    return namedtuple("Observation", [*names, "position"])


@lean_kernel
def _survey_all(survey: Address, numbers: Ints, nows: Ints, answers: Floats) -> None:
    for i in range(len(nows)):
        call(survey, (numbers, nows[i], answers[i]))


@lean_kernel
def _move_all(
    move: Address, numbers: Ints, nows: Ints, orders: Ints, draws: Ints, rewards: Floats
) -> None:
    for i in range(len(nows)):
        call(move, (numbers, nows[i], orders[i], draws[i], rewards[i]))
