"""What the firm knows in a system in whole units: the model, without its distributions."""

import functools
from collections import namedtuple
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.core import checks
from inventory_gym.core.facts import Facts, box
from inventory_gym.core.feedback import Feedback, feedback_of
from inventory_gym.core.scaling import OrderScaling, Scaling, WholeScaling
from inventory_gym.kernels.calls import Address, call
from inventory_gym.kernels.jit import lean_kernel
from inventory_gym.kernels.records import record
from inventory_gym.whole_units.action_table import ActionTable, table_of_actions
from inventory_gym.whole_units.compiled import action_argument, addresses_of
from inventory_gym.whole_units.layout import Layout, layout_of, lists_of, numbers_of, spread
from inventory_gym.whole_units.model import Action, Entry, Model, actions_of

_MOST_CHOSEN = 10_000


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
    def number_row(self) -> list[float]:
        """The numbers and then the lists, in the order of the record that is ``self``."""
        return [*self.numbers.values(), *chain.from_iterable(lists_of(self.model).values())]

    @cached_property
    def memory(self) -> Ints:
        """The numbers as the memory of the record that the model's methods take as ``self``."""
        fields = *self.numbers.values(), *lists_of(self.model).values()
        return np.array([fields], self.layout.records[0]).view(np.int64)

    @cached_property
    def named_actions(self) -> dict[str, Action]:
        """The decisions of a period. A plain order is one of them, called ``order``."""
        return actions_of(self.model)

    @property
    def action_table(self) -> ActionTable:
        return table_of_actions(tuple(self.named_actions.values()))

    def as_actions(self, rows: Array) -> Array:
        """Return rows with a column for each action in the shape of the action space."""
        return rows if self.layout.has_named_actions else rows[..., 0]

    @cached_property
    def law_counts(self) -> list[int]:
        """For each source, how many distributions there are to choose from in a period."""
        counts = []
        for (name, source), place in zip(
            self.layout.sources.items(), self.layout.choosers, strict=True
        ):
            chooser = self.entries[source.chosen_by or ""] if place >= 0 else Entry(high=0)
            if chooser.low < 0 or chooser.high > _MOST_CHOSEN:
                raise ValueError(
                    f"{source.chosen_by} chooses the distribution of {name}, so give it bounds "
                    f"within 0 and {_MOST_CHOSEN:,}."
                )
            counts.append(int(chooser.high) + 1)
        return counts

    @cached_property
    def backlogs(self) -> Ints:
        """The places of the state that have no floor."""
        return np.flatnonzero(np.isneginf(spread(self.model.state().values(), "low")))

    @cached_property
    def draw_prices(self) -> Floats:
        """For each source, what a unit of it would earn."""
        names = [source.price for source in self.layout.sources.values()]
        for name in {name for name in names if name}.difference(self.numbers):
            raise ValueError(
                f"price: there is no number {name!r}. {checks.suggest(name, self.numbers)}"
            )
        return np.array([self.numbers[name] if name else 0 for name in names], dtype=np.float64)

    @cached_property
    def demand_name(self) -> str:
        """The source that is called demand, or else the one with the highest price."""
        names = list(self.layout.sources)
        return "demand" if "demand" in names else names[int(np.argmax(self.draw_prices))]

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The entries of an observation, in their order."""
        known = {**self.model.state(), **self.model.signals()}
        known |= {name: Entry(high=action.high) for name, action in self.named_actions.items()}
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

    def depths(self, rows: Array) -> Array:
        """Return the least of each row's entries that have no floor, or 0 if that is less."""
        return np.asarray(rows[:, self.backlogs].min(axis=1, initial=0))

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
        taken = after[:, layout.now_width : layout.now_width + len(layout.actions)]
        actions = np.rint(taken).astype(np.int64, order="C")
        draws, rewards = self.least_draws(after)[0], np.empty((len(nows), 1))
        _move_all(addresses_of(layout).move, self.memory, nows.copy(), actions, draws, rewards)
        return rewards.reshape(shape)

    def play(self, before: Array, action: Array, draws: Array) -> tuple[Ints, float]:
        """Run the step in plain Python, and return the state and signals, and the reward."""
        layout, (given, now, drawn) = self.layout, self.layout.records
        after = np.zeros(layout.now_width, dtype=np.int64)
        after[: layout.state_width] = before[: layout.state_width]
        draws = np.array(draws, dtype=np.int64)
        chosen = action_argument(layout)(np.array(action, dtype=np.int64))
        reward = layout.model.step(
            record(self.memory.copy(), given), record(after, now), chosen, record(draws, drawn)
        )
        return after, reward

    def describe(self, before: Array, action: Array, draws: Array | None = None) -> str:
        """Return a step's arguments in words."""
        whole, layout = np.asarray(before).astype(np.int64), self.layout
        state = [f"{name}={whole[layout.columns[name]].tolist()}" for name, _ in layout.state]
        each = () if draws is None else zip(layout.sources, draws, strict=True)
        drawn = [f"{name}={draw}" for name, draw in each]
        chosen = [f"{name}={int(x)}" for name, x in zip(layout.actions, action, strict=True)]
        return ", ".join([*state, *chosen, *drawn])

    def _natural_feedback(self, before: Floats, after: Floats) -> Feedback:
        rows, shape, numbers = after.reshape(-1, after.shape[-1]), after.shape[:-1], self.numbers
        source, (least, censored) = self.layout.sources[self.demand_name], self.least_draws(rows)
        at = list(self.layout.sources).index(self.demand_name)
        seen = least[:, at] - (censored[:, at] & bool(source.more_if))
        owed = np.rint(rows[:, : self.layout.state_width]).min(axis=1, initial=0) < 0
        costs = (
            numbers.get("holding_cost", np.nan),
            numbers.get(source.price or "backlog_cost", np.nan),
        )
        own = getattr(self.model, "unit_costs", None)
        return feedback_of(
            position=self.positions(after),
            quantity=seen.reshape(shape),
            censored=censored[:, at].reshape(shape),
            short=(censored[:, at] | owed).reshape(shape),
            costs=own() if callable(own) else costs,
            reward=self.natural_reward(before, after),
        )

    def order_up_to(self, level: ArrayLike, observation: ArrayLike) -> Array:
        """The first order makes up the shortfall. A decision that buys nothing is halfway up."""
        shortfall = np.rint(np.asarray(level) - self.positions(observation))
        columns = []
        for action in self.named_actions.values():
            if action.order_size:
                columns.append(np.clip(np.ceil(shortfall / action.order_size), 0, action.high))
                shortfall = np.zeros_like(shortfall)
            else:
                columns.append(np.full_like(shortfall, action.high // 2))
        return self.as_actions(np.stack(columns, axis=-1).astype(np.int64))

    def default_level(self) -> Floats:
        periods = self.numbers.get("lead_time", 0) + 1
        return np.array(np.ceil(periods * self.usual_amount))

    @property
    def usual_amount(self) -> float:
        """A guess at a period's demand from the public bound, which has to leave room for peaks."""
        largest = max(action.high * action.order_size for action in self.named_actions.values())
        return (largest or self.model.max_order) / 6

    def _natural_observations(self) -> spaces.Box:
        entries = self.entries.values()
        return box(spread(entries, "low"), spread(entries, "high"))

    def natural_actions(self) -> spaces.Space[Any]:
        if self.layout.has_named_actions:
            return spaces.MultiDiscrete([action.high + 1 for action in self.named_actions.values()])
        return spaces.Discrete(self.model.max_order + 1)

    def _make_scaling(self) -> Scaling:
        # A power of two keeps whole amounts exact in float32.
        unit = 2.0 ** max(np.ceil(np.log2(self.usual_amount)), 0)
        units = np.where(np.array(spread(self.entries.values(), "high")) <= 1, 1.0, unit)
        if self.layout.has_cycle:
            units[self.layout.column("phase")] = 2.0 ** np.ceil(np.log2(self.cycle))
        dearest = max((self.numbers[name] for name in self.layout.real_numbers), default=1.0)
        actions = self.named_actions.values()
        # The orders share a usual amount. Any other decision has an even scale.
        orders = sum(action.order_size > 0 for action in actions)
        centres = [
            0.75 * a.high / 6 / orders if a.order_size and not a.real_limit else a.high / 2
            for a in actions
        ]
        per_unit = self.draw_prices.sum() or dearest
        if len(self.backlogs) and "holding_cost" in self.numbers:  # the dearest cost is then rare
            per_unit = np.sqrt(dearest * self.numbers["holding_cost"]) or dearest
        return (WholeScaling if self.layout.has_named_actions else OrderScaling)(
            units,
            reward_unit=self.usual_amount * float(per_unit),
            centre=np.array(centres),
            highest=np.array([float(action.high) for action in actions]),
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
    move: Address, numbers: Ints, nows: Ints, actions: Ints, draws: Ints, rewards: Floats
) -> None:
    for i in range(len(nows)):
        call(move, (numbers, nows[i], actions[i], draws[i], rewards[i]))
