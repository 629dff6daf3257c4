"""Race plug-in against the thesis learner on random instances, and list those that it loses."""

import argparse
import json
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from inventory_gym.benchmarks import compare
from inventory_gym.benchmarks.results import statistics
from inventory_gym.core.laws import as_law
from inventory_gym.registry import system_class

Keywords: TypeAlias = dict[str, Any]


def between(rng: Generator, low: float, high: float) -> float:
    """Draw evenly on a log scale."""
    return short(low * (high / low) ** rng.random())


def short(number: float) -> float:
    """Keep four digits, so that an instance can be printed exactly."""
    return float(f"{number:.4g}")


def continuous_law(rng: Generator, mean: float) -> str:
    """Return a law with about this mean: flat, bell-shaped, skewed, heavy-tailed or lumpy."""
    width, zeros = rng.uniform(0.2, 1), round(rng.uniform(0.1, 0.7), 2)
    laws = (
        f"uniform({mean * (1 - width):.4g}, {mean * (1 + width):.4g})",
        f"truncated_normal({mean:.4g}, {mean * between(rng, 0.1, 0.5):.4g})",
        f"gamma({mean:.4g}, {mean * between(rng, 0.2, 1.5):.4g})",
        f"lognormal({mean:.4g}, {mean * between(rng, 0.3, 2):.4g})",
        f"{zeros}*0 + {1 - zeros:.2f}*gamma({mean / (1 - zeros):.4g}, {mean * width:.4g})",
    )
    return laws[rng.integers(len(laws))]


def whole_law(rng: Generator, mean: float) -> str:
    zeros = round(rng.uniform(0.1, 0.7), 2)
    laws = (
        f"poisson({mean:.4g})",
        f"geometric({mean:.4g})",
        f"{zeros}*0 + {1 - zeros:.2f}*poisson({mean / (1 - zeros):.4g})",
    )
    return laws[rng.integers(len(laws))]


def lost_sales(rng: Generator, *, discrete: bool = False) -> Keywords:
    products = range(rng.integers(1, 11))
    quantity = between(rng, 2, 100) if discrete else between(rng, 0.01, 10_000)
    money = between(rng, 0.01, 1000)
    means = [quantity * between(rng, 1 / 3, 3) for _ in products]
    sizes = [1.0 if discrete else between(rng, 1 / 3, 3) for _ in products]
    costs = [short(money * between(rng, 1 / 3, 3)) for _ in products]
    capacity = short(between(rng, 0.5, 5) * float(np.dot(means, sizes)))
    return {
        "demand": [(whole_law if discrete else continuous_law)(rng, mean) for mean in means],
        "purchase_cost": costs,
        "lost_sale_cost": [short(cost * (1 + between(rng, 0.1, 2))) for cost in costs],
        "holding_cost": [short(cost * between(rng, 0.005, 0.3)) for cost in costs],
        "sizes": sizes,
        "capacity": math.ceil(capacity) if discrete else capacity,
    }


def discrete_lost_sales(rng: Generator) -> Keywords:
    return lost_sales(rng, discrete=True)


def random_capacity(rng: Generator) -> Keywords:
    demand = continuous_law(rng, between(rng, 0.01, 10_000))
    utilisation, cost = rng.uniform(0.3, 0.92), between(rng, 0.01, 1000)
    keywords: Keywords = {
        "demand": demand,
        "capacity": continuous_law(rng, as_law("demand", demand).mean / utilisation),
        "production_cost": cost,
        "salvage_value": short(cost * rng.uniform(0, 0.9)),
        **backlog_costs(rng, short(cost * between(rng, 0.005, 0.2))),
    }
    best = system_class("RandomCapacity-v0").create(keywords).optimum.level
    highest = max(best, as_law("demand", demand).mean) * between(rng, 1.2, 10)
    return keywords | {"max_level": short(highest)}


def queue(rng: Generator) -> Keywords:
    rate = between(rng, 0.001, 100)
    keywords: Keywords = {
        "arrival_rate": rate,
        "production_time": continuous_law(rng, rng.uniform(0.3, 0.92) / rate),
        "horizon": short(between(rng, 1000, 5000) / rate),
        **backlog_costs(rng, between(rng, 0.001, 100)),
    }
    best = system_class("MakeToStockQueue-v0").create(keywords).optimum.level
    return keywords | {"max_level": math.ceil((best + 1) * between(rng, 1.2, 10))}


def backlog_costs(rng: Generator, holding_cost: float) -> Keywords:
    return {
        "holding_cost": holding_cost,
        "backlog_cost": short(holding_cost * between(rng, 2, 200)),
    }


class Study(NamedTuple):
    rival: str
    draw: Callable[[Generator], Keywords]
    replications: int


STUDIES = {
    "MultiProductLostSales-v0": Study("ddm", lost_sales, 40),
    "MultiProductLostSalesDiscrete-v0": Study("ddm-discrete", discrete_lost_sales, 40),
    "RandomCapacity-v0": Study("drc", random_capacity, 50),
    "MakeToStockQueue-v0": Study("dmts", queue, 30),
}


class Race(NamedTuple):
    """Mean regrets on one instance, and the half-width of a 95% interval for their difference."""

    keywords: Keywords
    own: float
    rival: float
    half_width: float


def race(env_id: str, seed: int, instance: int) -> Race:
    study, rng = STUDIES[env_id], np.random.default_rng([seed, instance])
    keywords = study.draw(rng)
    result = compare(
        env_id,
        ["plug-in", study.rival],
        replications=study.replications,
        seed=int(rng.integers(2**32)),
        env_kwargs=keywords,
        progress=False,
    )
    own, rival = (result.regret[agent][:, -1] for agent in ("plug-in", study.rival))
    half_width = statistics.mean(own - rival).half_width
    return Race(keywords, float(own.mean()), float(rival.mean()), half_width)


def report(env_id: str, races: Sequence[Race]) -> str:
    rival = STUDIES[env_id].rival
    lost = {number: one for number, one in enumerate(races) if one.own >= one.rival}
    clear = sum(one.own + one.half_width < one.rival for one in races)
    ratio = np.median([one.own / one.rival if one.rival > 0 else np.inf for one in races])
    lines = [
        f"{env_id}: plug-in beats {rival} on {len(races) - len(lost)} of {len(races)} instances, "
        f"on {clear} beyond the 95% interval. The median ratio of regrets is {ratio:.2f}."
    ]
    lines += [
        f"  lost instance {number}: {one.own:.4g} against {one.rival:.4g}, "
        f"difference ± {one.half_width:.3g}\n    {json.dumps(one.keywords)}"
        for number, one in lost.items()
    ]
    return "\n".join(lines)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--env", choices=STUDIES, help="one environment (default: all)")
    parser.add_argument("--instances", type=int, default=100, help="for each (default: 100)")
    parser.add_argument("--seed", type=int, default=0, help="of the instances (default: 0)")
    flags = parser.parse_args(arguments)
    if flags.instances < 1 or flags.seed < 0:
        parser.error("--instances must be at least 1, and --seed at least 0.")
    for env_id in [flags.env] if flags.env else STUDIES:
        races = [race(env_id, flags.seed, instance) for instance in range(flags.instances)]
        print(report(env_id, races), flush=True)


if __name__ == "__main__":
    main()
