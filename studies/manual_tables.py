"""Write docs/tables.md, so that each measured figure stands once.

Usage: python -m studies.manual_tables DIR

DIR keeps a folder for each suite, and what those hold is not played again.
"""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

import gymnasium as gym

from inventory_gym import solve
from inventory_gym.benchmarks import run_suite
from inventory_gym.benchmarks.results import published, render
from inventory_gym.benchmarks.results.document import Paragraph, Section, TextTable
from inventory_gym.benchmarks.suites.suite_file import built_in_suites
from inventory_gym.core.disk import write_text

from . import moving_demand, plug_in_ratios, thesis_tables, whole_units
from .cells import Part

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"
SUITES = "learning-lead-times", "long-lead-times", "pricing", "plug-in", "thesis", "thesis-readings"

_OPENING = (
    "`make tables` writes this page, in about 15 minutes on one core. Each ± is the half-width "
    "of a 95% interval, and each gap is regret in percent of the reference's cost."
)


def zipkin() -> Iterator[Part]:
    yield (
        "Exact long-run costs, with a mean demand of 5 and a holding cost of 1. In brackets are "
        "the costs of Zipkin (2008), where we have them at second hand."
    )
    suite = tomllib.loads(built_in_suites()["lead-time"].read_text("utf-8"))
    table = [["instance", "optimal", "best base-stock", "best capped base-stock"]]
    for scenario in suite["scenario"]:
        env, theirs = gym.make(suite["env"], **scenario["settings"]), scenario.get("published", {})
        costs = {"optimal": solve(env).cost}
        costs |= {
            n: whole_units.cost_of(f"best-{n}", env) for n in ("base-stock", "capped-base-stock")
        }
        cells = [
            f"{c:.3f}" + (f" ({theirs[n]:.2f})" if n in theirs else "") for n, c in costs.items()
        ]
        table.append([scenario["name"], *cells])
    yield table


def sections(folder: Path) -> Iterator[Section]:
    learning, long, pricing, plug_in, thesis, readings = (
        run_suite(name, out=folder / name) for name in SUITES
    )
    for title, suite in ("Learning with a lead time", learning), ("Long lead times", long):
        yield Section(title, published.document(list(suite.values())).blocks)
    parts = {
        "Zipkin's test bed": zipkin(),
        "Optima in whole units": whole_units.optima(),
        "Exploring prices": iter(
            ["Regret on the default `Pricing-v0`:", thesis_tables.rates(*pricing.values())]
        ),
        "Demand that moves": moving_demand.table(),
        "Plug-in beside the thesis's learners": plug_in_ratios.table(plug_in),
        "Chapter II": thesis_tables.chapter_2(thesis, readings),
        "Chapter III": thesis_tables.chapter_3(thesis),
        "Chapter IV": thesis_tables.chapter_4(thesis, readings),
        "Solving less often": thesis_tables.solving_less_often(thesis),
    }
    for title, own in parts.items():
        blocks = [
            Paragraph([p], style="markdown") if isinstance(p, str) else TextTable(p) for p in own
        ]
        yield Section(title, blocks)


if __name__ == "__main__":
    opening = Paragraph([_OPENING], style="markdown")
    page = Section("Measured tables", [opening, *sections(Path(sys.argv[1]))])
    write_text(PAGE, render.as_markdown(page) + "\n")
