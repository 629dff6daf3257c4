"""Place the orders yourself, against a learner and the oracle.

The same seed and settings give everyone the same customers. A game has 20 rounds by default, and
ends with the same code as the page that `game` writes.
"""

import argparse
import contextlib
import textwrap
from collections.abc import Iterator, Sequence

from inventory_gym.arrays import Floats
from inventory_gym.envs.rendering.scene import number

from ...course.game.game import PLAYER, Game
from . import _game_flags

_QUIT, _HELP = ("q", "quit", "exit"), ("help", "h", "?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _game_flags.add(parser)


def run(options: argparse.Namespace) -> int:
    game = _game_flags.game_from(options)
    with contextlib.suppress(ImportError):
        import readline  # noqa: F401  (gives the prompt its arrow keys)

    with contextlib.suppress(EOFError, KeyboardInterrupt):
        _say(f"{game.presenter.title}, seed {game.seed}.", *_rules(game))
        if game.starts_with_stock:  # empty shelves would only push the rules off the screen
            print(game.frame())
        for action in _choices(game):
            game.play_round(action)
            print(f"\n{game.frame()}")
    print()
    if not game.decisions:
        print("No round was played, so there is nothing to score.")
        return 0
    _say(*_revelation(game), *_ranking(game))
    if code := game.code():
        _say(_about_the_debrief(game))
        print(f"Your code, to hand in:\n{code}")
    return 0


def _rules(game: Game) -> list[str]:
    return [
        *game.presenter.rules(),
        f"Get the highest total reward in {game.rounds} rounds. Enter repeats your last choice, "
        "help shows these rules, and q stops the game and scores it.",
    ]


def _choices(game: Game) -> Iterator[Floats]:
    last = ""
    while not game.is_over:
        print(f"Round {len(game.decisions) + 1} of {game.rounds}. {game.presenter.question()}:")
        typed = input(f"[{last}] > " if last else "> ").strip() or last
        if typed.lower() in _QUIT:
            return
        if typed.lower() in _HELP:
            _say(*_rules(game))
            continue
        try:
            action = game.read(typed)
        except ValueError as error:
            print(f"{error} Try again.")
        else:
            last = typed
            yield action


def _revelation(game: Game) -> Iterator[str]:
    yield "What you could not see:"
    if columns := game.hidden_values():
        rows = [
            [str(i), *map(number, row)]
            for i, row in enumerate(zip(*columns.values(), strict=True), 1)
        ]
        yield _table([["round", *columns], *rows])
    yield "".join(f"  {name}: {value}\n" for name, value in game.truths().items()).rstrip()


def _ranking(game: Game) -> Iterator[str]:
    standings = game.standings()
    yours = next(standing.reward for standing in standings if standing.name == PLAYER)
    played = len(game.decisions)
    yield f"After {played} of {game.rounds} rounds, on the customers of seed {game.seed}:"
    rows = [
        [
            f"{rank}. {name}{' *' * privileged}",
            f"{reward:,.1f}",
            "" if name == PLAYER else f"{reward - yours:+,.1f}",
        ]
        for rank, name, reward, privileged in standings
    ]
    yield _table([["", "total reward", "against you"], *rows])
    yield f"* {game.about_the_rivals()}"


def _about_the_debrief(game: Game) -> str:
    reward = game.replay(game.decisions, game.make()).totals[-1]
    return (
        f"Your cost is {number(game.data.ideal_reward() - reward)}: the reward that you missed "
        "because supply did not match demand. A debrief shows this cost, and ranks the class."
    )


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [
        [name.ljust(first), *(cell.rjust(width) for cell, width in zip(cells, widths, strict=True))]
        for name, *cells in rows
    ]
    return "\n".join("  " + "  ".join(line).rstrip() for line in lines)


def _say(*paragraphs: str) -> None:
    """Print with a blank line after each. Those that come in lines are left as they are."""
    for paragraph in paragraphs:
        print(paragraph if "\n" in paragraph else textwrap.fill(paragraph, 79), end="\n\n")
