"""A folder's work is used again where it still holds, and never where it does not."""

import json
import shutil
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.benchmarks import compare as compare_with_bar
from inventory_gym.benchmarks import load
from inventory_gym.benchmarks.seeds import replication_seeds

ENV = "RandomCapacity-v0"
fresh = partial(compare_with_bar, ENV, progress=False, replications=4, env_kwargs={"horizon": 20})
compare = partial(fresh, out="out", batch_size=2)

CELL = """
def level():
    return LEVEL

class Mine:
    def __init__(self, facts, seed):
        pass

    def act(self, observation):
        return [level(), 100]
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Drawing the report would take most of the time.
    monkeypatch.setattr("inventory_gym.benchmarks.results.folder.report_page", lambda *_: "")


class Logged:
    """Logs each replication that it starts. From the third on, a file can make it raise."""

    def __init__(self, facts, seed, name="a"):
        if replication_seeds(0, range(9))["agent"].index(seed) >= 2:
            if Path(f"interrupt-{name}").exists():
                raise KeyboardInterrupt
            assert not Path(f"fail-{name}").exists()
        with Path("log").open("a") as log:
            log.write(name)
        self.level = 20 + seed % 20

    def act(self, observation):
        return [self.level, 100]


def logged(names):
    return {name: partial(Logged, name=name) for name in names}


def started():
    log = Path("log")
    names = log.read_text() if log.exists() else ""
    log.unlink(missing_ok=True)
    return "".join(sorted(names))


def interrupted(names, by, **keywords):
    Path(f"interrupt-{by}").touch()
    with pytest.raises(KeyboardInterrupt):
        compare(logged(names), **keywords)
    Path(f"interrupt-{by}").unlink()
    started()


def assert_same(result, expected):
    assert (list(result.runs), result.settings) == (list(expected.runs), expected.settings)
    np.testing.assert_array_equal(result.oracle_cost, expected.oracle_cost)
    for label, run in result.runs.items():
        timeless = {"seconds": None}
        np.testing.assert_equal(asdict(run) | timeless, asdict(expected.runs[label]) | timeless)


def test_only_what_is_new_is_computed():
    compare(logged("a") | {"drc": "drc"})
    assert started() == "aaaa"
    compare(logged("a") | {"drc": "drc"})
    assert started() == ""
    agents = logged("ba") | {"drc": "drc"}
    compare(agents, replications=7)
    assert started() == "aaa" + "b" * 7
    assert_same(load("out"), fresh(agents, replications=7))


@pytest.mark.parametrize(
    ("agents", "keywords", "message"),
    [
        (["drc"], {}, "the agent 'random' is left out"),
        (["drc", "random"], {"replications": 3}, "replications was at least 4 and is now 3"),
        (["drc", "random"], {"seed": 1}, "seed was 0 and is now 1"),
        ({"drc": "base-stock", "random": "random"}, {}, "drc > agent was drc"),
    ],
)
def test_nothing_finished_is_dropped_unasked(agents, keywords, message):
    first = compare(["drc", "random"])
    with pytest.raises(FileExistsError, match=message):
        compare(agents, **keywords)
    assert_same(load("out"), first)
    assert_same(compare(agents, overwrite=True, **keywords), fresh(agents, **keywords))


def test_a_changed_setting_of_a_built_in_agent_is_refused():
    compare(["base-stock"])
    with pytest.raises(FileExistsError, match="level was None and is now 5"):
        compare(["base-stock"], agent_kwargs={"base-stock": {"level": 5}})


def test_results_without_their_chunks_are_copied_before_they_are_replaced(capsys):
    first = fresh(logged("a"))
    first.save("out")
    result = compare(logged("a"), replications=5)
    assert "chunks are missing" in capsys.readouterr().err
    assert_same(result, fresh(logged("a"), replications=5))
    (copy,) = Path("out/earlier-results").iterdir()
    assert_same(load(copy), first)


def test_a_failed_agent_may_be_taken_out_of_an_unfinished_run():
    Path("fail-a").touch()
    interrupted("abc", by="c")
    result = compare(logged("bc"))
    assert started() == "cc"
    assert_same(result, fresh(logged("bc")))
    assert not list(Path("out/chunks").glob("a-*.npz"))


def test_the_chunks_of_an_agent_that_is_left_out_wait_for_it(capsys):
    interrupted("ab", by="b")
    compare(logged("a"))
    assert "The chunks of 'b' are kept" in capsys.readouterr().err
    result = compare(logged("ab"))
    assert started() == "bb"
    assert_same(result, fresh(logged("ab")))


def test_failing_on_added_replications_loses_none_of_the_earlier_ones():
    compare(logged("a"))
    Path("fail-a").touch()
    with pytest.warns(UserWarning, match="failed in replication 4"):
        compare(logged("a"), replications=6)
    Path("fail-a").unlink()
    started()
    result = compare(logged("a"), replications=6)
    assert started() == "aa"
    assert_same(result, fresh(logged("a"), replications=6))


def test_overwrite_leaves_the_users_own_files_among_the_chunks():
    compare(logged("a"))
    np.savez("out/chunks/mine.npz", [1])
    started()
    compare(logged("a"), overwrite=True)
    assert started() == "aaaa"
    assert Path("out/chunks/mine.npz").exists()


def test_chunks_of_a_later_release_are_refused_and_kept():
    interrupted("a", by="a")
    file = next(Path("out/chunks").glob("a-*"))
    header = np.frombuffer(json.dumps({"format_version": 99}).encode(), np.uint8)
    np.savez(file, header=header, names=["header"])
    with pytest.raises(FileExistsError, match=r"format version 99.* Upgrade"):
        compare(logged("a"))
    assert file.exists()


def test_a_notebooks_global_counts_and_an_unrelated_one_does_not():
    notebook = {"__name__": "__main__", "LEVEL": 20, "other": 1}
    exec(CELL, notebook)
    compare([notebook["Mine"]])
    notebook["other"] = 2
    exec("\n" + CELL, notebook)
    compare([notebook["Mine"]], replications=5)
    notebook["LEVEL"] = 30
    with pytest.raises(FileExistsError, match="Mine > code has changed"):
        compare([notebook["Mine"]], replications=6)


@pytest.mark.slow
def test_the_modules_and_weights_that_a_file_reads_count(tmp_path, monkeypatch):
    Path("project").mkdir()
    monkeypatch.chdir("project")
    source = CELL.replace("return LEVEL", "import late; return early.X + late.X + np.load('w.npy')")
    Path("mine.py").write_text("import early\nimport numpy as np\n" + source)
    for name in "early.py", "late.py":
        Path(name).write_text("X = 10")
    np.save("w.npy", 10)
    compare(["mine.py:Mine"], replications=1)
    for name in "early.py", "late.py":
        Path(name).write_text("X = 11")
        with pytest.raises(FileExistsError, match="code has changed"):
            compare(["mine.py:Mine"])
        Path(name).write_text("X = 10")

    monkeypatch.chdir(shutil.copytree(".", tmp_path / "copy"))
    np.save("w.npy", 11)
    with pytest.raises(FileExistsError, match=r"it reads .*copy.w\.npy"):
        compare(["mine.py:Mine"])
    np.save("w.npy", 10)
    expected = fresh(["base-stock"], agent_kwargs={"base-stock": {"level": 30}})
    result = compare(["mine.py:Mine"])
    np.testing.assert_array_equal(result.regret["Mine"], expected.regret["base-stock"])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"env_kwargs": "horizon=5"}, "env_kwargs must be a dict"),
        ({"agent_kwargs": {"drc": 2}}, r"agent_kwargs\['drc'\] must be a dict"),
        ({"agent_kwargs": [1]}, "agent_kwargs must be a dict"),
        ({"out": 5}, "out must be"),
        ({"out": ""}, "out must be"),
        ({"overwrite": "no"}, "overwrite must be True or False"),
        ({"time_limit": 0}, "time_limit must be"),
    ],
)
def test_a_bad_argument_is_named_before_anything_is_written(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        compare(["drc"], **keywords)
    assert not list(Path().iterdir())
