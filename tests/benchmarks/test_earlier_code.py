"""Work that other code made is never mixed with new work, and never lost."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import inventory_gym
from inventory_gym.benchmarks import compare, load, load_scores, score

STORED = Path(__file__).parent / "stored"
as_stored = partial(
    compare,
    "RandomCapacity-v0",
    ["drc", "base-stock"],
    replications=3,
    env_kwargs={"horizon": 20},
    checkpoints=[10],
    progress=False,
)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize("release", ["release-1", "release-2"])
def test_a_finished_folder_opens_and_is_copied_before_it_is_run_again(release, tmp_path, capsys):
    stored = STORED / release / "finished"
    out = shutil.copytree(stored, tmp_path / "out")
    with pytest.raises(FileExistsError, match="seed was 0 and is now 1"):
        as_stored(out=out, seed=1)
    result = as_stored(out=out, replications=4)
    assert "is done again" in capsys.readouterr().err
    for label, regret in load(stored).regret.items():
        np.testing.assert_allclose(result.regret[label][:3], regret, rtol=1e-9)
    (copy,) = (out / "earlier-results").iterdir()
    assert contents(copy) == contents(stored)


@pytest.mark.parametrize("release", ["release-1", "release-2"])
def test_an_unfinished_folder_is_left_whole_and_its_command_finishes(release, tmp_path, capsys):
    stored = STORED / release / "unfinished"
    out = shutil.copytree(stored, tmp_path / "out")
    result = as_stored(out=out)
    assert "from an earlier release" in capsys.readouterr().err
    expected = load(STORED / release / "finished")
    np.testing.assert_allclose(result.regret["drc"], expected.regret["drc"], rtol=1e-9)
    assert contents(out / "unfinished-run") == contents(stored / "unfinished-run")


def test_a_stored_score_opens_and_its_command_gives_the_same_gaps(tmp_path):
    family, out = (
        "LostSalesLeadTime-v0",
        shutil.copytree(STORED / "release-2/score", tmp_path / "out"),
    )
    gaps = load_scores(out).gaps(family, "base-stock")
    again = score(["base-stock"], families=family, instances=2, out=out, progress=False)
    np.testing.assert_allclose(again.gaps(family, "base-stock"), gaps, rtol=1e-6)


SCRIPT = """
import json
from inventory_gym.benchmarks import score
agents = ["base-stock", "ddm", "ddm-tuned", "generalist"]
family = "MultiProductLostSales-v0"
runs = score(agents, families=family, instances=1, out="out").results[family].runs
print(json.dumps({label: [run.regret[0, -1], run.seconds[0]] for label, run in runs.items()}))
"""


@pytest.mark.slow
def test_only_the_work_whose_code_weights_or_tuning_changed_is_done_again(tmp_path):
    package = tmp_path / "inventory_gym"
    shutil.copytree(
        inventory_gym.__path__[0], package, ignore=shutil.ignore_patterns("__pycache__")
    )
    variables = {"PYTHONPATH": tmp_path, "NUMBA_DISABLE_JIT": 1, "INVENTORY_GYM_CACHE": tmp_path}
    variables = os.environ | {key: str(value) for key, value in variables.items()}

    def run():
        command = [sys.executable, "-c", SCRIPT]
        runs = json.loads(subprocess.check_output(command, cwd=tmp_path, env=variables))
        return runs, next(tmp_path.glob("oracles/*")).read_bytes()

    def edit(file, old, new):
        text = file.read_text("utf-8")
        assert old in text
        file.write_text(text.replace(old, new), "utf-8")

    first, solution = run()
    edit(package / "agents/base_stock.py", "facts.default_level()", "facts.default_level() / 2")
    edit(next(package.rglob("tuned.toml")), "step_scale = ", "step_scale = 2e-9 # ")
    with (package / "agents/generalist/weights/MultiProductLostSales.npz").open("ab") as weights:
        weights.write(b"\0")
    second, same_solution = run()
    assert (second["ddm"], same_solution) == (first["ddm"], solution)  # even its seconds
    assert all(second[label][0] != first[label][0] for label in ("base-stock", "ddm-tuned"))
    assert second["generalist"] != first["generalist"]
    (copy,) = (tmp_path / "out/earlier-results").iterdir()
    assert load(copy).regret["base-stock"][0, -1] == first["base-stock"][0]

    edit(package / "lost_sales/optimum.py", "import ", "import  ")
    third, other_solution = run()
    assert other_solution != solution
    assert all(third[label][1] != second[label][1] for label in third)
