"""Print our version of the thesis's Table 4.2, from the stored results of its ten rows.

Run ``python -m studies.table_4_2 DIR`` on the folder that the suite
``thesis``, ``thesis-queue`` or ``thesis-readings`` wrote.
"""

import argparse
import math

import numpy as np

from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.results.formats import aligned, with_interval
from inventory_gym.benchmarks.results.loading import load_suite
from inventory_gym.benchmarks.results.result import Result

_HEURISTIC = "empirical"


def times_to_five_percent(result: Result, label: str, reading: str) -> list[float]:
    """Return the time for the mean gap, and for the lower and upper edges of its 95% band."""
    run, cost = result.runs[label], result.oracle_cost
    if reading == "average":
        gap = statistics.running_gap(run.regret, cost)
        band = statistics.half_width(run.regret - gap * cost) / cost.mean(axis=0)
    else:
        gaps = run.target_gap.astype(np.float64)
        gap, band = gaps.mean(axis=0), statistics.half_width(gaps)
    return [statistics.settling_time(result.times, g, 0.05) for g in (gap, gap - band, gap + band)]


def row_for(result: Result, label: str) -> list[str]:
    cells = [label]
    for reading in "average", "target":
        times = times_to_five_percent(result, label, reading)
        middle, early, late = ("never" if math.isnan(t) else f"{t:,.0f}" for t in times)
        saved = 1 - times[0] / times_to_five_percent(result, _HEURISTIC, reading)[0]
        cells += [f"{middle} ({early} to {late})", with_interval(100 * saved, decimals=0)]
    share = statistics.ratio(result.runs[label].fluctuation, result.runs[_HEURISTIC].fluctuation)
    return [*cells, with_interval(100 * (1 - share.value), 100 * share.half_width, 0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", metavar="DIR")
    for name, result in load_suite(parser.parse_args().out).items():
        if name.startswith("4.5 "):
            header = [name, "to 5%: average", "% sooner", "to 5%: target", "% sooner", "% smoother"]
            print(
                *aligned([header, *(row_for(result, label) for label in result.runs)]), "", sep="\n"
            )


if __name__ == "__main__":
    main()
