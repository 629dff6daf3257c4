"""Measure agents' regret on one environment."""

import argparse

from inventory_gym.registry import system_class

from ...agents.registry import agents_for
from ..harness import compare
from . import _flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _flags.add_environment(parser, set_help=", or of an agent, as in ddm.step_scale=0.5")
    _flags.add_agents(parser, default="the system's standard learner and base-stock")
    parser.add_argument("--replications", type=int, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    _flags.add_execution(parser)


def run(options: argparse.Namespace) -> int:
    env_kwargs, agent_kwargs = _flags.settings_from(options)
    if options.agents is None:
        standard = next(iter(agents_for(system_class(options.env_id).create({}))))
        options.agents = [standard, "base-stock"]
    result = compare(
        options.env_id,
        _flags.labelled_agents(options.agents),
        replications=options.replications,
        seed=options.seed,
        env_kwargs=env_kwargs,
        agent_kwargs=agent_kwargs,
        **_flags.execution_from(options),
    )
    return _flags.show([result], options.out)
