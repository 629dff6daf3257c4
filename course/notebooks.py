"""Turn the lessons into Jupyter's own format.

The lessons are jupytext Markdown. They use so little of it that reading them here spares
students a dependency, and a test holds this reader to jupytext's.
"""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

FIGURE = re.compile(r"^!\[.*\]\((figures/.*)\)\n\n?", re.MULTILINE)
"""The site shows stored plots. A notebook draws its own."""

_METADATA = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}


class NotebookCell(NamedTuple):
    kind: str
    source: str


def lessons() -> dict[str, str]:
    """Return the text of each lesson by name, in order."""
    here = Path(__file__).resolve().parent
    installed = here / "lessons"
    folder = installed if installed.is_dir() else here.parent / "docs" / "course"
    found = {
        file.name.removesuffix(".md"): file.read_text(encoding="utf-8")
        for file in folder.iterdir()
        if re.fullmatch(r"\d-.*\.md", file.name)
    }
    return dict(sorted(found.items()))


def cells_of(text: str) -> list[NotebookCell]:
    body = re.sub(r"\A---\n.*?\n---\n", "", text, flags=re.DOTALL)
    pieces = re.split(r"^```python\n(.*?)^```$", body, flags=re.DOTALL | re.MULTILINE)
    return [
        NotebookCell("code" if i % 2 else "markdown", piece.strip())
        for i, piece in enumerate(pieces)
        if piece.strip()
    ]


def as_notebook(text: str) -> str:
    cells: list[dict[str, Any]] = [
        {"cell_type": kind, "id": f"cell-{i}", "metadata": {}, "source": source.splitlines(True)}
        | ({"execution_count": None, "outputs": []} if kind == "code" else {})
        for i, (kind, source) in enumerate(cells_of(FIGURE.sub("", text)))
    ]
    notebook = {"cells": cells, "metadata": _METADATA, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
