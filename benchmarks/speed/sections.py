"""The tables that ``inventory-gym speed`` prints. docs/speed.md has the method."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from typing import Any

import gymnasium as gym
import numpy as np

from inventory_gym.core.order_rules import OrderRule
from inventory_gym.core.system import System
from inventory_gym.families import built_in_families, load_family
from inventory_gym.registry import ENVIRONMENTS, system_class
from inventory_gym.whole_units.lost_sales_rules import PERIODS, simulator

from ...agents.registry import find_agent
from ..admission.built_in import built_in_actor
from ..engine.play import play
from ..harness import compare
from ..results.formats import Table
from . import peers
from .timing import SLOTS, Case, rates, stepping, vector_stepping

_CARTPOLE = "CartPole-v1"
_LOST_SALES = "MultiProductLostSales-v0"
_LEAD_TIME = "LostSalesLeadTime-v0"
_ROUND_SECONDS = 0.15
_COMPARISONS = (
    (_LOST_SALES, "ddm", 1000, 2000),
    (_LOST_SALES, "ddm", 8, 50_000),
    ("MultiProductLostSalesDiscrete-v0", "ddm-discrete", 1000, 2000),
    ("RandomCapacity-v0", "drc", 1000, 2000),
    ("MakeToStockQueue-v0", "dmts", 1000, 20_000),
    (_LEAD_TIME, "base-stock", 1000, 2000),
)
_REPLAY = "demand=default_rng(0).poisson(5, (1000, {})), replay=True"
_FAST_SELLER = "demand='poisson(10000)', max_order=60_000"
# The keywords are source code, because a new process builds them.
_LARGE_RUNS = {
    "ddm, 100 runs of 1,000 periods": (_LOST_SALES, "ddm", 100, "horizon=1000"),
    "ddm, 100 runs of 1,000,000 periods": (_LOST_SALES, "ddm", 100, "horizon=1_000_000"),
    "base-stock, a lead time of 20": (_LEAD_TIME, "base-stock", 100, "lead_time=20"),
    "base-stock, a mean demand of 10,000": (_LEAD_TIME, "base-stock", 100, _FAST_SELLER),
    "smoothing, 3,000 products": ("Assortment-v0", "smoothing", 1, _REPLAY.format(3000)),
    "smoothing, 30,000 products": ("Assortment-v0", "smoothing", 1, _REPLAY.format(30_000)),
}


def single_environments(rounds: int) -> Table:
    cases = {env_id: stepping(gym.make(env_id)) for env_id in (*ENVIRONMENTS, _CARTPOLE)}
    measured = rates(cases | peers.single_cases(), rounds, _ROUND_SECONDS)
    return _beside("single environment", measured, CartPole=_CARTPOLE, newsvendor=peers.NEWSVENDOR)


def vector_environments(rounds: int) -> Table:
    ids = (*ENVIRONMENTS, _CARTPOLE)
    cases = {env_id: vector_stepping(gym.make_vec(env_id, SLOTS)) for env_id in ids}
    measured = rates(cases | peers.vector_cases(), rounds, _ROUND_SECONDS)
    rivals = {"CartPole": _CARTPOLE, "DynaPlex": peers.DYNAPLEX, "SimPy": peers.SIMPY}
    return _beside(f"vector environment, {SLOTS:,} slots", measured, **rivals)


def harness(rounds: int) -> Table:
    """Time ``compare`` whole: solving, the oracle's run, and both kinds of regret."""
    cases: dict[str, Case] = {
        f"{agent} on {env_id}, {runs:,} × {horizon:,}": partial(
            _compared, env_id, agent, runs, horizon=horizon
        )
        for env_id, agent, runs, horizon in _COMPARISONS
    }
    cases["the search for the best rule, in steps of each candidate"] = _searching()
    cases[_CARTPOLE] = vector_stepping(gym.make_vec(_CARTPOLE, SLOTS))
    measured = rates(cases | peers.evaluation_cases(), rounds, _ROUND_SECONDS)
    title = "compare: agent, runs × horizon"
    return _beside(title, measured, CartPole=_CARTPOLE, DynaPlex=peers.DYNAPLEX_EVALUATION)


def instances(rounds: int) -> Table:
    """Time a batch whose slots have costs of their own, apart from building and solving."""
    slots, kind, rng = 200, system_class(_LOST_SALES), np.random.default_rng(0)
    drawn = [kind.create({"lost_sale_cost": rng.uniform(70, 90, 5)}) for _ in range(slots)]
    seeds, times = list(range(slots)), np.array([float(drawn[0].facts.horizon)])

    def played(agent: str, systems: list[System]) -> float:
        actor = built_in_actor(find_agent(agent, systems[0]), {}, systems, seeds)
        began = time.process_time()
        play(systems, seeds, actor, times, lambda done: None)
        return time.process_time() - began

    table = [
        [f"{slots} runs of 500 periods", "one instance, ms", f"{slots} instances, ms", "ratio"]
    ]
    for agent in "oracle", "ddm", "burnetas-smith", "cave", "plug-in":
        turns = [
            (played(agent, drawn[:1] * slots), played(agent, drawn)) for _ in range(rounds + 1)
        ]
        one, many = np.median(turns[1:], axis=0) * 1000
        table.append([agent, f"{one:.1f}", f"{many:.1f}", f"{many / one:.2f}"])
    return table


def families(rounds: int) -> Table:
    """Time instances="train" as a share of the speed of the family's typical instance alone."""
    table = [["family", "single", "256 slots, normalized", f"{SLOTS:,} slots"]]
    for env_id in built_in_families():
        family, row = load_family(env_id), [env_id]
        typical = family.typical_keywords()
        for slots, normalize in (None, False), (256, True), (SLOTS, False):
            cases = {
                name: _whole_episodes(env_id, slots, keywords | {"normalize": normalize})
                for name, keywords in (("fixed", typical), ("drawn", {"instances": "train"}))
            }
            measured = rates(cases, rounds, 0.02)
            row.append(f"{measured['drawn'] / measured['fixed']:.2f}")
        table.append(row)
    return table


def start_up(rounds: int) -> Table:
    table = [["import, make and first step", "warm cache, s", "cold cache, s"]]
    for env_id in ENVIRONMENTS:
        code = (
            f"import gymnasium, inventory_gym; env = gymnasium.make({env_id!r}); "
            "env.reset(seed=0); env.step(env.action_space.sample())"
        )
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (
                _in_new_process(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(1 + min(rounds, 3))
            )
        table.append([env_id, f"{statistics.median(warm):.2f}", f"{cold:.2f}"])
    return table


def scaling(rounds: int) -> Table:
    """Time DDM under ``compare`` as one size grows. A steady last column is linear growth."""
    sizes = [(products, 100, 500) for products in (5, 50, 500, 5000)]
    sizes += [(5, replications, 500) for replications in (1000, 10_000, 100_000)]
    sizes += [(5, 100, horizon) for horizon in (5000, 50_000)]
    table = [["products", "replications", "horizon", "seconds", "ns per product and step"]]
    for products, replications, horizon in sizes:
        keywords = {
            "purchase_cost": np.linspace(55, 65, products),
            "lost_sale_cost": np.random.default_rng(0).uniform(70, 90, products),
            "capacity": 10 * products,
        }
        _compared(_LOST_SALES, "ddm", 2, horizon=2, **keywords)
        began = time.perf_counter()
        steps = _compared(_LOST_SALES, "ddm", replications, horizon=horizon, **keywords)
        seconds = time.perf_counter() - began
        cells = [f"{size:,}" for size in (products, replications, horizon)]
        table.append([*cells, f"{seconds:.2f}", f"{seconds / steps / products * 1e9:.0f}"])
    return table


def memory(rounds: int) -> Table:
    if find_spec("resource") is None:
        return [["peak memory"], ["not measured: this operating system has no getrusage"]]
    table = [["compare, in a new process", "seconds", "peak memory, MB"]]
    for label, (env_id, agent, replications, keywords) in _LARGE_RUNS.items():
        seconds, printed = _in_new_process(
            "import resource, sys; from numpy.random import default_rng; "
            "from inventory_gym.benchmarks import compare; "
            f"compare({env_id!r}, [{agent!r}], replications={replications}, "
            f"env_kwargs=dict({keywords})); "
            "unit = 1 if sys.platform == 'darwin' else 1024; "
            "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)"
        )
        table.append([label, f"{seconds:.1f}", f"{int(printed) / 1e6:.0f}"])
    return table


def _whole_episodes(env_id: str, slots: int | None, keywords: dict[str, Any]) -> Case:
    """Take enough steps for several resets, since instances are drawn some episodes ahead."""
    if slots is None:
        case, repeats = stepping(gym.make(env_id, **keywords)), 16
    else:
        case, repeats = vector_stepping(gym.make_vec(env_id, slots, **keywords)), 30
    return lambda: sum(case() for _ in range(repeats))


def _searching() -> Case:
    """One round of the search on the default lead-time instance, drawing included."""
    system: Any = system_class(_LEAD_TIME).create({})
    levels, caps = np.mgrid[11.0:20, 3.0:10].reshape(2, 1, -1)
    rules = OrderRule(levels, caps, np.ones(levels.size))

    def case() -> int:
        simulator(system.laws, system.facts, PERIODS, seed=0)(rules)
        return levels.size * PERIODS

    return case


def _compared(env_id: str, agent: str, replications: int, **env_kwargs: Any) -> int:
    result = compare(
        env_id, [agent], replications=replications, env_kwargs=env_kwargs, progress=False
    )
    return int(result.runs[agent].steps.sum())


def _beside(title: str, measured: dict[str, float], **rivals: str) -> Table:
    present = {short: measured[name] for short, name in rivals.items() if name in measured}
    return [[title, "million steps/s", *(f"× {short}" for short in present)]] + [
        [name, f"{rate / 1e6:.3g}", *(f"{rate / other:.3g}" for other in present.values())]
        for name, rate in measured.items()
    ]


def _in_new_process(code: str, **variables: str) -> tuple[float, str]:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True
    )
    if done.returncode:
        raise OSError(f"A timed process failed: {done.stderr.strip().splitlines()[-1]}")
    return time.perf_counter() - began, done.stdout
