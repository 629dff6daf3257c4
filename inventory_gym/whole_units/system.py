"""An instance of a system in whole units: a model's keywords, checked, and the truth behind it."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from copy import copy
from functools import partial
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from inventory_gym.arrays import Array, Floats
from inventory_gym.core import checks
from inventory_gym.core.blocks import OBSERVED
from inventory_gym.core.hindsight import in_hindsight
from inventory_gym.core.history import History, two_figures
from inventory_gym.core.laws import Law, as_law
from inventory_gym.core.reference import LowerBound, Reference
from inventory_gym.core.system import LONGEST_HORIZON, Kernels, Optimum, System
from inventory_gym.whole_units import best_rule, dual_index, dynamics, pricing
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.layout import lists_of
from inventory_gym.whole_units.model import Model, actions_of, checked_keywords, sources_of
from inventory_gym.whole_units.oracle import WholeUnitOracle
from inventory_gym.whole_units.weekdays import by_weekday


class WholeUnitSystem(System):
    """``environments`` makes a subclass for each model.

    Attributes:
        cycles: For each source, its distribution in each phase, or those to choose from.
    """

    model_class: ClassVar[type[Model]]
    can_outgrow_its_solver = True
    facts: WholeUnitFacts

    def __init__(self, *, censored: bool = True, normalize: bool = False, **keywords: Any) -> None:
        given, sources = checked_keywords(self.model_class, keywords), sources_of(self.model_class)
        checks.count("max_order", given["max_order"], most=10**6)
        laws = {
            name: _laws(name, given[name], source.cycle)
            for name, source in sources.items()
            if not source.chosen_by
        }
        cycle = max(map(len, laws.values()), default=1)
        for name in (name for name in laws if len(laws[name]) not in (1, cycle)):
            raise ValueError(
                f"{name} must have 1 or {cycle} distributions, as the other cycle has."
            )
        public: dict[str, Any] = given | dict.fromkeys(sources)
        self.facts = WholeUnitFacts(
            env_id=self.name,
            model=self.model_class(**public),
            cycle=cycle,
            horizon=checks.count("horizon", given["horizon"], most=LONGEST_HORIZON),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        shown = {name: each if sources[name].cycle else each[0] for name, each in laws.items()}
        for (name, source), count in zip(sources.items(), self.facts.law_counts, strict=True):
            if source.chosen_by:
                shown[name] = laws[name] = _chosen_laws(name, given[name], source.chosen_by, count)
        self._set_laws([laws[name] for name in sources])
        self._settle(**given | shown)

    def _set_laws(self, cycles: list[list[Law]]) -> None:
        facts, cycle = self.facts, self.facts.cycle
        self.cycles, self.laws = [], []
        for each, chooser in zip(cycles, facts.layout.choosers, strict=True):
            self.cycles.append(each if chooser >= 0 else each * (cycle // len(each)))
        for phase in range(cycle):
            for each, chooser in zip(self.cycles, facts.layout.choosers, strict=True):
                self.laws += each if chooser >= 0 else [each[phase]]
        self.parameters = np.array(self._rows(facts.model, facts.number_row, facts.draw_prices))
        self.start = np.zeros(OBSERVED + facts.layout.width + 2)
        self.start[OBSERVED : OBSERVED + len(facts.start)] = facts.start

    def _rows(self, model: Model, numbers: Iterable[Any], prices: Iterable[Any]) -> list[Any]:
        """Return the rows of an instance, in the order that ``dynamics.step_of`` describes."""
        actions, first_laws = actions_of(model).values(), np.cumsum([0, *self.facts.law_counts])
        bounds = [*(action.high for action in actions), *(action.order_size for action in actions)]
        return [*numbers, *bounds, *prices, *first_laws.astype(np.float64), self.facts.cycle]

    @classmethod
    def law_for(cls, history: History, laws: list[Law]) -> Law | list[Law]:
        if chooser := sources_of(cls.model_class)[history.keyword].chosen_by:
            raise ValueError(
                f"{history.keyword} depends on {chooser}, so one history cannot stand for it. "
                f"Give a list with a distribution, or a list of samples, for each {chooser}."
            )
        law = super().law_for(history, laws)
        assert isinstance(law, Law)
        return (
            by_weekday(history, law) if sources_of(cls.model_class)[history.keyword].cycle else law
        )

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "demand" not in given or cls.model_class.order_size is not Model.order_size:
            return {}
        if (source := sources_of(cls.model_class)["demand"]).chosen_by:
            return {}
        demand = _laws("demand", given["demand"], source.cycle)
        return {"max_order": math.ceil(two_figures(6 * np.mean([law.mean for law in demand]) or 1))}

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats | None:
        facts, model = self.facts, copy(self.facts.model)
        vars(model).update({name: values[0] for name, values in drawn.items()})
        try:
            numbers = {name: getattr(model, name) for name in facts.numbers}
            prices = [numbers.get(each.price or "", 0) for each in facts.layout.sources.values()]
            lists = chain.from_iterable(lists_of(model).values())
            rows = self._rows(model, [*numbers.values(), *lists], prices)
            return np.array([np.broadcast_to(row, means.shape[1]) for row in rows], np.float64)
        except (TypeError, ValueError):  # a property that cannot take arrays
            return None

    @property
    def kernels(self) -> Kernels:
        return Kernels(dynamics.step_of(self.facts.layout), dynamics.account, pricing.excess)

    @property
    def oracle(self) -> WholeUnitOracle:
        return self.once(_oracle)

    def solve(self) -> Optimum:
        return self.oracle.optimum

    def excess_table(self) -> Floats:
        return pricing.table_of(self.oracle)

    def solve_in_hindsight(self) -> Optimum:
        periods = self.facts.numbers.get("lead_time", 0) + 4
        return in_hindsight(self, periods * max(law.values[-1] for law in self.laws), whole=True)

    def optimal_actions(self, observations: Floats) -> Array:
        return self.oracle.orders(observations)

    def optimal_rule(self) -> None:
        return None

    def best_rule(self) -> Reference:
        if dual_index.is_dual_sourcing(self.facts):
            return self.once(dual_index.best_capped_rule)
        if self.facts.layout.has_named_actions:
            self.solve()  # which says what to shrink, if the rule was to stand in for the oracle
            raise ValueError(
                f"{self.name} has named actions, for which no simple rule is known. Leave "
                "reference out, to measure against the oracle."
            )
        found = self.once(best_rule.best_rule)
        return found.as_reference(partial(best_rule.orders, found.rule, self.facts), None)

    def lower_bound(self) -> LowerBound | None:
        return best_rule.lower_bound(self.facts, self.cycles)

    @property
    def mean_revenue(self) -> float | None:
        prices = self.facts.draw_prices
        if prices[self.facts.layout.choosers >= 0].any():
            return None
        return float(prices @ [np.mean([law.mean for law in each]) for each in self.cycles])

    @property
    def target_names(self) -> list[str]:
        return ["inventory position"]


def _oracle(system: WholeUnitSystem) -> WholeUnitOracle:
    return WholeUnitOracle(system.facts, system.cycles)


def _chosen_laws(name: str, given: Any, chooser: str, count: int) -> list[Law]:
    field = f"{{{chooser}}}"
    if isinstance(given, str) and field in given:
        given = [given.replace(field, str(value)) for value in range(count)]
    if not isinstance(given, list | tuple) or len(given) != count:
        raise ValueError(
            f"{name} must be a list of {count} distributions, one for each {chooser} in turn, or "
            f"text with {field} in it; not {reprlib.repr(given)}."
        )
    return _laws(name, given, is_list=True)


def _laws(name: str, given: Any, is_list: bool) -> list[Law]:
    listed = given if is_list and isinstance(given, list | tuple) else [given]
    if not listed:
        raise ValueError(f"{name} is an empty list. Give at least one distribution.")
    # Text that repeats is read once, and shares its table.
    read = {each: as_law(name, each) for each in {text for text in listed if type(text) is str}}
    laws = [read[each] if type(each) is str else as_law(name, each) for each in listed]
    for law in (law for law in laws if not law.is_integer):
        raise ValueError(
            f"{name} must take whole numbers only, and {law} does not. "
            + (law.rounding_advice or "Use a distribution like 'poisson(5)', or rounded samples.")
        )
    return laws
