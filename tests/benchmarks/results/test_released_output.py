"""What commit 3b1602f printed and exported for the small runs in released/."""

import csv
import re
import shutil
from pathlib import Path

import pytest

from inventory_gym.benchmarks import load_scores, load_suite

RELEASED = Path(__file__).with_name("released")
COMPARISONS, SCORES = ["compare", "replay", "suite"], ["score", "one-instance"]
WORD = re.compile(r"-?\w+(?:[.,]\d+)*=?|±")
CORRECTIONS = {
    "cannot separate neighbours at 5%": "cannot separate these agents at 5%",
    "Neighbours share": "Agents share",
    "interval. beats next": "interval.\nbeats next",
    # The benchmark may be a rule.
    "mean regret against the oracle, within": "mean regret, within",
    "share of the oracle's controllable": "share of the benchmark's controllable",
    "![Gap to the oracle against": "![Gap against",
    # A replay has nothing to test.
    "less the one above   p (Holm)   beats it in\nlow": "less the one above\nlow",
    "183    < 0.001            0%": "183",
    "\nA replay has": "\nNOT TESTED\nA replay has",
    "\n% A replay has": "\n% NOT TESTED\n% A replay has",
    "NOT TESTED": "Nothing is tested: the ranks hold for this one history, and may not on another.",
}


def released(name):
    text = (RELEASED / name).read_text("utf-8")
    for old, new in CORRECTIONS.items():
        text = text.replace(old, new)
    return text


def assert_only_added_to(new, old):
    """Each old line's words and figures stand, in their order, in a new line, in its order."""
    lines = iter(new.splitlines())

    def holds(line, wanted):
        words = iter(WORD.findall(line))
        return all(word in words for word in WORD.findall(wanted))

    for wanted in old.splitlines():
        assert any(holds(line, wanted) for line in lines), wanted


def cells_of(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with path.open(encoding="utf-8-sig", newline="") as file:
        return [[value(cell) for cell in row] for row in csv.reader(file)]


@pytest.mark.parametrize("name", COMPARISONS)
def test_a_comparison_prints_as_released(name):
    results = load_suite(RELEASED / name).values()
    assert "\n\n\n".join(map(str, results)) + "\n" == released(f"{name}/printed.txt")
    assert "".join(one.to_latex() for one in results) == released(f"{name}/table.tex")


@pytest.mark.parametrize("name", SCORES)
def test_a_score_prints_all_that_it_did(name):
    scores = load_scores(RELEASED / name)
    assert_only_added_to(str(scores), released(f"{name}/printed.txt"))
    tabular = released(f"{name}/table.tex").partition("\\begin")[2]
    assert scores.to_latex().partition("\\begin")[2] == tabular


@pytest.mark.parametrize("name", COMPARISONS + SCORES)
def test_every_cell_of_the_spreadsheets_keeps_its_place(name, cli, monkeypatch):
    monkeypatch.setattr("inventory_gym.benchmarks.results.folder.report_page", lambda *_: "")
    shutil.copytree(RELEASED / name, name, ignore=shutil.ignore_patterns("*.csv"))
    assert cli("report", name)[0] == 0
    sheets = sorted((RELEASED / name).glob("*.csv"))
    assert [sheet.name for sheet in sheets] == sorted(x.name for x in Path(name).glob("*.csv"))
    for sheet in sheets:
        for old, new in zip(cells_of(sheet), cells_of(Path(name, sheet.name)), strict=True):
            assert new[: len(old)] == pytest.approx(old)


def test_the_leaderboard_shows_all_that_it_did(cli):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    folders = "score", "compare", "trained", "replay", "suite"
    assert cli("leaderboard", *folders, "--out", "leaderboard.md", "--overwrite")[0] == 0
    # The tracks of known instances have since taken the names of the score's.
    tracks = r"(?s)- \*\*(Online|Scratch)\*\*.*?\n\n"
    expected = re.sub(tracks, "", released("leaderboard.md")).replace("# Online", "# Scratch")
    expected = expected.replace("# Pretrained (privileged)", "# Trained")
    expected = expected.replace("# Other privileged agents", "# Privileged")
    written = re.sub(tracks, "", Path("leaderboard.md").read_text("utf-8"))
    new, old = (page.split("This page was written") for page in (written, expected))
    assert_only_added_to(new[0], old[0])
    assert new[1] == old[1]


def test_a_stored_score_is_no_longer_among_the_settings():
    for result in load_scores(RELEASED / "score").results.values():
        assert "score" not in result.settings
        assert len(result.score["instances"]) == 6
