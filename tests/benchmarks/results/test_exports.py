import base64
import io
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from xml.etree import ElementTree

import markdown
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from inventory_gym.benchmarks import load
from inventory_gym.benchmarks.results.leaderboard import write_leaderboard

FINALS = {"worse": [30.0, 32, 34], "better": [-4.0, -2, 0]}
ODD = "_$a^$ <i>&amp; ~~b~~ \x01\ud800"


def images_of(page):
    found = re.findall(r'base64,([^"]+)', page)
    return [ElementTree.fromstring(base64.b64decode(image)) for image in found]


def test_the_frame_is_the_summary_with_the_best_first(result_of):
    frame = result_of(FINALS).to_frame()
    columns = ["rank", "agent", "regret", "decision_regret"]
    assert frame[columns].to_numpy().tolist() == [[1, "better", -2, -1], [2, "worse", 32, 16]]
    assert frame["regret_ci"][0] == pytest.approx(4.3027 * 2 / np.sqrt(3), rel=1e-4)


@pytest.mark.slow
def test_pandas_and_matplotlib_wait_until_they_are_needed():
    code = "import sys, inventory_gym.benchmarks; print({'pandas', 'matplotlib'} & {*sys.modules})"
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"


def test_latex_is_booktabs_with_names_escaped(result_of):
    finals = {"a_b & 5% {#$}\\~^<[": FINALS["better"], "plain": FINALS["worse"]}
    latex = result_of(finals, notes=("two\nlines",)).to_latex()
    lines = [line for line in latex.splitlines() if not line.startswith("%")]
    assert lines[:2] == [r"\begin{tabular}{llrrrrrr}", r"\toprule"]
    assert (lines[3], lines[6:]) == (r"\midrule", [r"\bottomrule", r"\end{tabular}"])
    assert lines[4].startswith(
        r"1 & a\_b \& 5\% \{\#\$\}\textbackslash{}\textasciitilde{}\textasciicircum{}"
        r"\textless{}{[} & $-$2.00 $\pm$ 4.97 & "
    )
    assert latex.isascii()


def test_plot_draws_on_the_callers_axes(result_of):
    result, figure = result_of({"_$a^$": FINALS["better"], "b": FINALS["worse"]}), Figure()
    first, second, third = figure.subplots(3)
    assert result.plot(first) is first
    assert [line.get_ydata().tolist() for line in first.lines] == [[-1, -2], [16, 32]]
    assert [text.get_text() for text in first.get_legend().get_texts()] == ["_$a^$", "b"]
    result.plot(ax=second, kind="decision_regret", agents=["b"], log=True)
    assert [line.get_ydata().tolist() for line in second.lines] == [[8, 16]]
    result.plot(third, kind="ranking")
    assert third.lines[0].get_xdata().tolist() == [-2, 32]
    figure.savefig(io.BytesIO())  # as mathematics, the label would raise
    assert not pyplot.get_fignums()


def test_plot_makes_a_figure_that_pyplot_can_show(result_of):
    pyplot.switch_backend("agg")
    axes = result_of(FINALS).plot()
    assert pyplot.gca() is axes
    pyplot.close(axes.figure)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"kind": "rank"}, "Did you mean 'ranking'"),
        ({"agents": ["beter"]}, "Did you mean 'better'"),
        ({"agents": []}, "no agent to draw"),
        ({"ax": "regret"}, "ax must be"),
    ],
)
def test_a_bad_plot_is_explained(result_of, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        result_of(FINALS).plot(**keywords)


@pytest.mark.parametrize(("encoding", "sign"), [("ascii", "+/-"), ("cp1252", "±"), ("utf-8", "±")])
def test_a_result_prints_on_any_console(result_of, encoding, sign):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(console):
        print(result_of({"茶\ud800\x1b": FINALS["worse"], "b": FINALS["better"]}, notes=("√T",)))
    console.seek(0)
    text = console.read()
    assert f"32.0 {sign} 5.0" in text
    assert "\x1b" not in text
    assert len({len(line) for line in text.split("\n\n")[1].splitlines()}) == 1


def test_any_label_is_saved_and_stays_text(result_of, tmp_path):
    result = result_of({ODD: FINALS["worse"], "b": FINALS["better"]}, name=ODD, target_names=(ODD,))
    result.save(tmp_path)
    assert list(load(tmp_path).runs) == [ODD, "b"]
    page = (tmp_path / "report.html").read_text("utf-8")
    for shown in page, result._repr_html_():
        assert not re.search("<i>|\x01", shown)
        assert r"_$a^$ &lt;i&gt;&amp;amp; ~~b~~ \x01\ud800" in shown
    assert all("_$a^$ <i>" in "".join(image.itertext()) for image in images_of(page))


def test_the_leaderboard_renders_users_text_as_text(result_of, tmp_path):
    odd = "<img src=x> $a$ ~~b~~ &lt; *c* [d](e) {: onclick=f }"
    result = result_of({odd: FINALS["worse"]}, benchmark=odd, notes=(odd,), failures={odd: odd})
    write_leaderboard([result], tmp_path / "page.md", "")
    source = (tmp_path / "page.md").read_text("utf-8")
    assert not set("$~<") & set(source)
    page = ElementTree.fromstring(f"<p>{markdown.markdown(source, extensions=['extra'])}</p>")
    assert "".join(page.itertext()).count(odd) == 5


@pytest.mark.slow
def test_sixty_agents_meet_only_the_best_and_a_neighbour(result_of, tmp_path):
    rng = np.random.default_rng(0)
    result_of({f"agent-{i}": rng.normal(600 - 10 * i, 1, 30) for i in range(60)}).save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("<img") < page.index("<table")
    ranking, curves = ("".join(image.itertext()) for image in images_of(page)[:2])
    assert re.findall(r"agent-(\d+)", ranking) == [str(i) for i in reversed(range(60))]
    assert "53 others" in curves
    assert page.partition("paired difference")[2].partition("</table>")[0].count("<tr>") == 59


@pytest.mark.slow
def test_pdf_figures_are_written_and_never_left_stale(result_of, cli):
    result_of(FINALS, name="../A b").save("r")
    assert cli("report", "r", "--pdf")[0] == 0
    kinds = "decision-regret", "ranking", "regret-log", "regret", "targets"
    files = sorted(Path("r/figures").iterdir())
    assert [file.name for file in files] == [f"1-a-b.{kind}.pdf" for kind in kinds]
    assert all(file.read_bytes().startswith(b"%PDF") for file in files)
    assert b"/Type3" not in files[0].read_bytes()

    Path("r/figures/mine.pdf").touch()
    result_of({"alone": [0.0, 0.0]}).save("r", overwrite=True)
    left = {file.name for file in Path("r/figures").iterdir()}
    assert left == {"mine.pdf", *(f"1-made.{kind}.pdf" for kind in kinds[2:])}
