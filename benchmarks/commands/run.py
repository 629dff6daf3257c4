"""Run a suite of scenarios, and write one report."""

import argparse

from ..harness import run_suite
from . import _flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("suite", metavar="SUITE", help="a built-in suite's name, or a TOML file")
    _flags.add_agents(parser, default="none but the suite's own")
    parser.add_argument(
        "--quick", action="store_true", help="a small version, to see that it works"
    )
    parser.add_argument("--only", metavar="TEXT", help="keep the scenarios with TEXT in their name")
    _flags.add_execution(parser)


def run(options: argparse.Namespace) -> int:
    results = run_suite(
        options.suite,
        agents=options.agents and _flags.labelled_agents(options.agents),
        quick=options.quick,
        only=options.only,
        **_flags.execution_from(options),
    )
    return _flags.show(results.values(), options.out)
