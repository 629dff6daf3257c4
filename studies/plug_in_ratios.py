"""Plug-in's mean regret as a share of each rival's, on the suite plug-in."""

from collections.abc import Iterator, Mapping

from inventory_gym.benchmarks import Result
from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.results.formats import with_interval

from .cells import Part, regret


def table(suite: Mapping[str, Result]) -> Iterator[Part]:
    yield (
        "The suite `plug-in` plays the thesis's instances. Part of the lead at short horizons "
        "comes from the start, since the thesis's learners begin at a level of 0."
    )
    rows = [["scenario", "plug-in's regret", "as a share of the others'"]]
    for name, result in suite.items():
        finals = {label: curves[:, -1] for label, curves in result.regret.items()}
        own = finals.pop("plug-in")
        shares = [
            f"{with_interval(*statistics.ratio(own, x), 2)} of {k}" for k, x in finals.items()
        ]
        rows.append([name, regret(result, "plug-in"), ", ".join(shares)])
    yield rows
