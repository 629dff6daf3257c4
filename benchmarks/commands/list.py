"""List the environments, their keywords and agents, and the suites."""

import argparse
import inspect
import textwrap
from typing import Any

from inventory_gym.core import checks
from inventory_gym.core.system import System
from inventory_gym.registry import ENVIRONMENTS, system_class

from ...agents.registry import agents_for
from ..suites.suite_file import built_in_suites, title_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "env_id",
        metavar="ID",
        nargs="?",
        help="show this environment's keywords and agents in full",
    )


def run(options: argparse.Namespace) -> None:
    if options.env_id is not None:
        _describe(system_class(options.env_id).create({}))
    else:
        print("Environments and their agents (`inventory-gym list ID` says more)")
        for env_id in ENVIRONMENTS:
            agents = agents_for(system_class(env_id).create({})).values()
            print(f"  {env_id}\n{_indented(', '.join(map(_marked, agents)))}")
        print("\nSuites")
        for name, file in built_in_suites().items():
            print(f"  {name:24}{title_of(file)}")
    print("\n* privileged: knows something that a real firm would not.")


def _describe(system: System) -> None:
    print(f"Keywords of {system.name}")
    for key, value in system.settings.items():
        shown = [round(entry, 12) for entry in value] if isinstance(value, list) else value
        print(f"  {key} = {shown}")
    print("  replay = False, render_mode = None, reveal = False")
    print("\nAgents")
    for agent in agents_for(system).values():
        keywords = [f"{k}={v!r}" for k, v in checks.keywords_of(agent).items() if k != "seed"]
        print(f"  {_marked(agent)}{'  (' + ', '.join(keywords) + ')' if keywords else ''}")
        print(_indented(str(inspect.getdoc(agent)).splitlines()[0].replace("``", "")))


def _marked(agent: Any) -> str:
    return str(agent.name + "*" * agent.privileged)


def _indented(text: str) -> str:
    indent = " " * 6
    return textwrap.fill(
        text, 96, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
