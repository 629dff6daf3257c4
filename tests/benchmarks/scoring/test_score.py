import csv
import json
import shlex
from pathlib import Path

import gymnasium as gym
import pytest

import inventory_gym
from inventory_gym.agents import rl
from inventory_gym.agents.references import references
from inventory_gym.benchmarks import load_scores, score
from inventory_gym.benchmarks.cli import main
from inventory_gym.benchmarks.engine.execution import AgentFailed
from inventory_gym.families import built_in_families, load_family
from inventory_gym.make_to_stock.optimum import best_base_stock

SALES, QUEUE, LEAD_TIME = "MultiProductLostSales-v0", "MakeToStockQueue-v0", "LostSalesLeadTime-v0"
MINE = """
class Mine:
    families = ["LostSalesLeadTime-v0"]

    def __init__(self, facts, seed, level=20):
        self.facts, self.level = facts, level

    def act(self, observation):
        return self.facts.order_up_to(self.level, observation)
"""


def quick(agents, families, **keywords):
    return score(agents, families=families, **{"instances": 6, "progress": False} | keywords)


def gap_by_hand(name, seed, act, **keywords):
    env = inventory_gym.RecordRegret(gym.make(name, instances="test", **keywords))
    (observation, info), ended = env.reset(seed=seed), False
    while not ended:
        observation, _, _, ended, info = env.step(act(env.unwrapped.facts, observation))
    optimal = inventory_gym.solve(env).controllable_cost * env.unwrapped.facts.horizon
    return 100 * info["decision_regret"] / optimal


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("score")
    agents = {"ddm": "ddm", "small": "ddm", "=<b>": "base-stock", "oracle": "oracle"}
    return out, quick(
        agents, [SALES, LEAD_TIME], agent_kwargs={"small": {"step_scale": 0.5}}, out=out
    )


@pytest.mark.parametrize("name", [SALES, QUEUE, LEAD_TIME])
def test_a_gap_is_the_decision_regret_of_the_environment_with_that_seed(name):
    scores = quick(["base-stock"], name, agent_kwargs={"base-stock": {"level": 9}})
    (worst,) = scores.worst("base-stock", count=1)
    expected = gap_by_hand(name, worst["seed"], lambda facts, seen: facts.order_up_to(9, seen))
    assert worst["gap_percent"] == pytest.approx(expected)
    assert worst["gap_percent"] == scores.gaps(name, "base-stock").max()


def test_agents_play_what_they_fit_on_their_tracks(stored):
    rows = {(row["family"], row["agent"]): row for row in stored[1].summary()}
    assert {agent: row["track"] for (family, agent), row in rows.items() if family == SALES} == {
        **{"ddm": "scratch", "=<b>": "scratch", "small": "trained", "oracle": "privileged"}
    }
    assert not {(LEAD_TIME, "ddm"), ("all", "ddm")} & rows.keys()
    one, other = (rows[family, "=<b>"]["gap_percent"] for family in (SALES, LEAD_TIME))
    assert rows["all", "=<b>"]["gap_percent"] == pytest.approx((one * other) ** 0.5)
    assert rows["all", "oracle"]["gap_percent"] == 0


def test_files_hold_the_scores_and_keep_text_as_text(stored, tmp_path, capsys):
    out, scores = stored
    assert load_scores(out).summary() == scores.summary()
    with (out / "instances.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if (r["family"], r["agent"]) == (SALES, "'=<b>")]
    assert [float(row["gap_percent"]) for row in rows] == scores.gaps(SALES, "=<b>").tolist()
    assert "=<b>" not in (out / "report.html").read_text() + scores._repr_html_()
    assert list(scores.to_frame()["agent"]) == [row["agent"] for row in scores.summary()]
    assert r"=\textless{}b" in scores.to_latex()
    scores.save(tmp_path / "copy")
    assert main(["report", str(tmp_path / "copy"), "--pdf"]) == 0
    assert str(scores) in capsys.readouterr().out
    assert len(list((tmp_path / "copy/figures").glob("*.profile.pdf"))) == 3

    manifest = json.loads((file := tmp_path / "copy/manifest.json").read_text())
    manifest["scenarios"][0]["score"]["format_version"] = 2
    file.write_text(json.dumps(manifest))
    with pytest.raises(ValueError, match="format version 2"):
        load_scores(tmp_path / "copy")


def test_the_leaderboard_opens_with_the_score_and_joins_folders(stored, tmp_path):
    quick(["random"], [SALES, LEAD_TIME], out=tmp_path / "more")
    page = tmp_path / "board.md"
    assert main(["leaderboard", str(stored[0]), str(tmp_path / "more"), "--out", str(page)]) == 0
    first = page.read_text().split("### ")[1]
    assert first.startswith("Geometric mean of 2 families")
    assert "| random |" in first
    assert "| oracle |" in first
    assert page.with_suffix(".profile.svg").is_file()


@pytest.mark.slow
def test_a_run_grows_from_what_is_stored(tmp_path, capsys):
    quick(["ddm"], SALES, instances=3, out=tmp_path)
    grown = quick(["ddm", "base-stock"], [SALES, QUEUE], out=tmp_path, jobs=2, batch_size=4)
    assert "Resuming from 6 finished runs" in capsys.readouterr().err
    assert grown.gaps(SALES, "ddm") == pytest.approx(quick(["ddm"], SALES).gaps(SALES, "ddm"))
    with pytest.raises(FileExistsError, match="split was test and is now shifted"):
        quick(["ddm", "base-stock"], [SALES, QUEUE], out=tmp_path, split="shifted")


@pytest.mark.slow
def test_a_broken_file_fails_alone_and_a_worst_instance_repeats(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "broken.py").write_text("import no_such_module")
    with pytest.warns(AgentFailed, match="no_such_module"):
        scores = quick(
            ["mine.py:Mine", "broken.py:Broken"],
            [LEAD_TIME, QUEUE],
            seed=3,
            agent_kwargs={"Mine": {"level": 12}},
        )
    assert list(scores.failures) == ["Broken"]
    assert [(row["family"], row["agent"]) for row in scores.summary()] == [(LEAD_TIME, "Mine")]
    worst = max(scores.worst("Mine"), key=lambda one: one["instance"])
    assert main([*shlex.split(worst["command"])[1:], "--out", "again"]) == 0
    assert load_scores("again").gaps(LEAD_TIME, "agent") == pytest.approx([worst["gap_percent"]])
    assert f"reset(seed={worst['seed']})" in capsys.readouterr().out


def test_a_class_may_ask_for_the_appended_facts():
    class Reader:
        batched = appended = True

        def __init__(self, facts, seeds):
            pass

        def act(self, observations):
            return (observations[:, -1] > 10) + 1

    (worst,) = quick([Reader], LEAD_TIME).worst("Reader", count=1)
    expected = gap_by_hand(LEAD_TIME, worst["seed"], lambda f, _: 1 + (f.lost_sale_cost > 10))
    assert worst["gap_percent"] == pytest.approx(expected)
    assert worst["command"].startswith("score({'agent': Reader}, families=['LostSalesLeadTime-v0']")


@pytest.mark.slow
def test_policies_trained_on_the_family_play_as_in_the_environment(tmp_path):
    from stable_baselines3 import PPO

    keywords = {"instances": "train", "horizon": 20}
    policy = rl.train(LEAD_TIME, steps=1, env_kwargs=keywords, out=tmp_path, progress=False)
    model = PPO("MlpPolicy", gym.make(LEAD_TIME, normalize=True, **keywords), n_steps=64, seed=0)
    model.learn(64).save(tmp_path / "own.zip")
    agents = {"ours/0": policy, "ours/1": tmp_path, "live": model, "zip": tmp_path / "own.zip"}
    scores = quick(agents, [LEAD_TIME, QUEUE])
    rows = {row["agent"]: (row["track"], row["training_seeds"]) for row in scores.summary()}
    assert rows == {"ours": ("trained", 2), "live": ("trained", 1), "zip": ("trained", 1)}
    for label, one in ("ours", policy), ("live", model), ("zip", model):
        (worst,) = scores.worst(label, count=1)

        def act(facts, seen, one=one):
            return one.predict(seen, deterministic=True)[0]

        by_hand = gap_by_hand(LEAD_TIME, worst["seed"], act, normalize=True)
        assert worst["gap_percent"] == pytest.approx(by_hand)


@pytest.mark.slow
def test_a_built_in_policy_is_trained_once_on_the_train_split(tmp_path):
    quick(
        ["ppo-pretrained"], LEAD_TIME, agent_kwargs={"ppo-pretrained": {"steps": 1}}, out=tmp_path
    )
    (folder,) = (tmp_path / "policies").iterdir()
    assert rl.load_policy(folder).env_kwargs["instances"] == "train"


def test_the_cache_spares_the_solver_unless_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("INVENTORY_GYM_CACHE", str(tmp_path))
    solved = []

    def counted(*arguments):
        solved.append(arguments)
        return best_base_stock(*arguments)

    def solves():
        solved.clear()
        gaps = quick(["base-stock"], QUEUE, seed=77).gaps(QUEUE, "base-stock")
        assert gaps.tolist() == expected.tolist()
        return len(solved)

    expected = quick(["base-stock"], QUEUE, seed=77).gaps(QUEUE, "base-stock")
    monkeypatch.setattr("inventory_gym.make_to_stock.system.best_base_stock", counted)
    assert solves() == 0
    first, second, third, fourth, *_ = sorted(tmp_path.glob("oracles/*"))
    first.write_bytes(first.read_bytes()[:-5])
    second.write_bytes(b"")
    third.write_bytes(fourth.read_bytes())
    assert (solves(), solves()) == (3, 0)
    monkeypatch.setenv("INVENTORY_GYM_CACHE", str(first))  # a file, so nothing can be written
    assert (solves(), solves()) == (6, 0)


@pytest.mark.slow
def test_learning_beats_memory_in_the_same_order_on_two_seeds():
    agents = ["plug-in", "ddm", "facts-only", "memorised"]
    for seed in 0, 1:
        scores = quick(agents, SALES, instances=30, seed=seed)
        gaps = [scores.gaps(SALES, agent).mean() for agent in agents]
        assert gaps == sorted(gaps)
        assert gaps[2] > 3 * gaps[0]


def test_the_tuned_settings_are_for_the_present_families():
    assert list(references()["facts-only"]) == sorted(built_in_families())
    for by_family in references().values():
        for name, settings in by_family.items():
            assert settings["family_digest"] == load_family(name).digest


def test_a_family_of_ones_own():
    own = {
        "format_version": 1,
        "env": LEAD_TIME,
        "name": "steady",
        "fixed": {"lead_time": 0, "demand": "0.5*0 + 0.5*2", "horizon": 10},
        "drawn": {"lost_sale_cost": "uniform(2, 5)"},
    }
    scores = quick(["base-stock"], [own], agent_kwargs={"base-stock": {"level": 0}})
    # The optimum keeps 2 units, at a cost of 1. Keeping none loses 1 sale a period.
    for one in scores.worst("base-stock", "steady", count=6):
        assert one["gap_percent"] == pytest.approx(100 * (one["keywords"]["lost_sale_cost"] - 1))


def test_a_family_without_a_name_is_not_headed_as_the_official_one():
    fixed, drawn = {"lead_time": 0, "horizon": 10}, {"lost_sale_cost": "uniform(2, 5)"}
    own = {"format_version": 1, "env": LEAD_TIME, "fixed": fixed, "drawn": drawn}
    scores = quick(["base-stock"], [own])
    for shown in str(scores), scores.to_latex(), scores._repr_html_():
        assert f"{LEAD_TIME} (own family)" in shown


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"agents": ["plugin"]}, "Did you mean 'plug-in'"),
        ({"families": ["Perishable"]}, "Did you mean 'Perishable-v0'"),
        ({"families": []}, "families is empty"),
        ({"families": [SALES, SALES]}, "Two families"),
        ({"split": "tset"}, "Did you mean 'test'"),
        ({"instances": "train"}, "Did you mean split='train'"),
        ({"quick": True, "instance": 3}, "only one of"),
        ({"seed": -1}, "seed must be"),
        ({"agent_kwargs": {"dmm": {}}}, "Did you mean 'ddm'"),
        ({"agent_kwargs": {"ddm": {"step_scale": -1}}}, "step_scale"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        score(**{"agents": ["ddm"], "families": [SALES]} | keywords)


@pytest.mark.slow
def test_a_family_for_ones_own_system(tmp_path):
    system = Path(__file__).parents[3] / "examples/own_system.py"
    (file := tmp_path / "cases.toml").write_text(
        f"format_version = 1\nenv = {json.dumps(f'{system}:CasePacks-v0')}\n"
        "fixed = { horizon = 20 }\ndrawn = { margin = 'uniform(5, 9)' }\n"
        "[distributions.demand]\nmean = 'uniform(1, 3)'\nshapes = ['poisson({mean})']\n"
        "grid = { low = 1, high = 3, points = 5 }\n"
    )
    (worst,) = quick(["base-stock"], file, instances=3).worst("base-stock", count=1)
    by_hand = gap_by_hand(
        "CasePacks-v0",
        worst["seed"],
        lambda facts, seen: facts.order_up_to(facts.default_level(), seen),
        family=file,
    )
    assert worst["gap_percent"] == pytest.approx(by_hand)
