"""Write a leaderboard page from stored scores and results, by family and track."""

import argparse
import shlex
from pathlib import Path

from ..results.loading import load_suite


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="DIR", help="the folders of finished runs")
    parser.add_argument(
        "--out", required=True, metavar="PAGE.md", help="the page; its figures go beside it"
    )
    parser.add_argument(
        "--note", default="", metavar="TEXT", help="say on the page how the runs were made"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the page and its figures")


def run(options: argparse.Namespace) -> None:
    from ..results.leaderboard import write_leaderboard

    page = Path(options.out).expanduser()
    if page.suffix != ".md":
        raise ValueError(
            f"--out must be a Markdown file, such as leaderboard.md, not {page.name!r}."
        )
    for file in page, page.with_suffix(".svg"), page.with_suffix(".profile.svg"):
        if file.exists() and not options.overwrite:
            raise FileExistsError(f"{file} exists. Choose another name, or pass --overwrite.")
    results = [result for folder in options.runs for result in load_suite(folder).values()]
    command = shlex.join(["inventory-gym", "leaderboard", *options.runs, "--out", options.out])
    with_note = ", with the sentences before as its `--note`" if options.note else ""
    how = f"{options.note} This page was written by `{command} --overwrite`{with_note}.".strip()
    write_leaderboard(results, page, how)
    print(f"Leaderboard: {page}")
