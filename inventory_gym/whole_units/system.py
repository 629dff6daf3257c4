"""An instance of a system in whole units: a model's keywords, checked, and the truth behind it."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from functools import partial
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
from inventory_gym.whole_units import best_rule, dynamics, pricing
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.model import Model, checked_keywords, sources_of
from inventory_gym.whole_units.oracle import WholeUnitOracle
from inventory_gym.whole_units.weekdays import by_weekday


class WholeUnitSystem(System):
    """``environments`` makes a subclass for each model.

    Attributes:
        cycles: For each source, its distribution in each phase.
    """

    model_class: ClassVar[type[Model]]
    can_outgrow_its_solver = True
    facts: WholeUnitFacts

    def __init__(self, *, censored: bool = True, normalize: bool = False, **keywords: Any) -> None:
        given, sources = checked_keywords(self.model_class, keywords), sources_of(self.model_class)
        checks.count("max_order", given["max_order"], most=10**6)
        laws = {name: _laws(name, given[name], source.cycle) for name, source in sources.items()}
        cycle = max(map(len, laws.values()))
        for name in (name for name in laws if len(laws[name]) not in (1, cycle)):
            raise ValueError(
                f"{name} must have 1 or {cycle} distributions, as the other cycle has."
            )
        public: dict[str, Any] = given | dict.fromkeys(sources)
        self.facts = WholeUnitFacts(
            model=self.model_class(**public),
            cycle=cycle,
            horizon=checks.count("horizon", given["horizon"], most=LONGEST_HORIZON),
            censored=checks.flag("censored", censored),
            normalize=checks.flag("normalize", normalize),
        )
        self.set_laws(list(laws.values()))
        shown = {name: each if sources[name].cycle else each[0] for name, each in laws.items()}
        self._settle(**given | shown)

    @staticmethod
    def of(facts: WholeUnitFacts, cycles: Sequence[Sequence[Law]]) -> "WholeUnitSystem":
        """Return a system to simulate, from each source's distributions: a learner's estimates."""
        system = WholeUnitSystem.__new__(WholeUnitSystem)
        system.facts = facts
        system.set_laws([list(each) for each in cycles])
        return system

    def set_laws(self, cycles: list[list[Law]]) -> None:
        facts, cycle = self.facts, self.facts.cycle
        self.cycles = [each * (cycle // len(each)) for each in cycles]
        self.laws = [law for phase in zip(*self.cycles, strict=True) for law in phase]
        self.parameters = np.array([*facts.numbers.values(), *facts.prices, cycle])
        self.start = np.zeros(OBSERVED + facts.layout.width + 2)
        self.start[OBSERVED : OBSERVED + len(facts.start)] = facts.start

    @classmethod
    def law_for(cls, history: History, laws: list[Law]) -> Law | list[Law]:
        law = super().law_for(history, laws)
        assert isinstance(law, Law)
        return (
            by_weekday(history, law) if sources_of(cls.model_class)[history.keyword].cycle else law
        )

    @classmethod
    def suited_to(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "demand" not in given or cls.model_class.order_size is not Model.order_size:
            return {}
        demand = _laws("demand", given["demand"], sources_of(cls.model_class)["demand"].cycle)
        return {"max_order": math.ceil(two_figures(6 * np.mean([law.mean for law in demand]) or 1))}

    def varied_parameters(self, drawn: Mapping[str, Floats], means: Floats) -> Floats | None:
        facts, model = self.facts, copy(self.facts.model)
        vars(model).update({name: values[0] for name, values in drawn.items()})
        try:
            numbers = {name: getattr(model, name) for name in facts.numbers}
        except (TypeError, ValueError):  # a property that cannot take arrays
            return None
        prices = [numbers.get(source.price or "", 0) for source in facts.layout.sources.values()]
        rows = [*numbers.values(), *prices, np.full(means.shape[1], facts.cycle)]
        return np.array(np.broadcast_arrays(*rows), dtype=np.float64)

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
        found = self.once(best_rule.best_rule)
        return found.as_reference(partial(best_rule.orders, found.rule, self.facts), None)

    def lower_bound(self) -> LowerBound | None:
        return best_rule.lower_bound(self.facts, self.cycles)

    @property
    def target_names(self) -> list[str]:
        return ["inventory position"]


def _oracle(system: WholeUnitSystem) -> WholeUnitOracle:
    return WholeUnitOracle(system.facts, system.cycles)


def _laws(name: str, given: Any, is_cycle: bool) -> list[Law]:
    listed = given if is_cycle and isinstance(given, list | tuple) else [given]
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
