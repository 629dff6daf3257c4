"""Rank agents on instances that they have never met."""

import argparse

from ..scoring.fairness import SECRET
from ..scoring.run import score
from . import _flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _flags.add_agents(parser, default="plug-in and base-stock")
    parser.add_argument(
        "--families",
        nargs="+",
        action="extend",
        metavar="A,B",
        help="environments' ids, or TOML files of your own (default: the standard eight)",
    )
    parser.add_argument("--split", default="test", help="test, shifted or train (default: test)")
    parser.add_argument(
        "--seed",
        type=seed,
        default=0,
        help="of the instances, or `secret` to draw one that no agent can guess (default: 0)",
    )
    parser.add_argument("--quick", action="store_true", help="play 10 instances, as a trial")
    parser.add_argument("--instances", type=int, metavar="N", help="play N in place of 200")
    parser.add_argument("--instance", type=int, metavar="I", help="play and show only number I")
    parser.add_argument(
        "--with-leaderboard",
        action="store_true",
        help="rank the agents among the leaderboard's, which are not played again",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="LABEL.KEY=VALUE",
        help="a keyword of an agent, as in ddm.step_scale=0.5; repeat for more",
    )
    _flags.add_execution(parser, records=False)


def seed(text: str) -> int | str:
    return text if text == SECRET else int(text)


def run(options: argparse.Namespace) -> int:
    of_environment, agent_kwargs = _flags.assignments(options.set)
    for key in of_environment:
        raise ValueError(
            f"--set takes LABEL.KEY=VALUE here, not {key!r}: the family sets the environment's "
            "keywords. To change them, write a family of your own."
        )
    scores = score(
        _flags.labelled_agents(options.agents or ["plug-in", "base-stock"]),
        families=options.families and _flags.listed(options.families),
        split=options.split,
        seed=options.seed,
        quick=options.quick,
        instances=options.instances,
        instance=options.instance,
        agent_kwargs=agent_kwargs,
        with_leaderboard=options.with_leaderboard,
        **_flags.execution_from(options),
    )
    return _flags.show(scores.results.values(), options.out)
