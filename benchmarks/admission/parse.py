"""Say what each of the agents that a user gave is, without loading any."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from inventory_gym.core import checks
from inventory_gym.core.system import plain

from ...agents.references import reference_names
from ...agents.registry import all_agents
from ...agents.rl.foreign.predictor import is_sb3
from ...agents.rl.policy import Policy


@dataclass(frozen=True)
class AgentSpec:
    """An agent as the user gave it.

    Attributes:
        given: A name, a path, a class or an object.
        text: How the command line names it, if it can.
    """

    kind: Literal["built-in", "frozen", "user code"]
    given: Any
    text: str | None
    settings: dict[str, Any]

    def spelling(self) -> dict[str, Any]:
        """Return what it takes to name it again: on the command line, or else in Python."""
        in_python = getattr(self.given, "__name__", "agent")
        return {"text": self.text, "in_python": in_python, "settings": plain(self.settings)}


def parse_agents(agents: Any, agent_kwargs: Any) -> dict[str, AgentSpec]:
    """Take a list of agents or a mapping from label to agent, and the settings by label."""
    require_keywords("agent_kwargs", agent_kwargs, "{'ddm': {'step_scale': 0.5}}")
    by_label = labelled(agents)
    for label, settings in agent_kwargs.items():
        if label not in by_label:
            hint = checks.suggest(label, by_label)
            raise ValueError(
                f"There are settings for {label!r}, which is not among the agents. {hint}"
            )
        require_keywords(f"agent_kwargs[{label!r}]", settings, "{'step_scale': 0.5}")
    return {
        label: parse(agent, dict(agent_kwargs.get(label, {}))) for label, agent in by_label.items()
    }


def labelled(agents: Any) -> dict[str, Any]:
    if isinstance(agents, Mapping):
        return unique_labels([(str(label), agent) for label, agent in agents.items()])
    listed = agents if isinstance(agents, list | tuple) else [agents]
    return unique_labels([(default_label(agent), agent) for agent in listed])


def parse(agent: Any, settings: dict[str, Any]) -> AgentSpec:
    if isinstance(agent, partial) and not agent.args:
        return parse(agent.func, agent.keywords | settings)
    if isinstance(agent, str | os.PathLike):
        text = os.fspath(agent)
        if ".py:" in text or text.endswith(".py"):
            return AgentSpec("user code", agent, text, settings)
        return AgentSpec("frozen" if _is_path(text) else "built-in", agent, text, settings)
    if isinstance(agent, Policy) or is_sb3(agent):
        return AgentSpec("frozen", agent, None, settings)
    if agent in all_agents():
        return AgentSpec("built-in", agent, agent.name, settings)
    return AgentSpec("user code", agent, None, settings)


def default_label(agent: Any) -> str:
    if isinstance(agent, str | os.PathLike):
        return os.fspath(agent).rpartition(".py:")[2]
    if isinstance(agent, Policy):
        return f"{agent.algo}-pretrained"
    agent = getattr(agent, "func", agent)
    if agent in all_agents():
        return str(agent.name)
    return str(getattr(agent, "__name__", type(agent).__name__))


def unique_labels(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    if not pairs:
        raise ValueError("agents is empty. Name at least one, such as 'base-stock'.")
    labels = [label for label, _ in pairs]
    for label in labels:
        if labels.count(label) > 1:
            raise ValueError(
                f"Two agents are called {label!r}. Give each a label: a dict from label to agent "
                "in Python, LABEL=AGENT on the command line, or `label` in a suite."
            )
    return dict(pairs)


def require_keywords(name: str, given: Any, example: str) -> None:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise TypeError(f"{name} must be a dict such as {example}, not {given!r}.")


def built_in_names() -> list[str]:
    return [*dict.fromkeys(agent.name for agent in all_agents()), *reference_names()]


def _is_path(text: str) -> bool:
    path = Path(text).expanduser()
    looks_like_one = path.name != text or path.suffix == ".zip" or (bool(text) and path.is_dir())
    return looks_like_one and text not in built_in_names()
