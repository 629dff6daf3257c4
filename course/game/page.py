"""The game as one HTML file, which needs no server and no network."""

import base64
import json
import re
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from .game import Game

FORMAT_VERSION = 1
MOST_ROUNDS, MOST_LEVELS, MOST_CUSTOMERS = 1000, 100, 20_000

_DATA = re.compile(r'<script id="game" type="text/plain">([^<]*)</script>')


class Origin(NamedTuple):
    """What a page was made from. A history is left out, since the page goes to students."""

    env_id: str
    seed: int
    settings: dict[str, Any]
    histories: list[str]
    tag: str


def render(template: str, **values: Any) -> str:
    """Fill in a template of ``web/``, which can inline its neighbours with ``source``."""

    def source(name: str) -> str:
        return (resources.files(__package__) / "web" / name).read_text(encoding="utf-8")

    page = jinja2.Template(source(template), autoescape=True, undefined=jinja2.StrictUndefined)
    return str(page.render(source=source, packed=_packed, **values))


def game_page(game: Game) -> str:
    _check_size(game)
    game_data = game.data
    settings = {key: value for key, value in game.settings.items() if _is_plain(value)}
    histories = [key for key in game.settings if key not in settings]
    rivals = [
        {
            "name": name,
            "reward": episode.totals[-1],
            "levels": game_data.levels(episode),
            "privileged": game.is_privileged(name),
        }
        for name, episode in game.rivals(game.make()).items()
    ]
    data = {
        "format_version": FORMAT_VERSION,
        "origin": Origin(game.env_id, game.seed, settings, histories, game_data.tag)._asdict(),
        "kind": game_data.kind,
        "tag": game_data.tag,
        "rounds": game.rounds,
        "names": game_data.names,
        "constants": game_data.constants,
        "draws": game_data.draws,
        "ideal_reward": game_data.ideal_reward(),
        "shows_profit": game_data.shows_profit,
        "rivals": rivals,
        "truths": game.truths(),
    }
    return render("game.html", game=game, data=data)


def origin_of(path: Path) -> Origin:
    found = _DATA.search(path.read_text(encoding="utf-8", errors="replace"))
    try:
        data = json.loads(base64.b64decode(found[1] if found else ""))
        if data["format_version"] == FORMAT_VERSION:
            return Origin(**data["origin"])
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{path} is not a page that `inventory-gym game` wrote. Name that page first, and "
            "then the file of codes."
        ) from None
    raise ValueError(f"{path} is of format {data['format_version']}. Upgrade inventory-gym.")


def _check_size(game: Game) -> None:
    if game.rounds > MOST_ROUNDS:
        raise ValueError(f"A page holds at most {MOST_ROUNDS:,} rounds. Lower --horizon.")
    if game.facts.highest_action().size > MOST_LEVELS:
        raise ValueError(f"A page holds at most {MOST_LEVELS} products. Choose with --products.")
    if game.system.settings.get("arrival_rate", 0) * game.facts.horizon > MOST_CUSTOMERS:
        raise ValueError(f"A page holds at most {MOST_CUSTOMERS:,} customers. Lower --horizon.")


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float)


def _packed(data: Any) -> str:
    """Base 64 keeps users' text out of the markup, and the draws from a passing glance."""
    text = json.dumps(data, default=lambda array: np.asarray(array).tolist(), allow_nan=False)
    return base64.b64encode(text.encode()).decode()
