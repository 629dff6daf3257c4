"""An ``EnvSpec`` whose ``to_json`` also takes histories, arrays and SciPy's distributions."""

import json
import os
from collections.abc import Mapping
from copy import copy
from enum import Enum
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from inventory_gym.core.history import by_name, find_histories
from inventory_gym.core.laws import empirical
from inventory_gym.core.laws.from_scipy import is_scipy_law, scipy_spelling
from inventory_gym.core.system import System
from inventory_gym.families import Family


class SerialisableSpec(EnvSpec):
    """It keeps the keywords as they were given, and writes ones that make the same instance."""

    law_keywords: tuple[str, ...]

    def to_json(self) -> str:
        given, written = dict(self.kwargs), copy(self)
        histories = find_histories(given, self.law_keywords, given.get("replay", False))
        given |= {history.keyword: history.as_dict() for history in histories}
        for key in self.law_keywords:
            if isinstance(
                given.get(key), np.ndarray | range
            ):  # a list may mean one for each product
                given[key] = empirical(given[key])
        if histories:
            given = {key: by_name(key, value, histories[0].names) for key, value in given.items()}
        written.kwargs = _as_data(given)
        return EnvSpec.to_json(written)


def serialisable(spec: EnvSpec | None, system_class: type[System]) -> EnvSpec | None:
    """Return the spec itself if JSON can hold its keywords, since only a plain one equals it."""
    try:
        json.dumps(spec and spec.kwargs)
    except (TypeError, ValueError):
        own = object.__new__(SerialisableSpec)
        vars(own).update(vars(spec), law_keywords=system_class.law_keywords)
        return own
    return spec


def _as_data(value: Any) -> Any:
    """What has no exact form is left as it is, for ``json`` to refuse."""
    if isinstance(value, Family):
        return _as_data({**value.source, "fixed": value.fixed})
    if isinstance(value, Mapping):
        return {key: _as_data(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_data(entry) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Enum):
        return value.value
    if is_scipy_law(value):
        return scipy_spelling(value) or value
    return _as_data(value.tolist()) if hasattr(value, "tolist") else value
