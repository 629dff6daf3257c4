import base64
import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from inventory_gym import __version__
from inventory_gym.benchmarks import compare, load, load_suite

LOST_SALES = "MultiProductLostSales-v0"
SMALL = ["compare", LOST_SALES, "--horizon", 30, "--replications", 4, "--quiet"]
AGENT = """
from dataclasses import dataclass

@dataclass
class Mine:
    facts: object
    seed: int
    level: float = 10

    def act(self, observation):
        return [self.level / (self.level > 0)] * 5
"""


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_flags_give_what_python_gives_and_the_results_load_back(cli):
    settings = ["capacity=30", "demand=normal(10, 3)", "sizes=[1,2,1,1,1]", "slow.step_scale=0.5"]
    flags = [word for setting in settings for word in ("--set", setting)]
    code, output, _ = cli(
        *SMALL, "--agents", "ddm,slow=ddm,oracle", *flags, "--seed", 3, "--out", "r"
    )
    expected = compare(
        LOST_SALES,
        {"ddm": "ddm", "slow": "ddm", "oracle": "oracle"},
        replications=4,
        seed=3,
        env_kwargs={
            "horizon": 30,
            "capacity": 30,
            "demand": "normal(10, 3)",
            "sizes": [1, 2, 1, 1, 1],
        },
        agent_kwargs={"slow": {"step_scale": 0.5}},
    )
    stored = load("r")
    assert code == 0
    assert str(expected) in output
    assert str(stored) == str(expected)
    assert stored.settings == expected.settings
    np.testing.assert_equal(stored.regret, expected.regret)

    manifest = json.loads(Path("r/manifest.json").read_text())
    assert (manifest["format_version"], manifest["package_version"]) == (3, __version__)
    assert len(manifest["replication_seeds"]["3"]["environment"]) == 4
    assert manifest["scenarios"][0]["settings"]["env_kwargs"]["purchase_cost"][0] == 55
    assert float(rows_of("r/summary.csv")[1]["regret"]) == expected.regret["slow"][:, -1].mean()
    page = Path("r/report.html").read_text()
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 4
    assert ">oracle *</td>" in page


def test_an_earlier_result_is_kept_unless_overwriting_is_asked_for(cli):
    cli(*SMALL, "--out", "r")
    Path("r/notes.txt").write_text("mine")
    code, _, errors = cli(*SMALL, "--seed", 1, "--out", "r")
    assert (code, load("r").settings["seed"]) == (2, 0)
    assert "--overwrite" in errors
    with pytest.raises(FileExistsError):
        load("r").save("r")
    assert cli(*SMALL, "--seed", 1, "--out", "r", "--overwrite")[0] == 0
    assert load("r").settings["seed"] == 1
    assert Path("r/notes.txt").read_text() == "mine"


def test_the_report_is_rebuilt_and_damage_is_noticed(cli):
    cli(*SMALL, "--out", "r")
    page = Path("r/report.html").read_text()
    Path("r/report.html").unlink()
    assert cli("report", "r")[0] == 0
    assert Path("r/report.html").read_text() == page

    Path("r/curves.npz").write_bytes(Path("r/curves.npz").read_bytes()[:-9])
    assert "damaged" in cli("report", "r")[2]
    Path("r/manifest.json").write_text('{"format_version": 99}')
    assert "Upgrade" in cli("report", "r")[2]


def test_results_stored_in_format_1_still_load():
    (result,) = load_suite(Path(__file__).parent / "stored" / "format-1").values()
    # A fixed level of 10 costs 41.5948 a period more than the optimum, by the closed form.
    np.testing.assert_allclose(result.regret["base-stock"][1], 41.5948 * result.times, rtol=1e-5)
    assert [row["privileged"] for row in result.summary()] == [False, True]


@pytest.mark.slow
def test_a_users_file_runs_and_its_failure_keeps_the_rest(cli):
    Path("agents.py").write_text(AGENT)
    agents = "agents.py:Mine,broken=agents.py:Mine,base-stock"
    code, output, errors = cli(*SMALL, "--agents", agents, "--set", "broken.level=0", "--out", "r")
    assert (code, errors) == (1, "")
    assert re.search(
        r"'broken' failed in replication 0, at step 1: Zero.*agents.py, line 11", output
    )
    result = load("r")
    np.testing.assert_array_equal(result.regret["Mine"], result.regret["base-stock"])
    assert "ZeroDivisionError" in Path("r/report.html").read_text()


@pytest.mark.parametrize("mode", [[], ["--replay"]])
def test_a_users_names_stay_text(cli, mode):
    sales = "date,=1+1,<b>,$x^$\n" + "".join(
        f"2024-01-{d:02},{d % 5},{d % 3},2\n" for d in range(1, 21)
    )
    Path("sales.csv").write_text(sales)
    Path("costs.csv").write_text("product,purchase_cost,size\n<b>,2,3\n$x^$,3,1\n=1+1,1,1\n")
    files = ["--demand", "sales.csv", "--products", "*", "--product-file", "costs.csv"]
    code, output, _ = cli(
        "compare", LOST_SALES, *files, "--agents", "@_me=ddm", "--out", "r", *mode
    )
    assert code == 0
    assert f"Mode: {'replay' if mode else 'bootstrap'}" in output
    assert re.search("Chosen to suit the data: horizon=20, .*capacity=9", output)
    assert load("r").settings["env_kwargs"]["sizes"] == [1, 3, 1]

    (row,) = rows_of("r/summary.csv")
    assert (row["agent"], row["final_targets"][:6]) == ("'@_me", "'=1+1:")
    page = Path("r/report.html").read_text()
    assert ">&lt;b&gt;</td>" in page
    assert "<b>" not in page
    plot = base64.b64decode(re.findall(r'base64,([^"]+)', page)[-1]).decode()
    assert all(f">{name}<" in plot for name in ("&lt;b&gt;", "$x^$", "@_me"))


def test_one_file_can_hold_demand_and_capacity(cli):
    Path("line.csv").write_text("demand,capacity\n3,5\n4,\n2,6\n")
    files = "--demand line.csv --products demand --capacities line.csv --capacity-column capacity"
    code, output, _ = cli("compare", "RandomCapacity-v0", *files.split(), "--empty-cells", "skip")
    assert code == 0
    assert "The capacity is drawn from 2 recorded rows" in output


def test_list_shows_agents_and_keywords(cli):
    assert re.search(r"RandomCapacity-v0\n +drc, [^A-Z]*oracle\*", cli("list")[1])
    assert re.search(r"(?s)capacity = 50.*ddm +\(step_scale=1", cli("list", LOST_SALES)[1])


@pytest.mark.slow
def test_speed_puts_every_environment_beside_cartpole(cli):
    code, output, _ = cli("speed", "--only", "single", "vector", "--rounds", 1)
    assert code == 0
    assert len(re.findall(r"(?m)^RandomCapacity-v0 +[\d.]+ +[\d.]+", output)) == 2
    assert len(re.findall(r"(?m)^CartPole-v1 +[\d.]+ +1\b", output)) == 2


def test_a_warning_is_one_line(cli):
    code, _, errors = cli(
        "compare", "RandomCapacity-v0", "--set", "max_level=20", "--horizon", 5, "--quiet"
    )
    assert code == 0
    assert re.fullmatch(r"warning: The optimal level 28.5\d+ lies above max_level=20.*\n", errors)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compar", "Did you mean 'compare'"),
        ("compare RandomCapacity", "Did you mean 'RandomCapacity-v0'"),
        ("compare RandomCapacity-v0 --agents dcr", "Did you mean 'drc'"),
        ("compare RandomCapacity-v0 --agents ddm", "does not fit"),
        ("compare RandomCapacity-v0 --agents none.py:A", "no agent file"),
        ("compare RandomCapacity-v0 --agents bad.py:A", "Cannot import bad.py: SyntaxError"),
        ("compare RandomCapacity-v0 --agents bad.py", "FILE.py:CLASS"),
        ("compare RandomCapacity-v0 --replicatons 3", "Did you mean '--replications'"),
        ("compare RandomCapacity-v0 --set holding=1", "Did you mean 'holding_cost'"),
        ("compare RandomCapacity-v0 --set holding_cost", "KEY=VALUE"),
        ("compare RandomCapacity-v0 --set holding_cost=nan", "holding_cost must be finite"),
        ("compare RandomCapacity-v0 --set salvage_value=11", "above production_cost"),
        ("compare RandomCapacity-v0 --set capacity=9", "unstable"),
        ("compare RandomCapacity-v0 --set 'demand=scipy.cauchy()'", "no finite mean"),
        ("compare RandomCapacity-v0 --demand none.csv", "none.csv"),
        ("compare RandomCapacity-v0 --decimal ,", "needs a file"),
        ("compare RandomCapacity-v0 --out bad.py", "is a file"),
        ("compare MakeToStockQueue-v0 --set arrival_rate=0.1", "unstable"),
        (f"compare {LOST_SALES} --set purchase_cost=1,2", "numbers of products differ"),
        ("run thesys", "no suite"),
        ("report .", "no manifest.json"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    Path("bad.py").write_text("class A(")
    code, output, errors = cli(*shlex.split(arguments))
    assert (code, output) == (2, "")
    assert errors.startswith("error: ")
    assert message in errors.splitlines()[0]
