"""The tables behind docs/claims.md, from the results of the suites thesis and thesis-readings."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from inventory_gym.benchmarks import Result
from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.results.formats import with_interval

from .cells import Part, gap, grid, regret, starting_with

Suite = Mapping[str, Result]

_HEURISTIC = "empirical"
# Table 4.2 of Chen (2019), in the order of the suites' rows.
_PUBLISHED_TIMES = 7.6, 7.2, 5.9, 16.1, 14.6, 18.0, 7.3, 14.5, 7.5, 19.4
_PUBLISHED_SMOOTHER = -34, -14, -5, 35, 57, 69, 30, 35, 33, 43


def chapter_2(thesis: Suite, readings: Suite) -> Iterator[Part]:
    cases = {name: result for name, result in starting_with("2.6 ", thesis).items() if "," in name}
    yield (
        "Regret after 500 periods, over 200 draws of the costs. Five products have a mean demand "
        "of 10, and every agent starts from 5 of each. A tight warehouse holds 50, and a slack "
        "one 100 to 200. With Poisson demand, DDM is `ddm-discrete`."
    )
    yield grid("demand, warehouse", cases, regret, ["ddm", "saa", "mle", "burnetas-smith", "cave"])
    yield "The same, with tuned steps:"
    tuned = ["ddm-tuned", "burnetas-smith-tuned", "cave-tuned"]
    yield grid("demand, warehouse", cases, regret, tuned)
    yield "The rates, on the default systems from a start of 0, over 100 runs:"
    yield rates(*starting_with(("2.4 ", "2.5"), thesis).values())
    yield "Other readings of MLE and CAVE, and a start from 1. Each cell is regret at T = 500:"
    others = starting_with("2.6 ", readings) | {"low start": thesis["2.6 low start"]}
    yield [["case", "agent", "regret"]] + [
        [name, label, regret(result, label)]
        for name, result in others.items()
        for label in result.runs
    ]


def chapter_3(thesis: Suite) -> Iterator[Part]:
    cases = starting_with("3.6 capacity ", thesis)
    yield (
        "The gap in percent after 1,000 periods, over 1,000 runs. A capacity is named by the "
        "mean of its upper part. Tuned, heuristic 2 has 70 trials; DRC's default is its best."
    )
    yield grid("capacity", cases, gap)
    yield "The rates, with capacity 17, over 200 runs:"
    yield rates(thesis["3.5 rate and consistency"])


def chapter_4(thesis: Suite, readings: Suite) -> Iterator[Part]:
    rows, other = starting_with("4.5 ", thesis), starting_with("4.5 readings, ", readings)
    yield "The gap in percent at T = 100,000, over 1,000 runs for each row of Table 4.2:"
    yield grid("production time", rows, gap)
    yield (
        "The time in thousands from which the mean gap stays within 5%: first of the cost since "
        "time 0, and then of the long-run cost of the current target. Checkpoints are 12% apart."
    )
    yield _beside(grid("production time", rows, times_to_five_percent), _PUBLISHED_TIMES)
    yield (
        "How much less the target moves than the heuristic's, in percent. The last four columns "
        "are the other readings, over 200 runs: `rounded` steps from the rounded level, and "
        "`candidate` prices each level on all past cycles."
    )
    ours = grid("production time", rows, smoother, ["dmts", "dmts-multistart"])
    labels = [label for label in next(iter(other.values())).runs if label != _HEURISTIC]
    both = [a + b[1:] for a, b in zip(ours, grid("", other, smoother, labels), strict=True)]
    yield _beside(both, _PUBLISHED_SMOOTHER)
    yield "The gaps of those readings, and of DMTS at other values of `max_level`:"
    yield grid("production time", other, gap, labels)
    levels = {k: v for k, v in starting_with("4.3 max_level ", readings).items() if k != "40"}
    yield grid("max_level", levels, gap)
    yield "The rate, with normal(14, 5), over 100 runs:"
    yield rates(thesis["4.4 rate"])


def solving_less_often(thesis: Suite) -> Iterator[Part]:
    yield "What an agent's regret gains from not solving at every chance, on paired runs:"
    yield [["agent", "regret", "of which from solving less often"]] + [
        [row["agent"], regret(result, row["agent"]), _difference(row)]
        for result in (
            thesis["2.6 refitting every period"],
            thesis["3.6 solving after every cycle"],
        )
        for row in result.paired()
        if row["other"].startswith(row["agent"] + "-every")
    ]


def rates(*results: Result) -> list[list[str]]:
    """Tabulate regret/√T at the last decades, and the exponent of regret in the last of them."""
    times = [results[0].times[-1] / 10**k for k in (2, 1, 0)]
    table = [["agent", *(f"regret/√T at {t:,.0f}" for t in times), "exponent"]]
    for result in results:
        nearest = [int(np.abs(result.times - t).argmin()) for t in times]
        for row in result.summary():
            scaled = result.regret[row["agent"]] / np.sqrt(result.times)
            cells = [with_interval(*statistics.mean(scaled[:, k])) for k in nearest]
            table.append(
                [row["agent"], *cells, with_interval(row["exponent"], row["exponent_ci"], 2)]
            )
    return table


def times_to_five_percent(result: Result, label: str) -> str:
    row = next(row for row in result.summary() if row["agent"] == label)
    times = row["time_to_5_percent_average"], row["time_to_5_percent_target"]
    return ", ".join("never" if math.isnan(t) else f"{t / 1000:.3g}" for t in times)


def smoother(result: Result, label: str) -> str:
    share = statistics.ratio(result.runs[label].fluctuation, result.runs[_HEURISTIC].fluctuation)
    return with_interval(100 * (1 - share.value), 100 * share.half_width, 0)


def _beside(table: list[list[str]], published: tuple[float, ...]) -> list[list[str]]:
    column = ["the thesis", *map(str, published)]
    return [[row[0], cell, *row[1:]] for row, cell in zip(table, column, strict=True)]


def _difference(row: Mapping[str, float]) -> str:
    return with_interval(row["difference"], row["difference_ci"])
