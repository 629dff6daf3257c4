import pytest

from inventory_gym.benchmarks import run_suite
from studies.plug_in_ratios import describe

pytestmark = pytest.mark.slow


def test_a_line_has_the_ratio_of_mean_regrets_for_each_rival():
    (result,) = run_suite("plug-in", quick=True, only="discrete", progress=False).values()
    own, usual, tuned = (regret[:, -1].mean() for regret in result.regret.values())
    line = describe(result)
    assert line.startswith(f"lost sales, discrete: regret {own:,.0f} ± ")
    assert f", {own / usual:.3f} ± " in line
    assert f"of ddm-discrete, {own / tuned:.3f} ± " in line
