"""Play the generalist and plug-in far beyond the horizon of training, and say which is ahead."""

import argparse

import numpy as np

from inventory_gym.benchmarks import score
from inventory_gym.benchmarks.results import statistics
from inventory_gym.families import built_in_families, load_family

AGENTS = ["generalist", "plug-in"]


def describe(env_id: str, multiple: int, instances: int) -> str:
    """Return the mean gaps on the first test instances, and their difference with its interval."""
    family = load_family(env_id)
    longer = family.with_keywords({"horizon": multiple * family.fixed["horizon"]})
    scores = score(AGENTS, families=[longer], instances=instances, progress=False)
    own, other = (scores.gaps(env_id, agent) for agent in AGENTS)
    lead, half_width = statistics.mean(own - other)
    return f"{np.mean(own):.2f} / {np.mean(other):.2f} ({lead:+.2f} ± {half_width:.2f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=built_in_families())
    parser.add_argument("--instances", type=int, default=40)
    options = parser.parse_args()
    for env_id in options.families:
        cells = [describe(env_id, multiple, options.instances) for multiple in (1, 10, 100)]
        print("", env_id, *cells, "", sep=" | ", flush=True)
