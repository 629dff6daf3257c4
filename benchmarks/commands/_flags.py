"""Flags that several commands share."""

import argparse
import ast
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..admission.parse import default_label, unique_labels
from ..results import published, render
from ..results.folder import REPORT
from ..results.result import Result
from ..results.scores import Scores
from . import _history_flags


def add_environment(
    parser: argparse.ArgumentParser,
    *,
    set_help: str = "",
    id_help: str = "an environment; see `inventory-gym list`",
) -> None:
    parser.add_argument("env_id", metavar="ID", help=id_help)
    parser.add_argument("--horizon", type=value_of, metavar="T", help="the length of an episode")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a keyword of the environment, as in capacity=30 or 'demand=normal(10, 3)'"
        f"{set_help}; repeat for more",
    )
    _history_flags.add(parser)


def settings_from(options: argparse.Namespace) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Return the environment's keywords, and those given as ``LABEL.KEY=VALUE`` by label."""
    recorded = _history_flags.settings_from(options)
    environment, agents = assignments(options.set)
    horizon = {} if options.horizon is None else {"horizon": options.horizon}
    return recorded | environment | horizon, agents


def assignments(given: Iterable[str]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    environment: dict[str, Any] = {}
    agents: dict[str, dict[str, Any]] = {}
    for assignment in given:
        target, equals, text = assignment.partition("=")
        if not equals:
            raise ValueError(f"--set takes KEY=VALUE, not {assignment!r}.")
        label, dot, key = target.strip().rpartition(".")
        (agents.setdefault(label, {}) if dot else environment)[key] = value_of(text)
    return environment, agents


def add_agents(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--agents",
        nargs="+",
        action="extend",
        metavar="A,B",
        help="built-in names, FILE.py:CLASS or a trained policy's folder, each with an optional "
        f"LABEL= before it (default: {default})",
    )


def labelled_agents(words: Iterable[str]) -> dict[str, Any]:
    split = [entry.rpartition("=") for entry in listed(words)]
    return unique_labels([(label or default_label(agent), agent) for label, _, agent in split])


def listed(words: Iterable[str]) -> list[str]:
    """Return the entries of a flag that takes commas as well as spaces."""
    return [entry.strip() for entry in ",".join(words).split(",") if entry.strip()]


def value_of(text: str) -> Any:
    """Read a number, true or false, or a list. Anything else, like a distribution, stays text."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return _value(ast.parse(text, mode="eval").body, text)
    except SyntaxError:
        return text


def _value(node: ast.expr, text: str) -> Any:
    if isinstance(node, ast.List | ast.Tuple):
        return [_value(entry, text) for entry in node.elts]
    try:
        return ast.literal_eval(node)
    except ValueError:
        word = ast.get_source_segment(text, node) or text
        return float(word) if word.lower() in ("nan", "inf", "-inf") else word


def add_execution(parser: argparse.ArgumentParser, *, records: bool = True) -> None:
    group = parser.add_argument_group("running and saving")
    group.add_argument(
        "--out", metavar="DIR", help="a folder for results and report; work there is reused"
    )
    group.add_argument("--overwrite", action="store_true", help="replace what DIR holds")
    group.add_argument("--jobs", type=int, default=1, metavar="N", help="local processes")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group.add_argument("--batch-size", type=int, metavar="N", help="replications in each chunk")
    if records:
        group.add_argument(
            "--record",
            type=int,
            default=0,
            metavar="K",
            help="keep every step of the first K replications, in DIR/trajectories.csv",
        )
    group.add_argument(
        "--reference",
        choices=["oracle", "rule"],
        help="measure against the exact oracle, or the best simple rule (default: the oracle, "
        "where it can be had)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="the time that an agent of your own may take over one replication",
    )
    group.add_argument("--quiet", action="store_true", help="show no progress bar")


def execution_from(options: argparse.Namespace) -> dict[str, Any]:
    names = (
        "out",
        "overwrite",
        "jobs",
        "scheduler",
        "batch_size",
        "record",
        "time_limit",
        "reference",
    )
    given = {name: value for name, value in vars(options).items() if name in names}
    return given | {"progress": not options.quiet}


def show(results: Iterable[Result], out: str | None) -> int:
    """Print the results, and return the exit code."""
    results = list(results)
    print(*([Scores(results)] if results[0].score else results), sep="\n\n\n")
    if table := published.document(results):
        print(f"\n\n{render.as_text(table)}")
    if out is not None:
        print(f"\nReport: {Path(out) / REPORT}")
    return int(any(result.failures for result in results))
