"""The ``inventory-gym`` command. Each module in ``commands`` is one subcommand."""

import argparse
import io
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from inventory_gym import __version__
from inventory_gym.core import checks

from . import commands
from .engine.execution import AgentFailed


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}\nSee `{self.prog} --help`.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 for success, 1 if an agent failed, 2 for bad input and 130 after Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for consoles that lack ± or a product's letters
    options = _parse(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("ignore", AgentFailed)  # the table says it
            warnings.showwarning = _warning_printer()
            return int(options.run(options) or 0)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, TypeError, OSError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="inventory-gym",
        description="Benchmark agents on inventory and queueing systems, against exact oracles.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    for found in pkgutil.iter_modules(commands.__path__):
        if not found.name.startswith("_"):
            module = import_module(f"{commands.__name__}.{found.name}")
            text = str(module.__doc__)
            subparser = subparsers.add_parser(
                found.name, help=text.splitlines()[0], description=text, allow_abbrev=False
            )
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)

    if not arguments:
        arguments = ["--help"]
    if not arguments[0].startswith("-") and arguments[0] not in subparsers.choices:
        hint = checks.suggest(arguments[0], subparsers.choices)
        parser.error(f"There is no command {arguments[0]!r}. {hint}")
    options, unknown = parser.parse_known_args(arguments)
    if unknown or options.command is None:
        chosen = subparsers.choices.get(options.command, parser)
        word = (unknown or arguments)[0].partition("=")[0]
        flags = re.findall(r"--[\w-]+", chosen.format_usage())
        hint = checks.suggest(word, flags)
        if "--set" in flags and word.startswith("--"):
            hint += f" If it is a keyword, write --set {word[2:].replace('-', '_')}=VALUE."
        chosen.error(f"{word!r} is not expected here. {hint}")
    return options


def _warning_printer() -> Any:
    said = set()

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    return show
