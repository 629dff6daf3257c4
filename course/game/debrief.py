"""A class's codes, replayed and ranked."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.envs.record_regret import RecordRegret
from inventory_gym.envs.rendering.scene import number

from . import codes
from .episode import Episode
from .game import ORACLE, Game, ranks
from .hand_ins import HandIn
from .page import render


class Player(NamedTuple):
    """A student, or with no code a rival."""

    name: str
    code: str
    regret: float
    cost: float
    reward: float
    levels: Floats
    mean_sales: Floats | None


class Debrief:
    """Every code is played again in the environment, so a page's own sums are never trusted.

    Attributes:
        students: Those whose codes could be replayed, the least regret first.
        skipped: A line for each of the others, which says why.
        measure: The entry of ``RecordRegret``'s ``info`` by which they are ranked.
    """

    def __init__(self, game: Game, hand_ins: Iterable[HandIn]) -> None:
        self.game, self.board = game, game.board
        self._env = RecordRegret(game.make())
        # A replayed history has no distribution, so its decisions have no expected cost.
        self.measure = "regret" if game.system.replay else "decision_regret"
        episodes = game.rivals(self._env)
        self.rivals = {name: self._player(name, "", episode) for name, episode in episodes.items()}
        self.students: list[Player] = []
        self.skipped: list[str] = []
        self._admit(hand_ins)
        self.students.sort(key=lambda student: student.regret)

    def ranking(self) -> list[tuple[int | None, Player]]:
        """Return the students with their ranks, and the rivals where they would stand."""
        places = ranks([-student.regret for student in self.students])
        rows: list[tuple[int | None, Player]] = [(None, each) for each in self.rivals.values()]
        return sorted([*rows, *zip(places, self.students, strict=True)], key=lambda r: r[1].regret)

    def table(self) -> list[dict[str, Any]]:
        """Return the rows of the CSV."""
        return [
            {
                "rank": rank,
                "name": player.name,
                "role": "student" if player.code else "rival",
                self.measure: player.regret,
                "cost": player.cost,
                "total_reward": player.reward,
                **{
                    f"late level {i + 1}: {name}": float(level)
                    for i, (name, level) in enumerate(
                        zip(self.board.names, _late(player), strict=True)
                    )
                },
                "code": player.code,
            }
            for rank, player in self.ranking()
        ]

    def page(self) -> str:
        sales = [each.mean_sales for each in self.students if each.mean_sales is not None]
        oracle = self.rivals[ORACLE]
        data = {
            "names": self.board.names,
            "students": [
                {"name": each.name, "levels": each.levels.round(6), "late": _late(each)}
                for each in self.students
            ],
            "rivals": [{"name": name, "levels": each.levels} for name, each in self.rivals.items()],
            "median": np.median([each.levels for each in self.students], axis=0),
            "late": np.median([_late(each) for each in self.students], axis=0),
            "oracle": _late(oracle),
            "sales": np.mean(sales, axis=0) if sales else None,
            "sales_name": self.board.sales_name,
        }
        everyone = [*self.students, *self.rivals.values()]
        longest = max(max(each.regret, each.cost) for each in everyone) or 1.0
        return render(
            "debrief.html",
            debrief=self,
            game=self.game,
            data=data,
            number=number,
            percent=lambda amount: round(100 * max(amount, 0) / longest, 1),
        )

    def _admit(self, hand_ins: Iterable[HandIn]) -> None:
        counts: Counter[str] = Counter()
        admitted = set()
        for place, name, code in hand_ins:
            try:
                if (name, code) in admitted:
                    raise ValueError("the same name and code came before")
                episode = self._replay(code)
            except ValueError as error:
                self.skipped.append(f"{place}{f' ({name})' if name else ''}: {error}")
                continue
            name = name or place
            admitted.add((name, code))
            counts[name] += 1
            label = name if counts[name] == 1 else f"{name} ({counts[name]})"
            self.students.append(self._player(label, code, episode))

    def _replay(self, code: str) -> Episode:
        if not code:
            raise ValueError("there is no code")
        highest = self.game.facts.highest_action()
        rows = codes.decode(code, self.board.tag, highest.size, self.game.rounds)
        decisions = list(rows.reshape(-1, *highest.shape))
        try:
            for action in decisions:
                self.game.check(action)
        except ValueError:
            raise ValueError("the code holds a decision that this game does not allow") from None
        episode = self.game.replay(decisions, self._env)
        if not episode.is_over:
            raise ValueError(f"the code stops after {len(rows)} of {self.game.rounds} rounds")
        return episode

    def _player(self, name: str, code: str, episode: Episode) -> Player:
        board, reward = self.board, episode.totals[-1]
        # Rounding would otherwise give the oracle a regret such as −3e-14.
        regret, cost, reward = (
            round(amount, 9) + 0.0
            for amount in (episode.info[self.measure], board.ideal_reward() - reward, reward)
        )
        return Player(
            name, code, regret, cost, reward, board.levels(episode), board.mean_sales(episode)
        )


def _late(player: Player) -> Floats:
    """Return the mean levels over the second half of the game."""
    return np.asarray(player.levels[len(player.levels) // 2 :].mean(axis=0))
