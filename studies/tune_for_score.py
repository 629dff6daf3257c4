"""Tune the thesis learners' steps, and the score's yardsticks, on the train split.

It writes agents/tuned.toml, where the score finds `ddm-tuned`, `facts-only` and the like.
"""

import argparse
import functools
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from inventory_gym.agents.facts_only import log_cost
from inventory_gym.agents.references import FACTS_ONLY, MEMORISED, TUNED, references
from inventory_gym.agents.registry import agents_for
from inventory_gym.agents.sales_as_demand import SalesAsDemand
from inventory_gym.benchmarks import score
from inventory_gym.core.disk import write_text
from inventory_gym.families import Family, built_in_families, load_family

THESIS_LEARNERS = "ddm", "ddm-discrete", "drc", "dmts", "dmts-multistart"
_SEED = 1
_FARTHEST = 14
"""A search ends this many of its finest steps from the start."""

Settings: TypeAlias = dict[str, Any]


def descend(gap: Callable[[int], float], strides: Sequence[int]) -> int:
    """Walk downhill from 0 over whole numbers, with each stride in turn. A tie stays put."""
    gap, best = functools.cache(gap), 0
    for stride in strides:
        for step in -stride, stride:
            while abs(best + step) <= _FARTHEST and gap(best + step) < gap(best) * (1 - 1e-9):
                best += step
    return best


def train_gap(family: Family, agent: str, settings: Settings, instances: int) -> float:
    scores = score(
        [agent],
        families=family,
        split="train",
        seed=_SEED,
        instances=instances,
        agent_kwargs={agent: settings},
        progress=False,
    )
    return float(scores.gaps(family.name, agent).mean())


def tuned_step(family: Family, agent: str, instances: int) -> Settings:
    def settings(power: int) -> Settings:
        return {"step_scale": 2.0**power}

    best = descend(lambda power: train_gap(family, agent, settings(power), instances), (2, 1))
    return {"agent": agent} | settings(best)


def facts_only(family: Family, instances: int) -> Settings:
    """Regress the optimal level's logarithm on the costs', then tune its height and steepness."""
    systems = family.systems("train", range(instances))
    levels = np.log(np.maximum(np.ravel([system.optimum.level for system in systems]), 0.5))
    costs = np.array([np.ravel([log_cost(s.facts, k) for s in systems]) for k in family.public]).T
    centre = costs.mean(axis=0)
    powers = np.linalg.lstsq(costs - centre, levels - levels.mean(), rcond=None)[0]

    def settings(height: int, steepness: int) -> Settings:
        own = powers * (1 + steepness / 2)
        level = np.exp(levels.mean() + height / 8 - own @ centre)
        named = {name: round(float(x), 4) for name, x in zip(family.public, own, strict=True)}
        return {"level": float(f"{level:.4g}"), "powers": named}

    @functools.cache
    def gap(height: int, steepness: int) -> float:
        return train_gap(family, FACTS_ONLY, settings(height, steepness), instances)

    height = descend(lambda height: gap(height, 0), (1,))
    return {"agent": FACTS_ONLY} | settings(height, descend(lambda k: gap(height, k), (1,)))


def sales_as_demand(family: Family, instances: int) -> Settings:
    """Search one setting at a time, twice over."""
    periods = getattr(family.typical.facts, "lead_time", 0) + 1
    best = {"cover": periods, "spread": periods**0.5, "start": 1, "memory": 64}
    factors = {"cover": 1.04, "spread": 1.1, "start": 1.2, "memory": 1.5}

    def moved(name: str, steps: int) -> Settings:
        return best | {name: float(f"{best[name] * factors[name] ** steps:.3g}")}

    def gap(name: str, steps: int) -> float:
        return train_gap(family, SalesAsDemand.name, moved(name, steps), instances)

    for name in 2 * list(factors):
        best = moved(name, descend(functools.partial(gap, name), (2, 1)))
    return {"agent": SalesAsDemand.name} | best


def memorised(family: Family) -> Settings:
    """Return the optimal levels of the environment's default instance."""
    level = np.round(family.system_class.create({}).optimum.level, 2)
    return {"agent": "base-stock", "level": level.tolist()}


def tune(family: Family, instances: int) -> dict[str, Settings]:
    learners = [name for name in THESIS_LEARNERS if name in agents_for(family.typical)]
    found = {f"{name}-tuned": tuned_step(family, name, instances) for name in learners}
    found |= {FACTS_ONLY: facts_only(family, instances), MEMORISED: memorised(family)}
    if hasattr(family.typical.facts, "lost_sale_cost"):
        found[SalesAsDemand.name] = sales_as_demand(family, instances // 2)  # it has four settings
    return {name: settings | {"family_digest": family.digest} for name, settings in found.items()}


def as_toml(tuned: dict[str, dict[str, Settings]]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, dict):
            return f"{{ {', '.join(f'{key} = {text(entry)}' for key, entry in value.items())} }}"
        return json.dumps(value)

    lines = [f"# Written by `python -m {__package__}.tune_for_score`.", "format_version = 1"]
    for name, by_family in sorted(tuned.items()):
        for env_id, settings in sorted(by_family.items()):
            lines += ["", f"[{name}.{env_id}]", *(f"{k} = {text(v)}" for k, v in settings.items())]
    return "\n".join(lines) + "\n"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="ID", help="default: all")
    parser.add_argument("--instances", type=int, default=100, help="default: 100")
    parser.add_argument("--out", type=Path, default=TUNED, help="default: the package's own file")
    flags = parser.parse_args(arguments)
    tuned = {name: dict(by_family) for name, by_family in references().items()}
    for family in map(load_family, flags.families or built_in_families()):
        for name, settings in tune(family, flags.instances).items():
            tuned.setdefault(name, {})[family.env_id] = settings
            print(family.env_id, name, settings, flush=True)
        write_text(flags.out, as_toml(tuned))


if __name__ == "__main__":
    main()
