import pytest

from inventory_gym.benchmarks import run_suite
from studies.plug_in_ratios import table

pytestmark = pytest.mark.slow


def test_a_row_has_the_ratio_of_mean_regrets_for_each_rival():
    suite = run_suite("plug-in", quick=True, only="discrete", progress=False)
    own, usual, tuned = (x[:, -1].mean() for x in suite["lost sales, discrete"].regret.values())
    _, (_, (_, regret, shares)) = table(suite)
    assert regret.startswith(f"{own:,.0f} ± ")
    assert shares.startswith(f"{own / usual:.2f} ± ")
    assert f"of ddm-discrete, {own / tuned:.2f} ± " in shares
