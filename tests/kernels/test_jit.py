import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEADER = "from inventory_gym.kernels.jit import inner_kernel, kernel\n"

pytestmark = pytest.mark.slow


def python(code, folder, **variables):
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "PYTHONDONTWRITEBYTECODE": "1",
        **variables,
    }
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is cached")
def test_the_cache_is_used_until_anything_that_a_kernel_imports_changes(tmp_path):
    # What each caller imports, and how it gets the number from that.
    cases = {
        "called": ("@kernel\ndef x():\n    return N", "x()"),
        "inlined": ("@inner_kernel\ndef x():\n    return N", "x()"),
        "number": ("x = N", "x"),
        "nested": ("x = (0, (1, N))", "x[1][1]"),
        "table": ("import numpy\nx = numpy.array([0, N])", "x[1]"),
        "scalar": ("import numpy\nx = numpy.uint64(N)", "x"),
    }
    code = ""
    for name, (_, use) in cases.items():
        caller = f"from callee_{name} import x\n@kernel\ndef outer():\n    return {use}\n"
        (tmp_path / f"{name}.py").write_text(HEADER + caller)
        code += f"from {name} import outer; print(outer(), len(outer.stats.cache_hits))\n"
    for number, hits in (1, 0), (1, 1), (22, 0):
        for name, (callee, _) in cases.items():
            (tmp_path / f"callee_{name}.py").write_text(HEADER + callee.replace("N", str(number)))
        assert python(code, tmp_path).splitlines() == [f"{number} {hits}"] * len(cases)


@pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is cached")
def test_an_inner_kernel_from_the_cache_serves_a_new_caller_and_has_an_address(tmp_path):
    (tmp_path / "callee.py").write_text(
        HEADER + "@inner_kernel\ndef add(cells):\n    cells[0] += 1\n"
    )
    code = """
import numba, numpy
from callee import add
from inventory_gym.kernels.calls import address_of, call
cells = numpy.zeros(1)
numba.njit(lambda cells: add(cells))(cells)
numba.njit(lambda address, cells: call(address, (cells,)))(address_of(add, cells), cells)
print(cells[0], len(add.stats.cache_hits))
"""
    assert [python(code, tmp_path) for _ in range(2)] == ["2.0 0", "2.0 1"]


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "lone.py").write_text(HEADER + "@kernel\ndef answer():\n    return 42\n")
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file, so that no folder can be made here")
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "x"))
    assert python("import lone; print(lone.answer())", tmp_path, **nowhere) == "42"


def test_every_agent_gives_the_same_regret_without_compilation(tmp_path):
    code = """
from inventory_gym.agents.registry import agents_for
from inventory_gym.benchmarks import compare
from inventory_gym.registry import ENVIRONMENTS, system_class
for env_id in ENVIRONMENTS:
    system = system_class(env_id).create({})
    names = [name for name, agent in agents_for(system).items() if ".rl." not in agent.__module__]
    keywords = {"horizon": 12 if system.periodic else 200}
    if hasattr(system, "model_class"):  # plain Python can only solve a tiny instance in time
        cycle = system.facts.cycle > 1
        keywords = {"horizon": 3, "max_order": 3, "demand": [1, 0] if cycle else [0, 1]}
    if env_id == "Pricing-v0":
        keywords |= {"prices": [6, 8], "demand": [[0, 1], [0, 0, 1]]}
    if env_id == "Assortment-v0":
        keywords = {"horizon": 3, "max_order": 3, "demand": ["poisson(1)"], "lead_time": 1}
    result = compare(env_id, names, replications=1, env_kwargs=keywords, progress=False)
    print(*(regret[0, -1] for regret in result.regret.values()))
"""
    compiled, plain = (python(code, tmp_path, NUMBA_DISABLE_JIT=flag).split() for flag in "01")
    assert list(map(float, plain)) == pytest.approx(list(map(float, compiled)), rel=1e-6, abs=1e-6)
