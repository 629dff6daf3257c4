"""NumPy 1 makes 32-bit integers on Windows. Here our own modules are given such a NumPy."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.core.blocks import end_to_end

RUN = """
import sys, types
import numpy
from inventory_gym.benchmarks import compare
from inventory_gym.registry import ENVIRONMENTS, system_class

def narrowed(function):
    def call(*given, **keywords):
        made = function(*given, **keywords)
        arrays = [x for x in given if isinstance(x, numpy.ndarray | numpy.generic)]
        is_chosen = "dtype" in keywords or any(x is numpy.int64 for x in given)
        if made.dtype != numpy.int64 or is_chosen or any(x.dtype == numpy.int64 for x in arrays):
            return made
        return made.astype(numpy.int32)
    return call

class Windows(types.ModuleType):
    def __getattr__(self, name):
        is_ours = sys._getframe(1).f_globals["__name__"].startswith("inventory_gym.")
        narrow = is_ours and name in ("arange", "array", "asarray", "cumsum", "full")
        return narrowed(getattr(numpy, name)) if narrow else getattr(numpy, name)

for env_id in ENVIRONMENTS:
    system_class(env_id)
for name, module in list(sys.modules.items()):
    if sys.argv[1] == "narrow" and name.startswith("inventory_gym.") and hasattr(module, "np"):
        module.np = Windows("numpy")
for env_id, agent, keywords in [
    ("MultiProductLostSales-v0", "ddm", {}),
    ("RandomCapacity-v0", "drc", {}),
    ("LostSalesLeadTime-v0", "base-stock", {"lead_time": 1}),
    ("Perishable-v0", "random", {"demand": "poisson(1)", "max_order": 4}),
]:
    keywords["horizon"] = 20
    result = compare(env_id, [agent], replications=70, env_kwargs=keywords, progress=False)
    print(result.regret[agent][:, -1].mean(), result.runs[agent].decision_regret[:, -1].mean())
"""


def test_the_starts_of_tables_have_64_bits():
    joined, starts = end_to_end([np.ones(2), np.zeros(3)], np.array([[1, 0]], np.int32))
    assert (joined.tolist(), starts.tolist(), starts.dtype) == ([1, 1, 0, 0, 0], [[2, 0]], np.int64)


@pytest.mark.slow
def test_results_do_not_depend_on_the_default_integer():
    def regrets(width):
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
        command = [sys.executable, "-c", RUN, width]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return list(map(float, done.stdout.split()))

    assert regrets("narrow") == pytest.approx(regrets("wide"), rel=1e-12)
