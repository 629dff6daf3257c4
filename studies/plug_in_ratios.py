"""Run the plug-in suite, and print plug-in's mean regret as a share of each rival's."""

from inventory_gym.benchmarks import run_suite
from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.results.result import Result


def describe(result: Result) -> str:
    """Return a line of the table, with 95% intervals."""
    finals = {label: regret[:, -1] for label, regret in result.regret.items()}
    own = finals.pop("plug-in")
    mean, half_width = statistics.mean(own)
    cells = [f"regret {mean:,.0f} ± {half_width:,.0f}"]
    for label, rival in finals.items():
        ratio, half_width = statistics.ratio(own, rival)
        cells.append(f"{ratio:.3f} ± {half_width:.3f} of {label}")
    return f"{result.name}: {', '.join(cells)}"


if __name__ == "__main__":
    print("\n".join(map(describe, run_suite("plug-in").values())))
