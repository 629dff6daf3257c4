"""The entries that ship with the package, and ranking a new agent among them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.benchmarks import load_scores, score
from inventory_gym.benchmarks.results import leaderboard_file, score_tables
from inventory_gym.benchmarks.results.render import as_markdown
from inventory_gym.families import load_family

SALES, QUEUE = "MultiProductLostSales-v0", "MakeToStockQueue-v0"
STORED = Path(__file__).with_name("released") / "score"
PAGE = Path(__file__).parents[3] / "docs" / "leaderboard.md"


def play(agents, families=(SALES, QUEUE), **keywords):
    keywords = {"instances": 6, "with_leaderboard": True} | keywords
    return score(agents, families=list(families), progress=False, **keywords)


@pytest.fixture
def publish(cli, monkeypatch):
    """Add folders to a leaderboard of the test's own, which starts with the stored score."""
    monkeypatch.setattr(leaderboard_file, "SHIPPED", Path("board.json").resolve())
    monkeypatch.setattr("inventory_gym.benchmarks.results.plots.as_svg", lambda _: (b"", 1))

    def run(*words):
        return cli("leaderboard", *words, "--data", "board.json", "--out", "page.md", "--overwrite")

    assert run(STORED)[0] == 0
    return run


def entries():
    (board,) = json.loads(Path("board.json").read_text("utf-8"))["boards"]
    return {name: family["runs"] for name, family in board["families"].items()}


def test_the_shipped_entries_are_on_todays_families_and_on_the_manuals_page():
    boards = leaderboard_file.read_boards(leaderboard_file.SHIPPED)
    page = PAGE.read_text("utf-8")
    assert boards
    for board in boards:
        for name, family in board.families.items():
            assert family.digest == load_family(name).digest
            table = as_markdown(score_tables.ranked_table(board, name, brief=True))
            for line in table.splitlines()[2:]:
                assert line.split(" | ", 2)[2] in page


def test_a_shipped_entry_is_what_its_agent_scores_today():
    scores = play({"again": "ddm"}, [SALES])
    np.testing.assert_allclose(scores.gaps(SALES, "ddm"), scores.gaps(SALES, "again"), atol=1e-4)


def test_ranks_among_the_entries_are_those_of_playing_everyone(publish):
    together = {(row["family"], row["agent"]): row for row in load_scores(STORED).summary()}
    publish("--drop", "base-stock")
    rows = play(["base-stock"]).summary()
    assert len(rows) == len(together)
    for row in rows:
        expected = together[row["family"], row["agent"]]
        assert row["published"] == (row["agent"] != "base-stock")
        for key in "rank", "tied", "gap_percent", "gap_percent_ci", "incurred_gap_percent":
            assert row[key] == pytest.approx(expected[key], rel=1e-3, abs=1e-3)


def test_an_entry_that_is_played_again_ties_with_itself(publish):
    scores = play(["ddm"], [SALES], instance=3, instances=None)
    assert scores.gaps(SALES, "small") == pytest.approx([15.4], abs=0.05)
    scores = play(["ddm"], [SALES], instances=5)
    (pair,) = (
        x for x in scores.paired() if (x["agent"], x["other"]) == ("ddm", "ddm (leaderboard)")
    )
    assert (pair["p_value"], pair["agent_wins"]) == (1, 0.5)
    assert "ddm (leaderboard) †" in str(scores)


def test_a_saved_score_keeps_the_entries_that_it_was_ranked_among(publish, monkeypatch):
    monkeypatch.setattr("inventory_gym.benchmarks.results.folder.report_page", lambda *_: "")
    scores = play({"new": "base-stock"}, out="new")
    publish("--drop", "random")
    assert str(load_scores("new")) == str(scores)
    before = entries()
    assert publish("new")[0] == 0
    for family, runs in entries().items():
        assert runs.pop("new")["gaps"] == runs["base-stock"]["gaps"]
        assert runs == before[family]

    play({"new": "oracle"}, [SALES], out="newer")
    publish("newer")
    assert [runs["new"]["track"] for runs in entries().values()] == ["privileged", "scratch"]
    page = Path("page.md").read_text("utf-8")
    publish()
    assert Path("page.md").read_text("utf-8") == page


@pytest.mark.parametrize("other", [{"seed": 1}, {"split": "shifted"}, {"instances": 7}])
def test_entries_on_other_instances_are_not_used(publish, other):
    with pytest.raises(ValueError, match="holds 6 instances of split='test' with seed=0"):
        play(["base-stock"], **other)


def test_entries_on_another_family_of_that_name_are_not_used(publish):
    file, digest = Path("board.json"), load_family(QUEUE).digest
    file.write_text(changed := file.read_text("utf-8").replace(digest, "0" * 16))
    with pytest.warns(UserWarning, match=f"no entries for these instances of {QUEUE}"):
        rows = play(["base-stock"]).summary()
    assert {row["family"] for row in rows if row["published"]} == {SALES}
    code, _, errors = publish(STORED)
    assert (code, file.read_text("utf-8")) == (2, changed)
    assert f"--drop {QUEUE}" in errors
    assert publish(STORED, "--drop", QUEUE)[0] == 0


def test_version_1_of_the_file_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("leaderboard-1.json"), tmp_path / "old.json")
    (board,) = leaderboard_file.read_boards(tmp_path / "old.json")
    expected = [row["gap_percent"] for row in load_scores(STORED).summary()]
    assert [row["gap_percent"] for row in board.summary()] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "Upgrade"),
        ('"instances": 6', '"instances": 5', "lacks some of its figures"),
        ('"fill_rate"', '"fill"', "lacks some of its figures"),
        ('"scratch"', '"online"', "'online' is unknown"),
        ('"boards"', "boards", "damaged"),
    ],
)
def test_a_damaged_file_is_named_and_kept(publish, old, new, message):
    file = Path("board.json")
    file.write_text(damaged := file.read_text("utf-8").replace(old, new))
    code, _, errors = publish(STORED)
    assert (code, file.read_text("utf-8")) == (2, damaged)
    assert message in errors
