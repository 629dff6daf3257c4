"""The manual's Python snippets run, page by page, and what it names exists."""

import re
import shlex
import sys
from pathlib import Path
from types import ModuleType
from unittest import mock

import gymnasium as gym
import pytest

from inventory_gym.benchmarks.cli import _parse
from inventory_gym.benchmarks.suites.reader import read_suite

ROOT = Path(__file__).parents[2]
# The lessons have tests of their own.
PAGES = [
    ROOT / "README.md",
    *(p for p in sorted(ROOT.glob("docs/**/*.md")) if "course" not in p.relative_to(ROOT).parts),
]
# A text block without a title, straight after a Python block, is what that prints.
SNIPPET = r'(?ms)^```python(?: title="[^\n]+")?\n(.*?)^```(?:\n\n```text\n(.*?)^```)?'


def blocks(page, language):
    """Return each block's code, and the file that it stands for if it has a title."""
    pattern = rf'^```{language}(?: title="(.+?)")?\n(.*?)^```'
    return re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    chosen = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=[str(p.relative_to(ROOT)) for p in chosen])


@pytest.fixture
def folder_with_files(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in blocks(page, r"\w+"):
        if name:
            Path(name).write_text(text, "utf-8")


@pytest.mark.slow
@pages_with("python")
@pytest.mark.usefixtures("folder_with_files")
def test_python_snippets_print_what_is_shown(page, monkeypatch, capsys):
    module = ModuleType("snippets")
    monkeypatch.setitem(sys.modules, "snippets", module)
    with mock.patch.dict(gym.registry):
        gym.registry.pop("CasePacks-v0", None)  # other tests register the example of that name
        for code, shown in re.findall(SNIPPET, page.read_text("utf-8")):
            capsys.readouterr()
            exec(compile(code, page.name, "exec"), vars(module))
            if shown:
                assert capsys.readouterr().out.split() == shown.split()


@pages_with('toml(?= title="suite.toml")')
@pytest.mark.usefixtures("folder_with_files")
def test_suite_files_are_valid(page):
    assert read_suite("suite.toml", quick=True, only=None)[1]


@pages_with("(?:sh|bash|console)")
def test_commands_parse(page):
    for _, script in blocks(page, "(?:sh|bash|console)"):
        for line in re.findall(r"(?m)^(?:\$ )?inventory-gym (.*)", script.replace("\\\n", " ")):
            assert _parse(shlex.split(line, comments=True)).run
