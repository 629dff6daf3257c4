"""The commands `game` and `debrief`, as a teacher runs them."""

import csv
import gzip
import io
import sys
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.course.game import codes
from inventory_gym.course.game.debrief import Debrief
from inventory_gym.course.game.game import Game
from inventory_gym.course.game.game_data import GAME_DATA
from inventory_gym.course.game.hand_ins import HandIn

LOST_SALES, LEAD_TIME = "MultiProductLostSales-v0", "LostSalesLeadTime-v0"
SHOP = {"demand": "uniform(0, 10)", "purchase_cost": 1, "lost_sale_cost": 5, "holding_cost": 1}
FLAGS = [word for key, value in SHOP.items() for word in ("--set", f"{key}={value}")]


def code_for(line, env_id=LOST_SALES, seed=7, settings=SHOP):
    game = Game(env_id, seed, settings)
    while not game.is_over:
        game.play_round(game.read(line))
    return game.code()


def table():
    with Path("debrief/debrief.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def test_a_class_is_ranked_by_decision_regret(command):
    command("game", LOST_SALES, "--seed", 7, *FLAGS)
    levels = {"mean": 5, "best": 8, "=1+1": 9, "also best": 8}
    Path("codes").write_text("".join(f"{k}: {code_for(str(y))}\n" for k, y in levels.items()))
    assert command("debrief", "game.html", "codes")[0] == 0
    rows, demands = table(), Game(LOST_SALES, 7, SHOP).data.draws["demand"]
    for name, rank in ("best", 1), ("also best", 1), ("'=1+1", 3), ("mean", 4):
        row, level = rows[name], levels[name.lstrip("'")]
        assert int(row["rank"]) == rank
        # A round's expected cost is (4·(10 − y)² + y²)/20, which is 4 + (y − 8)²/4.
        assert float(row["decision_regret"]) == pytest.approx(5 * (level - 8) ** 2, abs=1e-4)
        cost = np.maximum(4 * (demands - level), level - demands).sum()
        assert float(row["cost"]) == pytest.approx(cost)
        assert float(row["late level 1: Product 1"]) == pytest.approx(level)
    assert (rows["oracle"]["rank"], rows["ddm"]["role"]) == ("", "rival")


@pytest.mark.parametrize("env_id", GAME_DATA)
def test_only_the_oracle_has_no_decision_regret(env_id):
    hand_in = HandIn("line 1", "Ana", code_for("2", env_id, settings={}))
    debrief = Debrief(Game(env_id, 7, {}), [hand_in])
    (_, first), *others = debrief.ranking()
    assert debrief.measure == "decision_regret"
    assert (first.name, first.regret) == ("oracle", pytest.approx(0, abs=1e-3))
    assert all(player.regret > 1 and player.cost > 0 for _, player in others)
    assert "Decision regret</b> measures judgement" in debrief.page()


@pytest.mark.parametrize(
    ("env_id", "code", "reward"),
    [
        (
            "MultiProductLostSales-v0",
            "IG1-GT40F-5A9QPYVVFDXRJA8YF6DYSGE95MFQKPZWY4JJ7KSKFPC3J9D3XWXQZ7H4MHWYCVXK0JDK0G",
            14374.78,
        ),
        (
            "MultiProductLostSalesDiscrete-v0",
            "IG1-PRJZ7-0J9PPPPPSTYCJX87EZV6QVKNWS5TGEXZPDFQ7BSJBN0JDAX2",
            15978.8,
        ),
        (
            "RandomCapacity-v0",
            "IG1-TQ5D7-B29M9BKE3YTHFCJ60ZA5SJ8VD8QP930FN2WS4DPMBV4HG0PZC13",
            -2830.2835,
        ),
        ("MakeToStockQueue-v0", "IG1-40SKS-029KSGEYC3QK0PE192", -2654.4794),
        ("LostSalesLeadTime-v0", "IG1-CCHDK-0A9JDGFXGFXGY5NHD", 237),
    ],
)
def test_codes_of_format_1_still_open(env_id, code, reward):
    (student,) = Debrief(Game(env_id, 7, {}), [HandIn("line 1", "Ana", code)]).students
    assert student.reward == pytest.approx(reward)


def test_a_page_and_a_code_of_an_earlier_release_still_verify(command):
    page = Path(__file__).with_name("game-format-1.html.gz")
    Path("old.html").write_bytes(gzip.decompress(page.read_bytes()))
    Path("codes").write_text("Ana IG1-CCHDK-0A9JDGFXGFXGY5NHD")
    assert command("debrief", "old.html", "codes")[0] == 0
    assert (table()["Ana"]["rank"], float(table()["Ana"]["total_reward"])) == ("1", 237)


def test_bad_codes_are_named_and_skipped(command, monkeypatch):
    good, tag = code_for("8"), Game(LOST_SALES, 7, SHOP).data.tag
    bad = {
        "Ben": (good[:-1], "damaged"),
        "Cho": (code_for("8", seed=8), "another game"),
        "Dev": (code_for("8", settings=SHOP | {"holding_cost": 2}), "another game"),
        "Eve": (codes.encode(tag, [8] * 3), "stops after 3 of 20"),
        "Fay": (codes.encode(tag, [51] * 20), "does not allow"),
        "Gus": (good.replace("IG1", "IG3"), "format 3"),
        "Ana": (good, "came before"),
    }
    lines = [f"Ana {good}", *(f"{k} {v[0]}" for k, v in bad.items()), f"Ana {code_for('3')}", "Hal"]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(lines).encode())))
    status, said = command("debrief", LOST_SALES, "--seed", 7, *FLAGS, "-")
    assert status == 0
    skipped = [line for line in said.splitlines() if line.startswith("skipped")]
    for number, (name, (_, reason)) in enumerate(bad.items()):
        assert skipped[number].startswith(f"skipped line {number + 2} ({name}): ")
        assert reason in skipped[number]
    assert skipped[-1] == "skipped line 10 (Hal): there is no code"
    assert set(table()) == {"Ana", "Ana (2)", "ddm", "oracle"}
    assert "line 3 (Cho)" in Path("debrief/debrief.html").read_text("utf-8")


def test_only_first_attempts_are_ranked_and_shared_codes_are_flagged(command):
    tag = Game(LOST_SALES, 7, SHOP).data.tag
    plays = [("Ana", 8, 2), ("ana", 3, 1), ("Ben", 5, 1), ("Ben", 7, 1), ("Cho", 9, 3)]
    lines = [f"{name} {codes.encode(tag, [level] * 20, attempt)}" for name, level, attempt in plays]
    Path("codes").write_text("\n".join([*lines, lines[2].replace("Ben", "Dev").lower()]))
    _, said = command("debrief", LOST_SALES, "--seed", 7, *FLAGS, "codes")
    rows = {k: (r["rank"], r["note"]) for k, r in table().items() if r["role"] == "student"}
    assert rows == {
        "Ben": ("1", "same code as dev"),
        "dev": ("1", "same code as Ben"),
        "ana": ("3", ""),
        "Ana (2)": ("", "attempt 2, not ranked"),
        "Ben (2)": ("", "attempt 2, not ranked"),
        "Cho (3)": ("", "attempt 3, not ranked"),
    }
    for text in said, Path("debrief/debrief.html").read_text("utf-8"):
        assert "same code as Ben" in text
        assert "attempt 3, not ranked" in text


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Иван"), ("gbk", "王伟"), ("cp932", "山田"), ("cp949", "김민준")],
)
def test_names_in_a_code_page_are_never_garbled_silently(encoding, name, command):
    Path("codes.csv").write_text(f"Name,Code\n{name},{code_for('8')}", encoding)
    arguments = "debrief", LOST_SALES, "--seed", 7, *FLAGS, "codes.csv", "--overwrite"
    assert "--encoding" in command(*arguments)[1]
    assert command(*arguments, "--encoding", encoding)[0] == 0
    assert name in table()


def test_a_teacher_is_told_that_the_page_holds_the_answers(command):
    assert "source holds every draw and the answers" in command("game", LEAD_TIME)[1]


def test_a_replay_is_ranked_against_hindsight_and_needs_its_file(command, monkeypatch):
    Path("sales.csv").write_text("bread\n" + "2\n6\n" * 10)
    Path("other.csv").write_text("bread\n" + "2\n7\n" * 10)
    flags = [LOST_SALES, "--seed", 7, "--demand", "sales.csv", "--replay", *FLAGS[2:]]
    flags += ["--set", "capacity=10"]
    command("game", *flags)
    monkeypatch.setattr(sys, "stdin", io.StringIO("4\n" * 20))
    Path("codes").write_text(f"Ana {command('play', *flags)[1].split()[-1]}")
    assert "--demand FILE" in command("debrief", "game.html", "codes")[1]
    assert "another game" in command("debrief", "game.html", "codes", "--demand", "other.csv")[1]
    assert command("debrief", "game.html", "codes", "--demand", "sales.csv")[0] == 0
    # Two rounds at 4 cost 2 + 4·2, and at the best level, 6, they cost 4.
    assert (float(table()["Ana"]["cost"]), float(table()["Ana"]["regret"])) == (100, 60)
    assert "no decision regret" in Path("debrief/debrief.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["game", LEAD_TIME, "--seed", 8], "--overwrite"),
        (["game", LEAD_TIME, "--out", "."], "is a folder"),
        (["game", LEAD_TIME, "--horizon", 10**9], "Lower --horizon"),
        (["game", "MakeToStockQueue-v0", "--horizon", 10**9], "Lower --horizon"),
        (["debrief", "game.html", "codes"], "no code of this game"),
        (["debrief", "codes", "game.html"], "Name that page first"),
        (["debrief", "gane.html", "codes"], "no file 'gane.html'"),
        (["debrief", "game.html", "coeds"], "no file 'coeds'"),
        (["debrief", LEAD_TIME, "codes"], "--seed"),
        (["debrief", "game.html", "codes", "--seed", 8], "another game"),
        (["debrief", "game.html", "codes", "--out", "game.html"], "takes a folder"),
    ],
)
def test_a_mistake_is_explained_and_loses_nothing(arguments, message, command):
    command("game", LEAD_TIME, "--seed", 7)
    Path("codes").write_text("Ana: none")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, said = command(*arguments)
    assert (status, message in said) == (2, True), said
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
