"""Write a document as text, HTML, Markdown or LaTeX. In each, a user's text stays text."""

import base64
import html
import re
import sys
from collections.abc import Sequence
from importlib import resources
from urllib.parse import quote

from .document import Block, Paragraph, Plot, Section, TextTable
from .formats import aligned, encodable, printable

_MARKDOWN = str.maketrans(
    {sign: f"\\{sign}" for sign in "\\`*_|[]{}#"}
    # Not every dialect takes a backslash before these.
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "~": "&#126;"}
)
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # or the \\ before them would take them as its own
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
    | {"†": r"$\dagger$"}
)


def as_text(block: Block) -> str:
    """Return what the console can print, which leaves out the charts."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    match block:
        case Paragraph(lines, warnings):
            parts = "\n".join([*lines, *warnings]).split("\n")
            return "\n".join(encodable(printable(part), encoding) for part in parts)
        case TextTable(cells, names):
            return "\n".join(line.rstrip() for line in aligned(cells, names, encoding))
        case Section(title):
            body = "\n\n".join(filter(None, map(as_text, block.shown())))
            return f"{as_text(Paragraph([title]))}\n{body}" if title else body
    return ""


def as_page(document: Section) -> str:
    """Return a page that needs no other file."""
    frame = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    parts = [b for b in document.shown() if isinstance(b, Section) and b.title and not b.folded]
    links = [f'<li><a href="#{_anchor(p)}">{_html(p.title)}</a></li>' for p in parts]
    contents = f"<nav><ol>{''.join(links)}</ol></nav>" if len(links) > 1 else ""
    body = "\n".join(_as_html(block, 2) for block in document.shown())
    values = {"title": _html(document.title), "contents": contents, "body": body}
    return re.sub(r"\{\{(\w+)\}\}", lambda found: values[found[1]], frame)


def as_notebook_html(document: Section) -> str:
    # Without these classes a notebook would typeset what stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{_as_html(document, 4)}\n</div>'


def _as_html(block: Block, level: int) -> str:
    match block:
        case Paragraph(lines, warnings, style):
            parts = [f'<p class="{style}">{"<br>".join(map(_html, lines))}</p>'] if lines else []
            parts += [f'<p class="warning">{_html(" ".join(w.split()))}</p>' for w in warnings]
            return "\n".join(parts)
        case TextTable([header, *rows], names):
            body = "\n".join(_html_row("td", row, names) for row in rows)
            table = f"<thead>{_html_row('th', header, names)}</thead>\n<tbody>\n{body}\n</tbody>"
            return f'<div class="scrolls"><table>\n{table}\n</table></div>'
        case Plot():
            return _html_figure(block)
    assert isinstance(block, Section)
    title = _html(block.title)
    body = "\n".join(_as_html(inner, level + bool(title)) for inner in block.shown())
    if block.folded:
        return f"<details><summary>{title}</summary>\n{body}\n</details>"
    if not title:
        return body
    return f'<section id="{_anchor(block)}"><h{level}>{title}</h{level}>\n{body}\n</section>'


def _anchor(section: Section) -> str:
    return quote(printable(section.title), safe="")


def _html(text: str) -> str:
    return html.escape(printable(text))


def _html_row(tag: str, row: Sequence[str], names: int) -> str:
    left = ' class="name" style="text-align: left"'
    cells = (f"<{tag}{left * (i < names)}>{_html(cell)}</{tag}>" for i, cell in enumerate(row))
    return f"<tr>{''.join(cells)}</tr>"


def _html_figure(chart: Plot) -> str:
    from . import plots

    svg, inches = plots.as_svg(chart)
    size, caption = "wide" if inches > plots.COLUMN_WIDTH else "narrow", _html(chart.caption)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img src="{source}" alt="{caption}" style="max-width: {inches * 7:.3g}rem">'
    parts = f'<div class="scrolls">{image}</div><figcaption>{caption}</figcaption>'
    return f'<figure class="{size}">{parts}</figure>'


def as_markdown(block: Block, stem: str = "", level: int = 1) -> str:
    """``stem`` starts the names of the charts' files, as in ``chart_file``."""
    match block:
        case Paragraph(lines, warnings, style):
            own = lines if style == "markdown" else map(_markdown, lines)
            return "\n\n".join([*own, *map(_markdown, warnings)])
        case TextTable(cells, names):
            header, *rows = ([_markdown(cell) for cell in row] for row in cells)
            rule = [":--" if i < names else "--:" for i in range(len(header))]
            return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])
        case Plot():
            return f"![{_markdown(block.caption)}]({quote(chart_file(stem, block))})"
    heading = [f"{'#' * level} {_markdown(block.title)}"] if block.title else []
    inner = (as_markdown(one, stem, level + len(heading)) for one in block.shown())
    return "\n\n".join([*heading, *inner])


def chart_file(stem: str, chart: Plot) -> str:
    return ".".join(filter(None, [stem, chart.name, "svg"]))


def _markdown(text: str) -> str:
    return printable(" ".join(text.split())).translate(_MARKDOWN)


def as_latex(block: Block) -> str:
    """Return each table as a ``tabular`` for the booktabs package, and the text as comments."""
    match block:
        case Paragraph(lines, warnings):
            return "".join(f"% {printable(line)}\n" for line in (*lines, *warnings))
        case TextTable(cells, names):
            header, *rows = (_latex_row(row, names) for row in cells)
            columns = "l" * names + "r" * (len(cells[0]) - names)
            lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
            return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
        case Section(title):
            return "".join(map(as_latex, [Paragraph([title] if title else []), *block.shown()]))
    return ""


def _latex_row(row: Sequence[str], names: int) -> str:
    cells = [printable(cell).translate(_LATEX) for cell in row]
    cells[names:] = [re.sub(r"^-(?=\d)", "$-$", cell) for cell in cells[names:]]
    return " & ".join(cells) + r" \\"
