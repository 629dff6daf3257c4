"""How often the score's interval covers the mean gap, where a large run stands in for the truth."""

import argparse
from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.benchmarks import load_scores
from inventory_gym.benchmarks.results import statistics
from inventory_gym.benchmarks.scoring.run import INSTANCES


def coverage(gaps: Floats, trials: int) -> tuple[float, float]:
    """Return the coverage of our interval and of Student's, in samples drawn from ``gaps``."""
    samples = np.random.default_rng(1).choice(gaps, (trials, INSTANCES))
    errors = np.abs(samples.mean(axis=1) - gaps.mean())
    ours = np.array([statistics.skewed_half_width(sample) for sample in samples])
    return float(np.mean(errors <= ours)), float(
        np.mean(errors <= statistics.half_width(samples.T))
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", metavar="DIR", help="a score, of many instances for preference")
    parser.add_argument("--trials", type=int, default=1000, help="default: 1000")
    flags = parser.parse_args(arguments)
    scores = load_scores(flags.out)
    for family in scores.results:
        for agent in scores.standings[family]:
            ours, students = coverage(scores.gaps(family, agent), flags.trials)
            print(f"{family} {agent}: {ours:.1%}, and Student's {students:.1%}", flush=True)


if __name__ == "__main__":
    main()
