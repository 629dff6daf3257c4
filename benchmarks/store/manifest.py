"""Read a manifest, and check it so that a fault is named here and not met later."""

import json
import reprlib
from pathlib import Path
from typing import Any

from .records import TRACKS

FORMAT_VERSION = 3
SCORE_FORMAT_VERSION = 1
MANIFEST = "manifest.json"

# A dict lists the keys that must be there, and a list has the shape of each entry.
_SETTINGS = {
    **{"env": str, "env_kwargs": dict, "drawn": dict, "laws_digest": str, "agents": dict},
    **{"replications": int, "seed": int, "checkpoints": [float]},
}
_PUBLISHED = {"measure": str, "warm_up": int, "periods": [int], "figures": dict, "sources": dict}
_SINCE_VERSION_3 = {"reference": "oracle", "product_names": []} | dict.fromkeys(
    ["reference_cost", "lower_bound", "published"]
)
DESCRIPTION = {
    **{"name": str, "settings": _SETTINGS, "notes": [str], "time_label": str, "benchmark": str},
    **{"random": bool, "target_names": [str], "failures": dict, "trajectory_columns": [str]},
    **{"reference": str, "reference_cost": (float, None), "lower_bound": (float, None)},
    **{"product_names": [str], "published": (_PUBLISHED, None)},
}
"""The fields of a result that the manifest holds."""
_SHAPE = {
    **{"package_version": str, "title": str, "curves_sha256": str},
    "scenarios": [DESCRIPTION | {"runs": [{"label": str, "privileged": bool}]}],
}
_INSTANCE = {"seed": int, "optimal_cost": float, "keywords": dict, "caveats": [str]}
_ENTRY = {"track": str, "in_python": str, "settings": dict}
_SPELLINGS: dict[type, str] = {
    **{str: "text", int: "a whole number", float: "a number", bool: "true or false"},
    **{list: "a list", dict: "an object"},
}


class NewerFormatError(ValueError):
    """A later release wrote the file."""


def read_manifest(folder: Path) -> dict[str, Any]:
    file = folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(file.read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(
            f"{folder} has no {MANIFEST}. Give the folder of a finished run; to finish an "
            "interrupted one, repeat its command."
        ) from None
    except (ValueError, RecursionError):
        raise ValueError(f"{file} is damaged, or not one of ours.") from None
    try:
        check_shape(manifest, {"format_version": int}, "")
        if (version := manifest["format_version"]) <= FORMAT_VERSION:
            _check_contents(manifest)
    except ValueError as error:
        raise ValueError(
            f"{file} is damaged, or not one of ours: {error}. Restore it, or run again."
        ) from None
    require_known_version(version, folder)
    for scenario in manifest["scenarios"]:
        # Version 2 kept a score among the settings.
        if scenario.setdefault("score", scenario["settings"].pop("score", None)) is not None:
            _check_score(scenario)
    return manifest


def require_known_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade inventory-gym."
        )


def _check_contents(manifest: dict[str, Any]) -> None:
    check_shape(manifest, {"scenarios": [dict]}, "")
    for scenario in manifest["scenarios"]:
        scenario.setdefault("trajectory_columns", [])  # version 1 has none
        scenario |= _SINCE_VERSION_3 | scenario
    check_shape(manifest, _SHAPE, "")
    if not manifest["scenarios"]:
        raise ValueError("scenarios is empty")
    for s, scenario in enumerate(manifest["scenarios"]):
        about = {run["label"]: {"agent": str} for run in scenario["runs"]}
        check_shape(scenario["settings"]["agents"], about, f"scenarios[{s}].settings.agents")


def _check_score(scenario: dict[str, Any]) -> None:
    score, settings = scenario["score"], scenario["settings"]
    labels = [run["label"] for run in scenario["runs"]]
    try:
        check_shape(score, {"format_version": int}, "score")
        if (version := score["format_version"]) <= SCORE_FORMAT_VERSION:
            shape = {"instances": [_INSTANCE], "entries": dict.fromkeys(labels, _ENTRY)}
            check_shape(score, shape, "score")
            check_shape(settings, {"split": str, "first_instance": int}, "settings")
            if len(score["instances"]) != settings["replications"]:
                raise ValueError("some instances are missing")
            if any(score["entries"][label]["track"] not in TRACKS for label in labels):
                raise ValueError("a track is unknown")
            return
    except ValueError as error:
        name = scenario["name"]
        raise ValueError(f"The score of {name} is damaged: {error}. Run it again.") from None
    raise ValueError(
        f"The score has format version {version}, and this release reads up to "
        f"{SCORE_FORMAT_VERSION}. Upgrade inventory-gym."
    )


def check_shape(value: Any, shape: Any, where: str) -> None:
    if isinstance(shape, tuple):  # it may be null
        if value is None:
            return
        shape = shape[0]
    kind = shape if isinstance(shape, type) else type(shape)
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise ValueError(f"{where or 'it'} must be {_SPELLINGS[kind]}, not {reprlib.repr(value)}")
    if isinstance(shape, list):
        for i, entry in enumerate(value):
            check_shape(entry, shape[0], f"{where}[{i}]")
    elif isinstance(shape, dict):
        for key, inner in shape.items():
            if key not in value:
                raise ValueError(f"{where or 'it'} has no key {key!r}")
            check_shape(value[key], inner, f"{where}.{key}" if where else key)
