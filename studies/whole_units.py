"""The tables of optimal costs and of plug-in's progress, for the systems in whole units."""

import argparse
import time
from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from inventory_gym import solve
from inventory_gym.agents.registry import agents_for, make_agent
from inventory_gym.whole_units.problem import Chain
from inventory_gym.whole_units.transitions import Bounds

PERISHABLE, SEASONAL = "Perishable-v0", "SeasonalLostSales-v0"
CAPACITY, LEAD_TIME = "RandomCapacityLostSales-v0", "LostSalesLeadTime-v0"
INSTANCES: list[tuple[str, dict[str, Any]]] = [
    (PERISHABLE, {}),
    (PERISHABLE, {"issuing": "lifo"}),
    (PERISHABLE, {"lead_time": 0}),
    (PERISHABLE, {"lead_time": 0, "issuing": "lifo"}),
    (PERISHABLE, {"lead_time": 0, "lifetime": 4}),
    (PERISHABLE, {"lead_time": 0, "lifetime": 4, "issuing": "lifo"}),
    (PERISHABLE, {"demand": "poisson(3)", "lost_sale_cost": 9, "waste_cost": 5, "holding_cost": 1}),
    (LEAD_TIME, {"fixed_cost": 5, "demand": "poisson(6)", "lead_time": 0}),
    (LEAD_TIME, {"fixed_cost": 5, "lost_sale_cost": 14}),
    (SEASONAL, {}),
    (SEASONAL, {"lead_time": 0}),
    (CAPACITY, {}),
    (CAPACITY, {"capacity": "geometric(7)", "lost_sale_cost": 19}),
]
CHECKPOINTS = 50, 500, 5_000


def optima() -> Iterator[list[str]]:
    yield ["environment", "keywords", "optimal", "best base-stock", "other simple rule", "seconds"]
    for env_id, keywords in INSTANCES:
        solve(gym.make(env_id, **keywords))  # so that compiling is not timed
        env: Any = gym.make(env_id, **keywords)
        began = time.process_time()
        cost = solve(env).cost
        seconds = time.process_time() - began
        names = [name for name in agents_for(env.unwrapped.system) if name.startswith("best-")]
        others = [f"{_cost(name, env):.4f} (`{name}`)" for name in names[1:]]
        costs = [f"{cost:.4f}", f"{_cost(names[0], env):.4f}", ", ".join(others)]
        yield [*_title(env_id, keywords), *costs, f"{seconds:.3f}"]


def learning(runs: int = 20) -> Iterator[list[str]]:
    """The last columns are gaps: exact long-run costs above the optimum, in percent."""
    regrets = [f"regret at {periods:,}" for periods in CHECKPOINTS]
    yield ["environment", "keywords", *regrets, "mean gap", "worst gap", "base-stock's gap"]
    for env_id, keywords in INSTANCES:
        envs: Any = gym.make_vec(env_id, runs, horizon=CHECKPOINTS[-1], **keywords)
        agent: Any = make_agent("plug-in", envs)
        seen, oracle, excess = envs.reset(seed=0)[0], envs.system.oracle, []
        for _ in range(CHECKPOINTS[-1]):
            orders = agent.act(seen)
            excess.append(oracle.excess(seen, orders[:, None])[:, 0])
            seen = envs.step(orders)[0]
        regret = np.cumsum(excess, axis=0)[np.array(CHECKPOINTS) - 1]
        errors = regret.std(axis=1, ddof=1) / np.sqrt(runs)
        shown = [
            f"{mean:,.0f} ± {e:,.0f}" for mean, e in zip(regret.mean(axis=1), errors, strict=True)
        ]
        costs = _true_costs(oracle.problem, [policy.solution for policy in agent.policies])
        compared = np.mean(costs), max(costs), _cost("best-base-stock", envs)
        gaps = [f"{max(100 * (cost / solve(envs).cost - 1), 0):.2f}" for cost in compared]
        yield [*_title(env_id, keywords), *shown, *gaps]


def _true_costs(truth: Any, solutions: list[Any]) -> list[float]:
    levels, orders, _ = zip(*(each.bounds for each in solutions), strict=True)
    chain = Chain(truth, Bounds(max(levels), max(orders)))
    facts = truth.facts
    seen = np.zeros((facts.cycle, chain.count, facts.layout.width))
    seen[..., : facts.layout.state_width] = chain.states.rows[: chain.count]
    if facts.layout.has_cycle:
        seen[..., facts.layout.column("phase")] = np.arange(facts.cycle)[:, None]
    return [chain.long_run(np.array([each.orders(rows) for rows in seen]))[0] for each in solutions]


def _cost(name: str, env: Any) -> float:
    rule: Any = make_agent(name, env)
    return float(rule.cost)


def _title(env_id: str, keywords: dict[str, Any]) -> list[str]:
    listed = ", ".join(f"{key}={value}" for key, value in keywords.items())
    return [env_id.removesuffix("-v0"), listed or "defaults"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["optima", "learning"])
    rows = optima() if parser.parse_args().table == "optima" else learning()
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |" + f"\n|{'---|' * len(row)}" * (number == 0), flush=True)
