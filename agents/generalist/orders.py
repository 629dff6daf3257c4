"""Systems whose action is one order in whole units: ours, and any that a user writes."""

from collections.abc import Mapping, Sequence

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.lead_time.facts import LeadTimeFacts
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.lost_sales_model import LostSalesModel

from .adapter import Pullback, RunningMoments, SystemAdapter, ratio

_NOT_INPUTS = "horizon", "initial_inventory", "max_order", "order_size"
_INSIDE = 1.5
"""Rescaling brings demand this many times inside the range of training, away from its edge."""


class OrderAdapter(SystemAdapter):
    """The network sets the safety stock, above mean demand over the lead time and one period."""

    def __init__(
        self, facts: Sequence[WholeUnitFacts | LeadTimeFacts], guess_factor: Floats
    ) -> None:
        each = [_as_model(one) if isinstance(one, LeadTimeFacts) else one for one in facts]
        super().__init__(each, guess_factor)
        self._model = model = each[0]
        is_lead_time = isinstance(facts[0], LeadTimeFacts)
        self.name = "LostSalesLeadTime" if is_lead_time else type(model.model).__name__
        self.known = _known(each)
        self._most, self._guess = self._each("max_order"), guess_factor * self._each("usual_amount")
        self._size = np.array([one.model.order_size for one in each])
        self._lead_time = np.array([int(one.numbers.get("lead_time", 0)) for one in each])

        self._draws = [RunningMoments(len(each)) for _ in model.layout.sources]
        self._main = int(np.argmax(model.draw_prices > 0))
        """The source that is demand, which gives the unit."""
        self._usual_position = np.zeros(len(each))
        self._by_phase = np.zeros((3, len(each), model.cycle))
        """How many demands were seen, their sum, and how many were censored."""
        self._trained_means: tuple[float, float] | None = None

    def set_training_ranges(self, ranges: Mapping[str, tuple[float, float]]) -> None:
        low, high = ranges["mean sales"]
        self._trained_means = (low, high) if low > 0 else None

    def _rescaling(self, unit: Floats) -> Floats:
        """Return how many units to show the network as one.

        It doubts a scale of demand that it has never met, however long it sees it. So demand that
        is clearly outside the range of training is rescaled to lie inside it.
        """
        if self._trained_means is None:
            return np.ones_like(unit)
        (low, high), demand = self._trained_means, self._draws[self._main]
        error = 1 / np.sqrt(1 + demand.count)
        # Sales hide how high demand is, but stock-outs in well over 40% of periods give it away.
        hidden = 3 * np.maximum(demand.recently_censored - 0.4 - error, 0)
        above, below = unit * np.exp(hidden - error) / high, unit * np.exp(error) / low
        outside = np.where(above > 1, above, np.minimum(below, 1))
        return np.asarray(outside * np.clip(outside**3, 1 / _INSIDE, _INSIDE))

    def _observe(self, observations: Floats) -> list[Floats]:
        model, demand = self._model, self._draws[self._main]
        least, censored = model.least_draws(observations)
        # A period with nothing to sell says next to nothing.
        counts = ~(censored & (least <= 1)) & (self.steps > 0)
        for i, draws in enumerate(self._draws):
            draws.add(least[:, i].astype(np.float64), censored[:, i], counts[:, i])
        factor = self._rescaling(scale := demand.unit(self._guess))
        self._unit = unit = scale + 0.2 * factor
        self._expected, by_phase = unit * (self._lead_time + 1), []
        if model.layout.has_cycle:
            last = least[:, self._main], censored[:, self._main], counts[:, self._main]
            by_phase = self._observe_cycle(model.phases(observations), *last)

        self._position = model.positions(observations)
        self._usual_position += 2 / (self.steps + 2) * (self._position - self._usual_position)
        self._safety_unit = unit * np.sqrt(self._lead_time + 1) / 2
        return [
            *(x for draws in self._draws for x in draws.inputs(unit)),
            *self._entries(observations),
            *by_phase,
            (self._position - self._expected) / self._safety_unit / 2,
            (self._usual_position - unit * self._lead_time) / self._safety_unit / 2,
            np.log(unit / self._guess / factor),
            2 / np.sqrt(unit / factor) - 1,
        ]

    def _entries(self, observations: Floats) -> list[Floats]:
        """Return the state and signals. A row of any length shows as its ends and its mean."""
        layout, entries = self._model.layout, []
        for name, size in (*layout.state, *layout.signals):
            unit = 1 if self._model.entries[name].high <= 1 else self._unit
            seen = observations[:, layout.columns[name]]
            if size is None:
                entries.append(seen / unit)
            else:
                seen = seen if size else np.zeros((len(seen), 1))
                entries += [x / unit for x in (seen[:, 0], seen[:, -1], seen.sum(1) / (size or 1))]
        return entries

    def _observe_cycle(
        self, phases: Array, demand: Array, censored: Array, counts: Array
    ) -> list[Floats]:
        """Return what is known of the last phase, this one, the order's and the one after it."""
        slots, cycle, unit = np.arange(len(phases)), self._model.cycle, self._unit
        self._by_phase[:, slots, phases - 1] += [counts, demand * counts, censored & counts]
        seen, total, cut = self._by_phase
        means = (total / unit[:, None] + 1) / (seen + 1)
        laps, rest = np.divmod(self._lead_time[:, None] + 1, cycle)
        until = (np.arange(cycle) - phases[:, None]) % cycle
        self._expected = unit * (means * (laps + (until < rest))).sum(axis=1)
        due = phases + self._lead_time
        at = slots, np.array([phases - 1, phases, due, due + 1]) % cycle
        return [
            *(2 * means[at] - 2),
            *(2 * cut[at] / (seen[at] + 1)),
            *(1 / np.sqrt(seen[at] + 1)),
            3 * means.std(axis=1),
        ]

    def amounts(self, outputs: Floats) -> tuple[Floats, Pullback]:
        step = self._safety_unit / self._size
        orders = (self._expected - self._position) / self._size + step * outputs[:, 0]
        return orders, lambda slopes: (slopes * step)[:, None]

    def actions(self, amounts: Floats) -> Array:
        return np.asarray(np.clip(np.rint(amounts.round(6)), 0, self._most), dtype=np.int64)

    def measured(self) -> dict[str, Array]:
        return {"mean sales": self._draws[self._main].mean, "max_order": self._most}


def _known(each: Sequence[WholeUnitFacts]) -> dict[str, Array]:
    """Return the public numbers, with costs as shares of the price of demand."""
    layout = each[0].layout
    names = [name for name in each[0].numbers if name not in _NOT_INPUTS]
    numbers = {name: np.array([facts.numbers[name] for facts in each]) for name in names}
    prices = [source.price for source in layout.sources.values() if source.price]
    costs = [name for name in layout.real_numbers if name.endswith("_cost") or name in prices]
    base = next(iter(prices or costs), "")
    shares = {
        f"{name} / {base}": ratio(numbers[name], numbers[base]) for name in costs if name != base
    }
    return shares | {name: numbers[name] for name in names if name not in costs}


def _as_model(facts: LeadTimeFacts) -> WholeUnitFacts:
    """The lead-time system's observations begin as this model's do."""
    names = "lead_time", "holding_cost", "lost_sale_cost", "fixed_cost", "max_order"
    model = LostSalesModel(demand=None, **{name: getattr(facts, name) for name in names})
    return WholeUnitFacts(model=model, cycle=1, horizon=1, censored=True, normalize=False)
