"""Tell the author of a model where it breaks the rules that all environments keep."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from inventory_gym.arrays import Array, Ints
from inventory_gym.core import checks
from inventory_gym.core.simulation import Simulation
from inventory_gym.core.system import TooLargeError
from inventory_gym.envs.access import system_of
from inventory_gym.kernels.records import record
from inventory_gym.whole_units.facts import WholeUnitFacts
from inventory_gym.whole_units.problem import Masses
from inventory_gym.whole_units.system import WholeUnitSystem

_EPISODE = 25
"""Short episodes return to the low stock at which draws are censored."""

Fault = tuple[str, str]
"""What is wrong, and how to mend it."""


def check(env: Any, steps: int = 500) -> None:
    """Try a model on random actions and draws, and raise ``ValueError`` with every fault found.

    It looks for entries outside their bounds, rewards and entries that leak a censored draw,
    randomness of the step's own, censoring that is not as declared, and a ``merge`` that changes
    the future. These run as plain Python. If they pass, it compares the compiled step with the
    plain one, and checks that no action beats the oracle's.

    Args:
        env: From ``gym.make``, with the keywords to try.
        steps: How many steps to try.
    """
    system, steps = system_of(env), checks.count("steps", steps)
    if not isinstance(system, WholeUnitSystem):
        raise TypeError(f"check takes an environment of a whole_units.Model, not {system.name}.")
    system = system.with_observations(censored=False, normalize=False)
    found: dict[str, str] = {}
    for trial in _in_plain_python, _against_compiled:
        for (fault, fix), case in trial(system, steps):
            found.setdefault(fault, f"- {fault}, {case}. {fix}")
        if found:
            raise ValueError("\n".join([f"{system.name} does not conform:", *found.values()]))


def _in_plain_python(system: WholeUnitSystem, steps: int) -> Iterator[tuple[Fault, str]]:
    facts, rng = system.facts, np.random.default_rng(0)
    start = facts.start[: facts.layout.now_width].astype(np.int64)
    yield from ((fault, "at reset") for fault in _out_of_bounds(facts, start))
    sources, before = [Masses.of(laws).apart() for laws in system.cycles], start
    for step, order in enumerate(_actions(facts, steps)):
        before = before if step % _EPISODE else start
        laws = _laws_in_force(facts, sources, step, np.append(before, order))
        # One draw in ten ignores the probabilities, so that rare values are tried too.
        chances = [None if rng.random() < 0.1 else law.masses[0] for law in laws]
        draws = np.array([rng.choice(s.values, p=p) for s, p in zip(laws, chances, strict=True)])
        highest = np.array([law.values[-1] for law in laws])
        case = f"for {facts.describe(before, order, draws)}"
        try:
            faults = list(_faults_of_step(facts, before, order, draws, highest))
        except Exception as error:
            error.add_note(f"This was {case}.")
            raise
        yield from ((fault, case) for fault in faults)
        before = facts.play(before, order, draws)[0]


def _laws_in_force(
    facts: WholeUnitFacts, sources: list[list[Masses]], step: int, row: Ints
) -> list[Masses]:
    """``row`` holds the state, the signals and the action."""
    return [
        laws[step % facts.cycle if at < 0 else np.clip(row[at], 0, len(laws) - 1)]
        for laws, at in zip(sources, facts.layout.choosers, strict=True)
    ]


def _faults_of_step(
    facts: WholeUnitFacts, before: Ints, order: Ints, draws: Ints, highest: Ints
) -> Iterator[Fault]:
    after, reward = facts.play(before, order, draws)
    if not isinstance(reward, int | float | np.number) or not math.isfinite(reward):
        yield "The reward is not a finite number", "Return one from step."
        return
    yield from _out_of_bounds(facts, after)
    if _differences(facts, (after, reward), facts.play(before, order, draws)):
        yield (
            "The same step gives different results, so it has randomness that an action can shift",
            "Declare each source as a distribution(...), and read it from drawn.",
        )
        return

    for i, (name, source) in enumerate(facts.layout.sources.items()):
        if source.seen is None or source.flag is None:
            continue
        seen, is_censored = (after[facts.layout.column(n)] for n in (source.seen, source.flag))
        least = seen + bool(is_censored and source.more_if)
        if draws[i] < least or (draws[i] > least and not is_censored):
            yield (
                f"{source.seen} and {source.flag} misstate {name}",
                f"{source.seen} must equal {name}, unless {source.flag} is set and it is lower.",
            )
            continue
        for other in (least, highest[i]) if is_censored else ():
            others = np.where(np.arange(len(draws)) == i, other, draws)
            for part in _differences(facts, (after, reward), facts.play(before, order, others)):
                yield (
                    f"{part} leaks {name}, as it changes with how large a censored draw is",
                    f"Use {source.seen} and {source.flag} only. price= counts the lost sales.",
                )

    merged, merged_reward = facts.play(_merged(facts, before), order, draws)
    ends = (_merged(facts, after), reward), (_merged(facts, merged), merged_reward)
    for part in _differences(facts, *ends):
        yield f"{part} changes if merge comes first", "Merge only states with the same future."
    choosers = [at for at in facts.layout.choosers if 0 <= at < facts.layout.state_width]
    if np.any(_merged(facts, before)[choosers] != before[choosers]):
        yield "merge changes an entry that chooses a distribution", "Leave that entry as it is."


def _out_of_bounds(facts: WholeUnitFacts, now: Ints) -> Iterator[Fault]:
    for name, _ in facts.layout.state + facts.layout.signals:
        entry, values = facts.entries[name], now[facts.layout.columns[name]]
        if np.any((values < entry.low) | (values > entry.high)):
            yield (
                f"The entry {name} leaves the observation space",
                f"It becomes {values.tolist()}, and its Entry allows {entry.low} to {entry.high}.",
            )


def _differences(
    facts: WholeUnitFacts, one: tuple[Array, float], other: tuple[Array, float]
) -> list[str]:
    names, columns = (
        [name for name, _ in facts.layout.state + facts.layout.signals],
        facts.layout.columns,
    )
    parts = [f"The entry {n}" for n in names if np.any(one[0][columns[n]] != other[0][columns[n]])]
    return parts + ["The reward"] * (
        not math.isclose(one[1], other[1], rel_tol=1e-12, abs_tol=1e-12)
    )


def _merged(facts: WholeUnitFacts, now: Ints) -> Ints:
    merged, (given_type, now_type, _) = now.copy(), facts.layout.records
    facts.layout.model.merge(record(facts.memory, given_type), record(merged, now_type))
    return merged


def _against_compiled(system: WholeUnitSystem, steps: int) -> Iterator[tuple[Fault, str]]:
    facts, simulation, visited = system.facts, Simulation(system, 1), []
    drawn = [facts.layout.column(name) for name in facts.layout.sources]
    for step, order in enumerate(_actions(facts, steps)):
        if step % min(_EPISODE, facts.horizon) == 0:
            simulation.seed(step)
        before = simulation.observations()[0]
        simulation.step(facts.as_actions(order[None]))
        after, reward = simulation.observations()[0], simulation.rewards()[0]
        case = f"for {facts.describe(before, order, after[drawn].astype(np.int64))}"
        for part in _differences(facts, (after, reward), facts.play(before, order, after[drawn])):
            yield (f"{part} differs once compiled", "Compiled code reads a global just once."), case
        visited.append((before, order))

    with suppress(TooLargeError):  # the environment is of use without an oracle
        table = facts.action_table.rows
        actions = table[np.unique(np.linspace(0, len(table) - 1, 32).round()).astype(np.int64)]
        states = np.array([before for before, _ in visited[:: max(steps // 50, 1)]])
        # Deep backlogs take long to solve for, and say nothing of the bound on the position.
        states = states[2 * facts.depths(states) >= system.oracle.solution.bounds.floor]
        excess = system.oracle.excess(states, np.tile(actions, (len(states), 1, 1)))
        for row, column in np.argwhere(excess < 0)[:1]:
            fault = "An order beyond the solver's bound on the position beats the oracle's"
            fix = "Let position or lasting count only the stock that can stand in for an order."
            yield (fault, fix), f"for {facts.describe(states[row], actions[column])}"


def _actions(facts: WholeUnitFacts, steps: int) -> Ints:
    """Return mostly small orders, which leave draws censored, and some up to the largest."""
    rng, columns = np.random.default_rng(1), []
    for action in facts.named_actions.values():
        most, share_small = action.high, 0.85 if action.order_size else 0
        small = rng.integers(0, most // 5 + 2, steps)
        any_size = rng.integers(0, most + most // 4 + 2, steps)
        columns.append(np.where(rng.random(steps) < share_small, small, any_size).clip(max=most))
    return np.column_stack(columns)
