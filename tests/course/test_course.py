"""The lessons run, their checks tell right from wrong, and students get no solutions."""

import ast
import math
import re
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from inventory_gym.benchmarks.cli import main
from inventory_gym.course import check
from inventory_gym.course.checks import CHECKS
from inventory_gym.course.notebooks import FIGURE, cells_of, lessons
from inventory_gym.course.solved import COURSE, answers, code_of, exercise_in, run

LESSONS, ANSWERS = lessons(), answers()
STARTERS = {
    exercise_in(source): source
    for text in LESSONS.values()
    for source in code_of(text, solved=False)
    if exercise_in(source)
}
every_lesson = pytest.mark.parametrize("name", LESSONS)
every_exercise = pytest.mark.parametrize("name", CHECKS)


def defined(name, source):
    """Return what a student's cell defines, with the other exercises solved."""
    variables = {"__name__": "__main__", "math": math, "np": np, "stats": stats}
    for code in *(answer.solution for answer in ANSWERS.values()), source:
        exec(code, variables)
    return variables[name]


def exercises_of(name):
    return [found for code in code_of(LESSONS[name], solved=False) if (found := exercise_in(code))]


def test_each_of_seven_lessons_has_exercises_with_a_check_and_answers():
    assert [name[0] for name in LESSONS] == list("1234567")
    assert all(len(exercises_of(name)) in (2, 3) for name in LESSONS)
    assert list(STARTERS) == list(CHECKS) == list(ANSWERS)


@pytest.mark.slow
@every_lesson
@pytest.mark.parametrize("solved", [False, True], ids=["as handed out", "solved"])
def test_a_lesson_runs_from_top_to_bottom(name, solved, capsys, tmp_path, monkeypatch):
    if "agents.rl" in LESSONS[name]:
        pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(tmp_path)
    _, figures = run(code_of(LESSONS[name], solved=solved))
    verdicts = set(re.findall(r"^([✓✗]) (\w+)", capsys.readouterr().out, re.MULTILINE))
    assert verdicts == {("✓" if solved else "✗", exercise) for exercise in exercises_of(name)}
    assert figures
    if solved:
        stored = FIGURE.findall(LESSONS[name])
        assert len(figures) == len(stored)
        assert all((COURSE / file).is_file() for file in stored)
    assert not list(tmp_path.iterdir())


@every_exercise
def test_the_solution_passes_and_the_starter_and_wrong_answer_fail(name, capsys):
    assert check(defined(name, ANSWERS[name].solution))
    assert not check(defined(name, STARTERS[name]))
    assert "not written yet" in capsys.readouterr().out
    assert not check(defined(name, ANSWERS[name].wrong))
    assert ANSWERS[name].hint in capsys.readouterr().out


@every_exercise
@pytest.mark.parametrize("value", ["None", "1.0", "float('nan')", "'much'", "[1.0, 2.0]"])
def test_a_constant_never_passes(name, value, capsys):
    source = f"def {name}(*arguments): return {value}"
    if name == "SampleAverage":
        source = f"class {name}:\n  def __init__(*_): pass\n  def act(*_): return {value}"
    assert not check(defined(name, source))
    assert "led to" not in capsys.readouterr().out  # a hint, and no error from within the check


@pytest.mark.parametrize(
    ("name", "source"),
    [
        (
            "best_level",
            "def best_level(demands, under, over):\n"
            "    return min(demands[::5], key=lambda y: average_cost(y, demands, under, over))",
        ),
        (
            "kaplan_meier",
            "def kaplan_meier(sales, sold_out):\n"
            "    curve = stats.ecdf(stats.CensoredData.right_censored(sales, sold_out)).sf\n"
            "    return curve.quantiles, curve.probabilities",
        ),
        (
            "project",
            "def project(point, capacity):\n"
            "    sums = np.cumsum(np.sort(point)[::-1])\n"
            "    cuts = (sums - capacity) / np.arange(1, len(point) + 1)\n"
            "    return list(np.maximum(point - max(cuts.max(), 0), 0))",
        ),
        (
            "step_size",
            "def step_size(t, facts):\n"
            "    return facts.capacity / np.linalg.norm(facts.margin) / t**0.6",
        ),
        ("round_at_random", "def round_at_random(level, rng): return int(level + rng.random())"),
    ],
)
def test_another_correct_method_passes(name, source):
    assert check(defined(name, source))


def test_an_error_in_an_answer_is_reported_with_its_line(capsys):
    assert not check(defined("best_level", "def best_level(*_):\n    x = 0\n    return 1 / x"))
    assert re.search(r"ZeroDivisionError.*\n  in best_level, line 3", capsys.readouterr().out)


def test_misuse_of_check_is_named():
    with pytest.raises(TypeError, match="with no call"):
        check(26.2)
    with pytest.raises(ValueError, match="Did you mean 'best_level'"):
        check(defined("bestlevel", "def bestlevel(): pass"))


@every_lesson
def test_a_lesson_uses_public_names_only(name):
    for node in ast.walk(ast.parse("\n".join(code_of(LESSONS[name], solved=True)))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("inventory_gym"):
            assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__)
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert node.attr not in ("system", "simulation")


def test_copies_are_what_jupytext_reads_and_hold_no_solution(tmp_path):
    jupytext, nbformat = pytest.importorskip("jupytext"), pytest.importorskip("nbformat")
    assert main(["course", str(tmp_path / "new" / "folder")]) == 0
    copies = sorted((tmp_path / "new" / "folder").iterdir())
    assert [copy.name for copy in copies] == [f"{name}.ipynb" for name in LESSONS]
    for copy in copies:
        notebook = nbformat.read(copy, as_version=4)
        nbformat.validate(notebook)
        theirs = jupytext.reads(FIGURE.sub("", LESSONS[copy.stem]), "md")
        cells = [(cell.cell_type, cell.source) for cell in notebook.cells]
        assert cells == [(cell.cell_type, cell.source) for cell in theirs.cells]
        assert notebook.metadata.kernelspec == theirs.metadata.kernelspec
        text = "\n".join(source for _, source in cells)
        assert "figures/" not in text
        for name, answer in ANSWERS.items():
            added = [line for line in answer.solution.splitlines() if line not in STARTERS[name]]
            assert max(added, key=len) not in text


def test_a_students_work_is_never_overwritten(tmp_path, capsys):
    work = tmp_path / "1-newsvendor.ipynb"
    work.write_text("my work")
    assert main(["course", str(tmp_path)]) == 0
    assert work.read_text() == "my work"
    assert len(list(tmp_path.iterdir())) == 7
    assert f"kept  {work}" in capsys.readouterr().out
    assert main(["course", str(work)]) == 2
    assert "is a file" in capsys.readouterr().err
    assert work.read_text() == "my work"


@pytest.mark.slow
def test_the_teachers_recipe_ranks_a_class(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("entries").mkdir()
    agent = "class Agent:\n {}\n def __init__(s, facts, seed): pass\n def act(s, seen): return {}"
    for student, (declared, action) in {
        "ana": ("", "[10] * 5"),
        "ben": ("", "[2] * 5"),
        "cho": ("", "1 / 0"),
        "dev": ("censored = False", "[10] * 5"),
    }.items():
        Path("entries", f"{student}.py").write_text(agent.format(declared, action))
    page = (COURSE / "teachers" / "index.md").read_text(encoding="utf-8")
    Path("entries", "eve.py").write_text("import no_such_module")
    Path("ranking").mkdir()
    Path("ranking", "secret-seed.txt").write_text(f"{2**63 + 4711}")
    with pytest.warns(Warning, match="cho|eve"):
        variables, _ = run(cell.source for cell in cells_of(page) if cell.kind == "code")
    scores = variables["scores"]
    assert [(row["agent"], row["track"], row["rank"]) for row in scores.summary()] == [
        ("ddm", "scratch", 1),
        ("ana", "scratch", 2),
        ("ben", "scratch", 3),
        ("dev", "privileged", 1),
    ]
    assert (scores.seed, set(scores.failures)) == (2**63 + 4711, {"cho", "eve"})
    assert {"report.html", "summary.csv"} <= {file.name for file in Path("ranking").iterdir()}
