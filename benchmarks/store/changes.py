"""Compare the settings of stored work with those of the run that is now asked for.

Work is *outdated* if this package's code has changed since, which is nobody's mistake: it is done
again. It is in *conflict* if the user asks for something else, and then the run is refused.
"""

from typing import Any, TypeAlias

from .chunks import REFERENCE

Settings: TypeAlias = dict[str, Any]
"""All that decides a scenario's result, as plain data."""

_NOT_OF_THE_SCENARIO = {"agents", "replications", "sources", "package_version"}
_MADE_BY_OUR_CODE = {"laws_digest", "code", "family_version", "reference"}


def outdated_part(was: Settings, now: Settings, label: str | None) -> str | None:
    """Name the code of ours that has changed under one agent's work, if any has."""
    if "sources" not in was:
        return "inventory-gym"  # the first two releases did not record it
    if was["sources"]["system"] != now["sources"]["system"]:
        return f"{now['env']} or its oracle"
    before, after = was["sources"]["agents"].get(label), now["sources"]["agents"].get(label)
    return (
        repr(label)
        if before and after and before != after and _same_agent(was, now, label)
        else None
    )


def conflict(
    was: Settings, now: Settings | None, label: str | None, replications: int
) -> str | None:
    """Say why one agent's work on so many replications is no part of the run."""
    if now is None:
        return "is left out"
    ignored = set(_NOT_OF_THE_SCENARIO)
    is_outdated = outdated_part(was, now, REFERENCE) is not None
    if is_outdated:  # another release may have other keywords, and digest the same data otherwise
        ignored |= _MADE_BY_OUR_CODE | (was.keys() ^ now.keys())
        ignored |= was["env_kwargs"].keys() ^ now["env_kwargs"].keys()
    if found := _difference(was, now, ignored):
        return f"> {found}"
    if replications > now["replications"]:
        return f"> replications was at least {replications} and is now {now['replications']}"
    if label is REFERENCE:
        return None
    if label not in now["agents"]:
        return f"> the agent {label!r} is left out"
    if outdated_part(was, now, label):
        return None
    before, after = was["agents"][label], now["agents"][label]
    # The time that training took decides nothing, and a policy has no code until it is trained.
    found = _difference(before, after, {"training"} if "code" in after else {"training", "code"})
    return found and f"> agents > {label} > {found}"


def _same_agent(was: Settings, now: Settings, label: str | None) -> bool:
    return bool(was["agents"][label]["agent"] == now["agents"][label]["agent"])


def _difference(was: Settings, now: Settings, ignored: set[str]) -> str | None:
    """Name the first setting that differs."""
    for key in was | now:
        before, after = was.get(key, "absent"), now.get(key, "absent")
        if key in ignored or before == after:
            continue
        if key == "code":
            return "code has changed"
        if not (isinstance(before, dict) and isinstance(after, dict)):
            return f"{key} was {str(before)[:200]} and is now {str(after)[:200]}"
        if found := _difference(before, after, ignored if key == "env_kwargs" else set()):
            return f"{key} > {found}"
    return None
