"""The game behind ``play``, ``game`` and ``debrief``. It reads no input and prints nothing."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.envs.access import solve
from inventory_gym.envs.rendering.scene import number
from inventory_gym.envs.single import InventoryEnv
from inventory_gym.registry import env_class, system_class

from ...agents.registry import agents_for, make_agent
from . import codes
from .episode import Episode
from .game_data import GAME_DATA, GameData

PLAYER, ORACLE = "you", "oracle"


class RankedReward(NamedTuple):
    rank: int
    name: str
    reward: float
    privileged: bool


def ranks(scores: Sequence[float]) -> list[int]:
    """Return each score's place, the highest first. Those equal but for rounding share one."""
    slack = 1e-6 * max(map(abs, scores), default=0.0)
    return [1 + sum(other > score + slack for other in scores) for score in scores]


class Game:
    """A person's episode, against the standard learner and the oracle on the same customers."""

    def __init__(self, env_id: str, seed: int, settings: dict[str, Any]) -> None:
        if "instances" in settings:
            raise ValueError("A game is played on one instance. Leave out instances.")
        self.env_id = system_class(env_id).name
        self.seed = checks.count("seed", seed, least=0, most=2**64 - 1)
        self._env_class: type[InventoryEnv] = env_class(self.env_id)
        presenter_class = self._env_class.presenter_class
        self.settings: dict[str, Any] = {"horizon": presenter_class.game_horizon} | settings
        self._env = self.make(render_mode="ansi")
        self.system = self._env.system
        self.facts = self.system.facts
        if self.facts.normalize:
            raise ValueError("The game is played in natural units. Leave out normalize.")
        self.optimum = solve(self._env)  # an instance with no oracle fails before anyone plays
        self.presenter = presenter_class(self.facts)
        self.learner = next(iter(agents_for(self.system)))

        self._live = Episode(self._env, self.seed)
        self.rounds = self._live.rounds
        # Everything at the end is replayed from this, so a round cut short by Ctrl-C does no harm.
        self.decisions: list[Floats] = []
        self.starts_with_stock = bool(self._live.observations[0].any())

    @property
    def is_over(self) -> bool:
        return self._live.is_over

    @cached_property
    def data(self) -> GameData[Any]:
        """The game as a page holds it."""
        if self.env_id not in GAME_DATA:
            raise ValueError(
                f"{self.env_id} has no game for the browser, and so no codes. Use `inventory-gym "
                f"play` for it, or choose from: {', '.join(GAME_DATA)}."
            )
        return GAME_DATA[self.env_id](self.system, Episode(self.make(censored=False), self.seed))

    def code(self) -> str | None:
        """Return what a player hands in, if the game is finished and one that a debrief takes."""
        if self.env_id not in GAME_DATA or not self.is_over:
            return None
        return codes.encode(self.data.tag, self.decisions)

    def frame(self) -> str:
        """Return the environment's frame, headed by the round's reward instead of the step's."""
        _, _, picture = str(self._env.render()).partition("\n")
        rewards, played = self._live.round_rewards, len(self.decisions)
        if not played:
            return f"{self.presenter.title}: at the start\n{picture}"
        clock = "" if self.system.periodic else f", time {number(self._live.times[-1])}"
        score = f"reward {number(rewards[-1])}, in all {number(sum(rewards))}"
        return f"{self.presenter.title}: round {played} of {self.rounds}{clock}; {score}\n{picture}"

    def read(self, typed: str) -> Floats:
        """Return the action that a line of input means, or raise ``ValueError`` with the fix."""
        return codes.rounded(self.presenter.read(typed))

    def play_round(self, action: Floats) -> None:
        self._live.play_round(action)
        self.decisions.append(action)

    def replay(self, decisions: Iterable[Floats], env: gym.Env[Any, Any]) -> Episode:
        episode = Episode(env, self.seed)
        for action in decisions:
            episode.play_round(action)
        return episode

    def rivals(self, env: gym.Env[Any, Any], until: float = math.inf) -> dict[str, Episode]:
        episodes = {}
        for name in self.learner, ORACLE:
            episodes[name] = Episode(env, self.seed)
            episodes[name].follow(make_agent(name, env, self.seed).act, until)
        return episodes

    def is_privileged(self, name: str) -> bool:
        return name != PLAYER and agents_for(self.system)[name].privileged

    def standings(self) -> list[RankedReward]:
        """Return everyone's total reward up to where the player stopped, the best first."""
        env = self.make()
        own = self.replay(self.decisions, env)
        end = own.times[-1]
        episodes = {PLAYER: own} | self.rivals(env, until=end)
        rewards = [episode.reward_until(end) for episode in episodes.values()]
        return sorted(
            RankedReward(rank, name, reward, self.is_privileged(name))
            for rank, name, reward in zip(ranks(rewards), episodes, rewards, strict=True)
        )

    def truths(self) -> dict[str, str]:
        """Return the keywords that are not public facts, and the oracle's level, in words."""
        public = {*vars(self.facts), "initial_inventory", "replay"}
        found = {k.replace("_", " "): v for k, v in self.system.settings.items() if k not in public}
        if self.presenter.shows_oracle:
            found["the oracle's level"] = [number(level) for level in np.ravel(self.optimum.level)]
        return {
            name: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
            for name, value in found.items()
        }

    def about_the_rivals(self) -> str:
        oracle = (
            "keeps the best fixed level for this history, found in hindsight"
            if self.system.replay
            else "knew the distributions but not the draws, so it is best on average, not always"
        )
        return (
            f"The oracle {oracle}. The learner, {self.learner}, saw only what a player sees. "
            "It is built for the long run, so a good first guess can beat it in a short game."
        )

    def hidden_values(self) -> dict[str, Floats]:
        """Return the columns of a table of what the player did not see, with a row a step."""
        env = self.make(censored=False)
        observations = np.array(self.replay(self.decisions, env).observations[1:])
        return env.presenter_class(env.facts).hidden(observations)

    def make(self, **changes: Any) -> InventoryEnv:
        return self._env_class(**self.settings | changes)
