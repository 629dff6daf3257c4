"""A class's codes, replayed and ranked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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


class DebriefRow(NamedTuple):
    """One play of the game: a student's, or with no code a rival's."""

    name: str
    code: str
    regret: float
    cost: float
    reward: float
    levels: Floats
    mean_sales: Floats | None
    attempt: int = 1
    note: str = ""

    @property
    def is_ranked(self) -> bool:
        return bool(self.code) and self.attempt == 1


class _Submission(NamedTuple):
    """A valid code. Decisions are compared, since one code can be spelled in several ways."""

    name: str
    code: str
    decisions: bytes
    attempt: int
    episode: Episode


class Debrief:
    """Every code is played again in the environment, so a page's own sums are never trusted.

    Attributes:
        students: The plays whose codes could be replayed, the least regret first. A student who
            has seen the end knows the answers, so only first attempts are ranked.
        skipped: A line for each of the others, which says why.
        measure: The entry of ``RecordRegret``'s ``info`` by which they are ranked.
    """

    def __init__(self, game: Game, hand_ins: Iterable[HandIn]) -> None:
        self.game, self.data = game, game.data
        self._env = RecordRegret(game.make())
        # A replayed history has no distribution, so its decisions have no expected cost.
        self.measure = "regret" if game.system.replay else "decision_regret"
        episodes = game.rivals(self._env)
        self.rivals = {name: self._row(name, "", episode) for name, episode in episodes.items()}
        self.skipped: list[str] = []
        self.students = sorted(self._marked(self._valid(hand_ins)), key=lambda each: each.regret)
        self.ranked = [student for student in self.students if student.is_ranked]

    def ranking(self) -> list[tuple[int | None, DebriefRow]]:
        """Return first attempts with their ranks and the rivals among them, then later attempts."""
        places = ranks([-student.regret for student in self.ranked])
        rows: list[tuple[int | None, DebriefRow]] = [(None, each) for each in self.rivals.values()]
        rows = sorted([*rows, *zip(places, self.ranked, strict=True)], key=lambda r: r[1].regret)
        return rows + [(None, each) for each in self.students if not each.is_ranked]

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
                        zip(self.data.names, _late(player), strict=True)
                    )
                },
                "code": player.code,
                "attempt": player.attempt if player.code else None,
                "note": player.note,
            }
            for rank, player in self.ranking()
        ]

    def page(self) -> str:
        students = self.ranked or self.students
        sales = [each.mean_sales for each in students if each.mean_sales is not None]
        oracle = self.rivals[ORACLE]
        data = {
            "names": self.data.names,
            "students": [
                {"name": each.name, "levels": each.levels.round(6), "late": _late(each)}
                for each in students
            ],
            "rivals": [{"name": name, "levels": each.levels} for name, each in self.rivals.items()],
            "median": np.median([each.levels for each in students], axis=0),
            "late": np.median([_late(each) for each in students], axis=0),
            "oracle": _late(oracle),
            "sales": np.mean(sales, axis=0) if sales else None,
            "sales_name": self.data.sales_name,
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

    def _valid(self, hand_ins: Iterable[HandIn]) -> list[_Submission]:
        found: dict[tuple[str, bytes, int], _Submission] = {}
        for place, name, code in hand_ins:
            try:
                each = self._replay(name or place, code)
                if (
                    found.setdefault((each.name.casefold(), each.decisions, each.attempt), each)
                    is not each
                ):
                    raise ValueError("the same name and code came before")
            except ValueError as error:
                self.skipped.append(f"{place}{f' ({name})' if name else ''}: {error}")
        return list(found.values())

    def _marked(self, submissions: list[_Submission]) -> Iterator[DebriefRow]:
        """Number each name's attempts, by what the codes say and then by their order."""
        names_of: dict[bytes, dict[str, str]] = defaultdict(dict)
        for each in submissions:
            names_of[each.decisions].setdefault(each.name.casefold(), each.name)
        last_attempt: dict[str, int] = {}
        for each in sorted(submissions, key=lambda each: each.attempt):
            key = each.name.casefold()
            last_attempt[key] = attempt = max(each.attempt, last_attempt.get(key, 0) + 1)
            notes = [f"attempt {attempt}, not ranked"] if attempt > 1 else []
            if twins := [name for other, name in names_of[each.decisions].items() if other != key]:
                more = f" and {len(twins) - 3} more" if len(twins) > 3 else ""
                notes.append(f"same code as {', '.join(twins[:3])}{more}")
            label = each.name if attempt == 1 else f"{each.name} ({attempt})"
            play = self._row(label, each.code, each.episode)
            yield play._replace(attempt=attempt, note="; ".join(notes))

    def _replay(self, name: str, code: str) -> _Submission:
        if not code:
            raise ValueError("there is no code")
        highest = self.game.facts.highest_action()
        rows, attempt = codes.decode(code, self.data.tag, highest.size, self.game.rounds)
        decisions = list(rows.reshape(-1, *highest.shape))
        try:
            for action in decisions:
                self.game.presenter.check(action)
        except ValueError:
            raise ValueError("the code holds a decision that this game does not allow") from None
        episode = self.game.replay(decisions, self._env)
        if not episode.is_over:
            raise ValueError(f"the code stops after {len(rows)} of {self.game.rounds} rounds")
        return _Submission(name, code, rows.tobytes(), attempt, episode)

    def _row(self, name: str, code: str, episode: Episode) -> DebriefRow:
        game_data, reward = self.data, episode.totals[-1]
        # Rounding would otherwise give the oracle a regret such as −3e-14.
        regret, cost, reward = (
            round(amount, 9) + 0.0
            for amount in (episode.info[self.measure], game_data.ideal_reward() - reward, reward)
        )
        return DebriefRow(
            name,
            code,
            regret,
            cost,
            reward,
            game_data.levels(episode),
            game_data.mean_sales(episode),
        )


def _late(player: DebriefRow) -> Floats:
    """Return the mean levels over the second half of the game."""
    return np.asarray(player.levels[len(player.levels) // 2 :].mean(axis=0))
