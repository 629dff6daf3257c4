from dataclasses import replace

import numpy as np

from inventory_gym.benchmarks import compare
from studies.table_4_2 import row_for


def test_a_row_by_hand():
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
    cells = ["100 (100 to 100)", "75", "never (never to never)", "n/a", "75 ± 0"]
    assert row_for(result, "quick") == ["quick", *cells]
