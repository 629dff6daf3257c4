"""An agent's number is its own, and so is its failure."""

import importlib
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

from inventory_gym.benchmarks import compare as compare_with_bar
from inventory_gym.benchmarks import load, run_suite
from inventory_gym.benchmarks.seeds import replication_seeds

pytestmark = pytest.mark.slow

ENV = "RandomCapacity-v0"
compare = partial(compare_with_bar, ENV, progress=False, replications=4, env_kwargs={"horizon": 20})

AGENT = """
import os, signal, time
import numpy as np
{top}

class Mine:
    def __init__(self, facts, seed):
        self.third = seed == {third}

    def act(self, observation):
        if self.third:
            {act}
        return [{level}, 100]
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, top="", act="pass", level=30):
    file = Path(f"{name}.py")
    file.parent.mkdir(exist_ok=True)
    third = replication_seeds(0, range(3))["agent"][2]
    file.write_text(AGENT.format(top=top, act=act, level=level, third=third))
    return f"{file}:Mine"


def at(level):
    settings = {"base-stock": {"level": level}}
    return compare(["base-stock"], agent_kwargs=settings).regret["base-stock"]


def test_each_file_has_its_own_modules_folder_and_settings(tmp_path, capsys):
    agents = {
        "low": write("a/mine", "import helpers; print('hello')", level="helpers.LEVEL"),
        "high": write("b/mine", "import helpers", level="helpers.LEVEL"),
        "rude": write(
            "c/mine",
            "np.seterr(all='raise'); os.chdir('c')",
            level="float(open('level').read())",
        ),
        "polite": write("d/mine", act="np.exp(np.zeros_like(observation) - 1000)"),
    }
    Path("a/helpers.py").write_text("LEVEL = 20")
    Path("b/helpers.py").write_text("LEVEL = 40")
    Path("c/level").write_text("25")
    result = compare(agents, out="out")
    np.testing.assert_equal(
        load("out").regret, dict(zip(agents, map(at, (20, 40, 25, 30)), strict=True))
    )
    assert (result.failures, Path.cwd()) == ({}, tmp_path)
    assert "helpers" not in sys.modules
    assert "hello" in capsys.readouterr().out
    assert not [child for child in psutil.Process().children() if "-P" in child.cmdline()]


def test_a_class_runs_in_the_callers_process_and_leaves_it_as_it_was(tmp_path):
    caller = os.getpid()

    class Rude:
        def __init__(self, facts, seed):
            assert os.getpid() == caller
            os.chdir(tmp_path.parent)
            np.seterr(all="raise")

        def act(self, observation):
            return [30, 100]

    before = np.geterr()
    compare([Rude], out="out")
    assert (np.geterr(), Path.cwd()) == (before, tmp_path)
    assert list(load(tmp_path / "out").runs) == ["Rude"]


def test_workers_run_the_code_that_is_in_memory(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    write("edited", "import edited_helpers", level="edited_helpers.LEVEL")
    Path("edited_helpers.py").write_text("LEVEL = 20")
    try:
        module = importlib.import_module("edited")
        module.edited_helpers.LEVEL = 35  # as after a reload, or in a notebook
        write("edited", level=5)
        result = compare([module.Mine], jobs=2, batch_size=1)
    finally:
        del sys.modules["edited"], sys.modules["edited_helpers"]
    np.testing.assert_array_equal(result.regret["Mine"], at(35))


def test_one_bad_agent_costs_only_its_own_row():
    hog = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**34, 2**34))"
    cases = {
        "loops": ({"act": "9**9**9"}, "replication 2: it went over the time limit of 1 s"),
        "slow": ({"act": "time.sleep(0.1)"}, "the time limit of 1 s"),
        "aborts": ({"act": "os.abort()"}, "replication 2: it crashed the interpreter"),
        "exits": ({"act": "os._exit(3)"}, "exit code 3"),
        "hog": ({"top": hog, "act": "np.ones(2**32)"}, "MemoryError"),
        "killed": ({"act": "os.kill(os.getpid(), 9)"}, "lack of memory"),
        "early": ({"top": "os._exit(0)"}, "when its file was imported"),
    }
    agents = {name: write(name, **how) for name, (how, _) in cases.items()}

    class Stuck:
        batched = True

        def __init__(self, facts, seeds):
            pass

        def act(self, observations):
            time.sleep(1000)

    with pytest.warns(UserWarning, match="failed"):
        result = compare(agents | {"stuck": Stuck, "good": write("good")}, time_limit=1)
    np.testing.assert_equal(result.regret, {"good": at(30)})
    assert "time limit" in result.failures["stuck"]
    for name, (_, message) in cases.items():
        assert message in result.failures[name]


def test_the_limit_is_for_one_replication_and_a_suite_may_set_it():
    steady = write("steady", level="time.sleep(0.02) or 30")
    Path("suite.toml").write_text(
        f'time_limit = 0.1\n[[scenario]]\nenv = "{ENV}"\nagents = ["{steady}"]\n'
        "horizon = 10\nreplications = 12"
    )
    with pytest.warns(UserWarning, match="time limit of 0.1 s"):
        run_suite("suite.toml", progress=False)
    assert list(run_suite("suite.toml", time_limit=1.5, progress=False)[ENV].runs) == ["Mine"]


def test_all_files_that_cannot_be_imported_are_named_at_once():
    agents = {"a": write("a", "import absent"), "b": write("b"), "c": write("c", "class")}
    with pytest.raises(ValueError, match=r"(?s)2 agents.*a\.py: ModuleNot.*c\.py: SyntaxError"):
        compare(agents)
    compare([agents["b"]])


def test_new_weights_count_where_the_files_size_and_times_stay_the_same(monkeypatch):
    class Mine:
        def __init__(self, facts, seed):
            self.level = float(Path("weights").read_text())

        def act(self, observation):
            return [self.level, 100]

    (weights := Path("weights")).write_text("20")
    compare([Mine], out="out")
    # On Windows st_ctime is the time of creation, and unpacking an archive sets st_mtime back.
    old, stat = weights.stat(), Path.stat
    monkeypatch.setattr(Path, "stat", lambda p, **k: old if p.name == "weights" else stat(p, **k))
    weights.write_text("40")
    with pytest.raises(FileExistsError, match="weights"):
        compare([Mine], out="out")


def test_a_closed_pipe_is_not_the_agents_failure(command):
    script = f"""
from inventory_gym.benchmarks import compare
from loud import Mine
agents = {{"file": "{write("loud", act="print('x' * 9000)")}", "class": Mine}}
compare("{ENV}", agents, replications=3, env_kwargs={{"horizon": 20}}, out="out")
"""
    with subprocess.Popen([command[0], "-c", script], stdout=subprocess.PIPE) as run:
        run.stdout.close()
    assert (run.returncode, list(load("out").runs)) == (0, ["file", "class"])


def test_workers_end_with_their_parent(command):
    hangs = write("hangs", act="open(f'pid-{os.getpid()}', 'w'); 9**9**9")
    arguments = ["compare", ENV, "--agents", hangs, "--horizon", "5", "--jobs", "2"]
    with subprocess.Popen([*command, *arguments], stderr=subprocess.PIPE) as run:
        while not list(Path().glob("pid-*")):
            assert run.poll() is None
            time.sleep(0.02)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(signal.SIGKILL)
        run.communicate(timeout=60)  # each of them holds this pipe open
    assert len(workers) >= 3


def counting():
    class Mine:
        calls = 0

        def __init__(self, facts, seed):
            pass

        def act(self, observation):
            Mine.calls += 1
            return [30, 100]

    return Mine


def drawing(draw, in_act):
    class Mine:
        def __init__(self, facts, seed):
            self.level = 30 + draw()

        def act(self, observation):
            return [30 + draw() if in_act else self.level, 100]

    return Mine


def from_numpy():
    return np.random.rand()  # noqa: NPY002


def from_torch():
    import torch

    return torch.rand(1).item()


@pytest.mark.parametrize(
    ("agent", "cause"),
    [
        (counting(), "It changes Mine.calls"),
        (drawing(from_numpy, True), "global generator of np.random"),
        (drawing(from_torch, True), "global generator of torch"),
        ({"top": "seen = []", "act": "seen.append(1)"}, "It changes seen"),
    ],
)
def test_shared_state_is_named(agent, cause):
    with pytest.warns(UserWarning, match=cause):
        compare([write("mine", **agent) if isinstance(agent, dict) else agent])


@pytest.mark.parametrize("draw", [from_numpy, from_torch])
def test_draws_made_while_building_follow_the_seed(draw):
    one, other = (compare([drawing(draw, False)], batch_size=n).regret["Mine"] for n in (1, 3))
    np.testing.assert_array_equal(one, other)
