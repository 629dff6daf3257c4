"""Replay a class's codes, and write a page to discuss and a CSV.

First attempts are ranked by decision regret, beside their cost. --encoding and --sheet apply to
the file of codes. For a game on your own data, give the same files and flags as to `game`: its
page does not hold them.
"""

import argparse
import sys
from pathlib import Path

from inventory_gym.core.disk import AtomicWriter, refuse_to_overwrite
from inventory_gym.data.cells import TextCells, read_cells
from inventory_gym.envs.rendering.scene import number
from inventory_gym.registry import ENVIRONMENTS

from ...course.game.game import Game
from ..results.formats import as_csv
from . import _game_flags, _history_flags

PAGE, TABLE = "debrief.html", "debrief.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _game_flags.add(
        parser,
        id_help="the game's page; or an environment, with the --seed and flags given to `play`",
        seed_help="with an environment: the seed that the class played",
    )
    parser.add_argument(
        "codes",
        metavar="CODES",
        help="text with a name and a code on each line, or a form's export as CSV, TSV or xlsx; "
        "- to paste",
    )
    parser.add_argument("--name-column", metavar="TEXT", help="the heading of the students' names")
    parser.add_argument("--out", default="debrief", metavar="DIR", help="default: debrief")
    parser.add_argument("--overwrite", action="store_true", help="replace the debrief in DIR")


def run(options: argparse.Namespace) -> int:
    from ...course.game.debrief import Debrief
    from ...course.game.hand_ins import read_hand_ins

    out = Path(options.out).expanduser()
    if out.is_file() or out.suffix in (".html", ".csv"):
        raise ValueError(f"--out takes a folder for {PAGE} and {TABLE}, not the file {out}.")
    if not options.overwrite:
        refuse_to_overwrite(out, [PAGE, TABLE])
    has_history = _history_flags.names_a_file(options)
    # With no history, the flags for reading are those of the codes alone.
    unread = {} if has_history else {"encoding": None, "sheet": None}
    game = _game(argparse.Namespace(**vars(options) | unread))
    file = _cells(options, has_history)
    for note in file.notes:
        print(note, file=sys.stderr)
    debrief = Debrief(game, read_hand_ins(file, options.name_column))
    for line in debrief.skipped:
        print(f"skipped {line}", file=sys.stderr)
    if not debrief.students:
        raise ValueError(
            f"There is no code of this game. Each starts with IG1-{game.data.tag}. Check the "
            "codes, and that the game is the one that the class played."
        )

    rows = debrief.table()
    out.mkdir(parents=True, exist_ok=True)
    with AtomicWriter() as writer:
        writer.write_text(out / PAGE, debrief.page())
        writer.write_text(out / TABLE, as_csv(rows[0], [row.values() for row in rows]))
    print(f"rank  {debrief.measure.replace('_', ' '):>15}  {'cost':>9}")
    for rank, play in debrief.ranking():
        note = play.note if play.code else "not a student"
        name = f"{play.name}  [{note}]" if note else play.name
        print(f"{rank or '':>4}  {number(play.regret):>15}  {number(play.cost):>9} ", name)
    print(f"\nWrote {out / PAGE} and {out / TABLE}.")
    return 0


def _game(options: argparse.Namespace) -> Game:
    from ...course.game.page import origin_of

    page = Path(options.env_id).expanduser()
    if not page.is_file():
        if page.suffix and options.env_id not in ENVIRONMENTS:
            raise FileNotFoundError(f"There is no file {options.env_id!r}. Check the path.")
        if options.seed is None:
            raise ValueError("Name the game's page, or give the ID and --seed that were played.")
        return _game_flags.game_from(options)

    origin = origin_of(page)
    seed = origin.seed if options.seed is None else options.seed
    given = _game_flags.settings_from(options)
    if missing := [key for key in origin.histories if key not in given]:
        raise ValueError(
            f"{page} took {missing[0]} from a file, and does not hold it. Give the "
            "same files and flags as to `game`, such as --demand FILE."
        )
    game = Game(origin.env_id, seed, origin.settings | given)
    if game.data.tag != origin.tag:
        raise ValueError(
            f"These flags and files make another game than {page}. Give those that made the page, "
            "or none if it has no history."
        )
    return game


def _cells(options: argparse.Namespace, has_history: bool) -> TextCells:
    raw = _contents(options.codes)
    name = "The pasted text" if options.codes == "-" else Path(options.codes).name
    if not has_history:
        return read_cells(name, raw, options.encoding, options.sheet)
    try:  # the code page may be the history's alone
        return read_cells(name, raw, "utf-8", None)
    except ValueError:
        return read_cells(name, raw, options.encoding, None)


def _contents(file: str) -> bytes:
    if file != "-":
        if not (path := Path(file).expanduser()).is_file():
            raise FileNotFoundError(f"There is no file {file!r}. Check the path.")
        return path.read_bytes()
    if sys.stdin.isatty():
        end = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
        print(f"Paste the names and codes, then press {end} on an empty line.", file=sys.stderr)
    return sys.stdin.buffer.read()
