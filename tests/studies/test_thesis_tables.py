from dataclasses import replace

import numpy as np
import pytest

from inventory_gym.benchmarks import compare
from studies.thesis_tables import smoother, times_to_five_percent

pytestmark = pytest.mark.slow


def test_the_cells_of_table_4_2_by_hand():
    keywords = {"env_kwargs": {"horizon": 400}, "checkpoints": [100, 200], "replications": 2}
    result = compare("MakeToStockQueue-v0", ["empirical"], progress=False, **keywords)

    def run(regret, target_gap, fluctuation):
        twice = {"regret": regret, "target_gap": target_gap, "fluctuation": fluctuation}
        return replace(result.runs["empirical"], **{k: np.array([v, v]) for k, v in twice.items()})

    runs = {
        "empirical": run([30, 30, 16], [0.3, 0.04, 0.0], 0.4),
        "quick": run([4, 4, 4], [0.3, 0.04, 0.2], 0.1),
    }
    result = replace(result, oracle_cost=np.tile(result.times, (2, 1)), runs=runs)
    assert times_to_five_percent(result, "empirical") == "0.4, 0.2"
    assert times_to_five_percent(result, "quick") == "0.1, never"
    assert smoother(result, "quick") == "75 ± 0"
