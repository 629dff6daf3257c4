"""Write a game as one web page, which students play with no server and no Python.

It takes the keywords and histories of `play`. Each player ends with a code for `debrief`.
"""

import argparse
import shlex
from pathlib import Path

from inventory_gym.core.disk import write_text

from . import _game_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _game_flags.add(parser)
    parser.add_argument("--out", default="game.html", metavar="FILE", help="default: game.html")
    parser.add_argument("--overwrite", action="store_true", help="replace another game in FILE")


def run(options: argparse.Namespace) -> int:
    from ...course.game.page import game_page

    out = Path(options.out).expanduser()
    if out.is_dir():
        raise ValueError(f"{out} is a folder. Give --out a file, such as {out / 'game.html'}.")
    game = _game_flags.game_from(options)
    page = game_page(game)
    # The page may be a teacher's only record of the game that a class has played.
    if out.exists() and not options.overwrite and out.read_bytes() != page.encode():
        raise FileExistsError(f"{out} exists. Choose another --out, or pass --overwrite.")
    out.parent.mkdir(parents=True, exist_ok=True)
    write_text(out, page)
    print(*game.system.notes, sep="\n", end="\n" * bool(game.system.notes))
    print(f"Wrote {out}: game {game.data.tag}, {game.rounds} rounds, seed {game.seed}.")
    print("The page's source holds every draw and the answers, so do not grade on the game.")
    print(f"With the class's codes, run: inventory-gym debrief {shlex.quote(str(out))} CODES")
    return 0
