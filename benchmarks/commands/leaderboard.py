"""Write a leaderboard page from stored scores and results, by family and track."""

import argparse
import shlex
from pathlib import Path

from ..results.leaderboard_file import SHIPPED, read_boards
from ..results.loading import load_suite


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="*",
        metavar="DIR",
        help="the folders of finished runs (default: the entries that ship with the package)",
    )
    parser.add_argument(
        "--out", required=True, metavar="PAGE.md", help="the page; its figures go beside it"
    )
    parser.add_argument(
        "--note", default="", metavar="TEXT", help="say on the page how the runs were made"
    )
    parser.add_argument(
        "--data",
        metavar="FILE.json",
        help="show this file's entries too, and add the folders' scores to it, each in place of "
        "any entry of the same name",
    )
    parser.add_argument(
        "--drop",
        action="append",
        default=[],
        metavar="NAME",
        help="first remove an agent or a family from those entries; repeat for more",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the page and its figures")


def run(options: argparse.Namespace) -> None:
    from ..results.leaderboard import without, write_leaderboard

    page = Path(options.out).expanduser()
    if page.suffix != ".md":
        raise ValueError(
            f"--out must be a Markdown file, such as leaderboard.md, not {page.name!r}."
        )
    for file in page, *map(page.with_suffix, [".svg", ".profile.svg", ".episode.svg"]):
        if file.exists() and not options.overwrite:
            raise FileExistsError(f"{file} exists. Choose another name, or pass --overwrite.")
    results = [result for folder in options.runs for result in load_suite(folder).values()]
    data, sources = None, options.runs
    earlier = [] if options.runs else read_boards(SHIPPED)
    if options.data is not None:
        data = Path(options.data).expanduser()
        if data.suffix != ".json":
            raise ValueError(f"--data must be a JSON file, such as board.json, not {data.name!r}.")
        earlier = read_boards(data) if data.exists() or not options.runs else []
        if all(result.score for result in results):
            sources = []  # the file holds all that the page shows
        sources = [*sources, "--data", options.data]
    command = shlex.join(["inventory-gym", "leaderboard", *sources, "--out", options.out])
    with_note = ", with the sentences before as its `--note`" if options.note else ""
    how = f"{options.note} This page was written by `{command} --overwrite`{with_note}.".strip()
    write_leaderboard(results, page, how, without(earlier, options.drop), data)
    print(f"Leaderboard: {page}")
