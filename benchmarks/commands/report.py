"""Rebuild the report and the spreadsheets from stored results."""

import argparse

from ..results.folder import FIGURES, rebuild_report
from ..results.loading import load_suite
from ..store.files import folder_of
from . import _flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="DIR", help="the folder of a finished run")
    parser.add_argument(
        "--pdf", action="store_true", help=f"also write each figure as a PDF, in DIR/{FIGURES}"
    )


def run(options: argparse.Namespace) -> None:
    folder = folder_of(options.out)
    results = load_suite(folder)
    rebuild_report(folder, pdf=options.pdf)
    _flags.show(results.values(), options.out)
    if options.pdf:
        print(f"Figures: {folder / FIGURES}")
