import csv
import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.benchmarks import load, load_suite

FORMAT_1 = Path(__file__).parents[1] / "stored" / "format-1-suite"
FINALS = {"a": [1.0, 2.0], "b": [3.0, 5.0]}


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_decision_regret_is_stored(result_of, tmp_path):
    result_of(FINALS).save(tmp_path)
    np.testing.assert_array_equal(load(tmp_path).decision_regret["b"], [[0.75, 1.5], [1.25, 2.5]])
    assert "decision regret" in str(load(tmp_path))


def test_format_1_opens_and_says_what_it_lacks():
    queue, replay = load_suite(FORMAT_1).values()
    # Demands 1, 3, 5, 3, 4 cost 1 + 3·7 at level 2, and 3 + 1 + 3 + 1 at the best level, 4.
    assert replay.regret["base-stock"][:, -1].tolist() == [14, 14]
    for result, reason in (queue, "stored without decision regret"), (replay, "A replay has no"):
        assert result.decision_regret == {}
        assert reason in str(result)
        assert result.to_frame()["decision_regret"].isna().all()
        with pytest.raises(KeyError, match=reason):
            result.decision_regret["base-stock"]
        with pytest.raises(ValueError, match=reason):
            result.plot(kind="decision_regret")


def test_the_spreadsheets_of_format_1_only_gain_columns(cli):
    shutil.copytree(FORMAT_1, "r")
    assert cli("report", "r")[0] == 0
    assert cli("leaderboard", "r", "--out", "page.md")[0] == 0
    assert "A replay has no decision regret" in Path("r/report.html").read_text("utf-8")

    def value(cell):
        return pytest.approx(float(cell)) if cell.lstrip("-")[:1].isdigit() else cell

    for name in "summary.csv", "paired.csv":
        for old, new in zip(rows_of(FORMAT_1 / name), rows_of(f"r/{name}"), strict=True):
            assert [value(cell) for cell in old] == [
                cell if isinstance(value(cell), str) else float(cell) for cell in new[: len(old)]
            ]
    for name in "manifest.json", "curves.npz":
        assert Path("r", name).read_bytes() == (FORMAT_1 / name).read_bytes()


@pytest.mark.parametrize("files_that_fit", range(5))
def test_a_full_disk_leaves_the_folder_as_it_was(result_of, tmp_path, monkeypatch, files_that_fit):
    monkeypatch.setattr(
        "inventory_gym.benchmarks.results.folder.report_page", lambda _, title, v: title
    )
    result_of(FINALS).save(tmp_path)
    before, room = contents(tmp_path), iter(range(files_that_fit))

    def fill_up(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(OSError, match=r"Cannot write .*No space left"):
        result_of({"other": [7.0, 8.0]}, name="other").save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"out": 5}, "out must"), ({"out": ""}, "out must"), ({"overwrite": "no"}, "overwrite must")],
)
def test_save_names_a_bad_argument(result_of, tmp_path, keywords, message):
    with pytest.raises(ValueError, match=message):
        result_of(FINALS).save(**{"out": tmp_path} | keywords)


def test_a_manifest_names_any_key_that_it_lacks(tmp_path):
    shutil.copy(FORMAT_1 / "curves.npz", tmp_path)
    manifest = json.loads((FORMAT_1 / "manifest.json").read_text("utf-8"))
    scenario = manifest["scenarios"][1]
    settings = scenario["settings"]
    for table in manifest, scenario, settings, settings["agents"], scenario["runs"][0]:
        for key in table.keys() - {"libraries", "replication_seeds"}:  # which are for people
            value = table.pop(key)
            (tmp_path / "manifest.json").write_text(json.dumps(manifest))
            with pytest.raises(ValueError, match=f"manifest.json is damaged.* no key '{key}'"):
                load_suite(tmp_path)
            table[key] = value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": "1"', "format_version must be a whole number"),
        ('"format_version": 1', '"format_version": 99', "Upgrade"),
        ('"replications": 2', '"replications": 3', "replications.* do not fit"),
        ('"notes": []', '"notes": [5]', r"scenarios\[0\].notes\[0\] must be text"),
        ('"notes": []', '"notes": ' + "[" * 10**5, "damaged"),
    ],
    ids=range(5),
)
def test_a_manifest_names_a_wrong_value(tmp_path, old, new, message):
    shutil.copy(FORMAT_1 / "curves.npz", tmp_path)
    text = (FORMAT_1 / "manifest.json").read_text("utf-8")
    (tmp_path / "manifest.json").write_text(text.replace(old, new))
    with pytest.raises(ValueError, match=message):
        load_suite(tmp_path)
