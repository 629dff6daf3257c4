"""What commit 3b1602f printed and exported for the small runs in released/."""

import csv
import re
import shutil
from pathlib import Path

import pytest

from inventory_gym.benchmarks import load_scores, load_suite

RELEASED = Path(__file__).with_name("released")
COMPARISONS, SCORES = ["compare", "replay", "suite"], ["score", "one-instance"]
CORRECTIONS = {
    "cannot separate neighbours at 5%": "cannot separate these agents at 5%",
    "Neighbours share": "Agents share",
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


def cells_of(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with path.open(encoding="utf-8-sig", newline="") as file:
        return [[value(cell) for cell in row] for row in csv.reader(file)]


@pytest.mark.parametrize("name", COMPARISONS + SCORES)
def test_the_printed_tables_and_latex_are_as_released(name):
    folder = RELEASED / name
    shown = [load_scores(folder)] if name in SCORES else load_suite(folder).values()
    assert "\n\n\n".join(map(str, shown)) + "\n" == released(f"{name}/printed.txt")
    assert "".join(one.to_latex() for one in shown) == released(f"{name}/table.tex")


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


def test_the_leaderboard_is_as_released(cli):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    folders = "score", "compare", "trained", "replay", "suite"
    assert cli("leaderboard", *folders, "--out", "leaderboard.md", "--overwrite")[0] == 0
    # The tracks of known instances have since taken the names of the score's.
    tracks = r"(?s)- \*\*(Online|Scratch)\*\*.*?\n\n"
    expected = re.sub(tracks, "", released("leaderboard.md")).replace("# Online", "# Scratch")
    expected = expected.replace("# Pretrained (privileged)", "# Trained")
    expected = expected.replace("# Other privileged agents", "# Privileged")
    assert re.sub(tracks, "", Path("leaderboard.md").read_text("utf-8")) == expected


def test_a_stored_score_is_no_longer_among_the_settings():
    for result in load_scores(RELEASED / "score").results.values():
        assert "score" not in result.settings
        assert len(result.score["instances"]) == 6
