"""Observations and actions as text, for language models."""

import re
from collections import deque
from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from inventory_gym.arrays import Array, Floats
from inventory_gym.core.facts import Facts
from inventory_gym.envs.access import system_of
from inventory_gym.envs.rendering.display import STEPS_SHOWN
from inventory_gym.envs.rendering.presenter import Presenter, RecentSteps
from inventory_gym.envs.rendering.text import as_text

_LONGEST = 100_000
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)"
_ANSWER = re.compile(rf"(?:^|[:=])[\s*`\[(]*({_NUMBER}(?:[\s,;]+{_NUMBER})*)[\s*`\]).]*$")


class Dialogue:
    """One episode in words. It has the facts and the observations, and so can leak nothing.

    Attributes:
        unreadable: How many replies it has replaced by the default.
    """

    def __init__(self, facts: Facts, presenter: type[Presenter[Any]]) -> None:
        self._facts, self._presenter = facts, presenter(facts)
        self._steps = deque[tuple[float, Floats, Floats]](maxlen=STEPS_SHOWN + 1)
        self._action: Floats | None = None
        self._total, self._complaint, self.unreadable = 0.0, "", 0

    def prompt(self, observation: Array) -> str:
        """Take in the next observation, and return all that is needed to act on it."""
        now, facts = self._facts.without_appended(np.array(observation, float)), self._facts
        time, before, _ = self._steps[-1] if self._steps else (0.0, None, None)
        step = facts.feedback(before, now)
        self._total += float(step.reward)
        taken = np.full(facts.highest_action().size, np.nan) if before is None else self._action
        self._steps.append((time + float(step.elapsed), now, np.ravel(taken)))  # type: ignore[arg-type]
        times, observations, actions = map(np.array, zip(*self._steps, strict=True))
        history = RecentSteps(observations, actions)
        scene = self._presenter.scene(history, times, float(step.reward), self._total)
        ask = (
            "Get the highest total reward. End your reply with a line that holds only your "
            "numbers. If that cannot be read, your last action is repeated, or at first you order "
            "nothing."
        )
        parts = *self._presenter.rules(), ask, as_text(scene).rstrip(), self._complaint
        return "\n\n".join([*filter(None, parts), f"{self._presenter.question()}:"])

    def action(self, reply: Any) -> Floats:
        """Return the action on the reply's last line, or else the default."""
        lines = [line for line in str(reply).splitlines() if line.strip(" `")]
        found = _ANSWER.search(lines[-1][-1000:]) if lines else None
        try:
            if found is None:
                raise ValueError("Its last line must hold only numbers.")
            self._action, self._complaint = self._presenter.read(found[1]), ""
        except ValueError as error:
            self.unreadable += 1
            self._complaint = f"Your last reply could not be used. {error}"
        if self._action is None:
            self._action = np.asarray(self._facts.order_up_to(0, self._steps[-1][1]), float)
        return self._action


class FreeText(spaces.Text):
    """Any string. Gymnasium's own space holds only the characters that it lists."""

    def __init__(self) -> None:
        super().__init__(_LONGEST, min_length=0)

    def contains(self, x: Any) -> bool:
        return isinstance(x, str)


class AsText(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Give the rules and a frame as each observation, and take each action as a reply.

    The action is read from the reply's last line. If it cannot be, the last action is repeated, or
    at first nothing is ordered. ``info["unreadable_replies"]`` counts those in the episode.

    Args:
        env: A single environment in natural units, with no wrapper that changes its spaces.
    """

    def __init__(self, env: gym.Env[Array, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        facts = system_of(env).facts
        if facts.normalize or env.observation_space != facts.observation_space:
            raise ValueError(
                "AsText needs one environment's own observations. Leave out normalize, and any "
                "wrapper that changes them."
            )
        super().__init__(env)
        self.observation_space, self.action_space = FreeText(), FreeText()
        self._dialogue: Dialogue | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[str, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        inner: Any = self.unwrapped
        self._dialogue = Dialogue(inner.facts, inner.presenter_class)
        return self._dialogue.prompt(observation), info | {"unreadable_replies": 0}

    def step(self, action: str) -> tuple[str, SupportsFloat, bool, bool, dict[str, Any]]:
        if (dialogue := self._dialogue) is None:
            raise gym.error.ResetNeeded("Call env.reset() before the first step.")
        observation, reward, terminated, truncated, info = self.env.step(dialogue.action(action))
        info |= {"unreadable_replies": dialogue.unreadable}
        return dialogue.prompt(observation), reward, terminated, truncated, info
