"""Read a suite file into scenarios. docs/suites.md describes the format."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from inventory_gym.core import checks
from inventory_gym.data import read_demand
from inventory_gym.registry import system_class

from ...agents.rl.baselines import BASELINES
from ..admission.parse import default_label, labelled, unique_labels
from ..engine.scenario import Scenario, checkpoints_of, prepare
from .quoted import quoted_figures, revenue_of
from .suite_file import Table, find_suite, scenario_tables, title_of

_MOST_DRAWN_INSTANCES = 100_000
_QUICK_REPLICATIONS = 4
_QUICK_SHARE_OF_HORIZON = 0.1
_QUICK_TRAINING_STEPS = 5000
_PRETRAINED = {agent.name for agent in BASELINES if agent.privileged}


def read_suite(
    suite: str | os.PathLike[str],
    *,
    agents: Any = None,
    quick: bool,
    only: str | None,
    time_limit: float | None = None,
    reference: str | None = None,
) -> tuple[str, list[Scenario]]:
    """Return a suite's title and its scenarios, all checked."""
    file = find_suite(os.fspath(suite), Path())
    tables = scenario_tables(file)
    names = [table["name"] for _, table in tables]
    chosen = [(source, table) for source, table in tables if (only or "") in table["name"]]
    if not chosen:
        raise ValueError(f"No scenario's name contains {only!r}. {checks.suggest(only, names)}")

    scenarios, added = [], {} if agents is None else labelled(agents)
    for source, table in chosen:
        if time_limit is not None:
            table["time_limit"] = time_limit
        if reference is not None:
            table["reference"] = reference
        try:
            scenarios.append(_scenario(table, source.parent, quick, added))
        except (TypeError, ValueError) as error:
            raise ValueError(f"{source.name}, scenario {table['name']!r}: {error}") from None
    return title_of(file) + (" (quick run)" if quick else ""), scenarios


def _scenario(table: Table, folder: Path, quick: bool, added: Mapping[str, Any]) -> Scenario:
    settings = table["settings"] | ({"horizon": table["horizon"]} if "horizon" in table else {})
    settings = {key: _with_file_read(key, value, folder) for key, value in settings.items()}
    replications, checkpoints = table.get("replications", 100), table.get("checkpoints")
    env_id = table["env"]
    if ".py:" in env_id:
        env_id = str(folder / Path(env_id).expanduser())
    if quick:
        kind = system_class(env_id)
        if table["draw"] or "horizon" in settings:
            horizon = settings.get("horizon", checks.keywords_of(kind)["horizon"])
        else:  # a history brings its own
            horizon = kind.create(settings).facts.horizon
        shorter = checks.amount("horizon", horizon) * _QUICK_SHARE_OF_HORIZON
        settings["horizon"] = max(round(shorter), min(horizon, 10))
        replications = min(checks.count("replications", replications), _QUICK_REPLICATIONS)
        checkpoints = None
    _check_draw(table["draw"], replications)
    entries = unique_labels(
        [_agent(one, folder) for entry in table["agents"] for one in _expanded(entry, quick)]
    )
    own = [agent for agent, _ in entries.values()]
    new: dict[str, tuple[Any, Table]] = {
        label: (agent, {}) for label, agent in added.items() if label != agent or agent not in own
    }
    entries = unique_labels([*new.items(), *entries.items()])
    scenario = prepare(
        env_id,
        {label: agent for label, (agent, _) in entries.items()},
        name=table["name"],
        replications=replications,
        seed=table.get("seed", 0),
        env_kwargs=settings,
        agent_kwargs={label: keywords for label, (_, keywords) in entries.items()},
        checkpoints=checkpoints,
        drawn=table["draw"],
        time_limit=table.get("time_limit"),
        reference=table.get("reference"),
    )
    # A quick run is too short to be set beside what others measured.
    if quick or not (quoted := quoted_figures(table, scenario.system.facts.horizon)):
        return scenario
    if table["draw"]:
        raise ValueError("published figures are for one instance. Leave out draw.")
    quoted["revenue"] = revenue_of(scenario.system, quoted["measure"])
    needed = filter(None, [*scenario.times, *quoted["periods"], quoted["warm_up"]])
    return replace(scenario, published=quoted, times=checkpoints_of(scenario.system, [*needed]))


def _check_draw(draw: Table, replications: Any) -> None:
    for key, laws in draw.items():
        if laws == []:
            raise ValueError(
                f'draw.{key} is an empty list. Give a distribution, such as "uniform(40, 60)", '
                "or a list with one for each product."
            )
    if draw:  # every instance is built and checked before the run starts
        checks.count("with draw, replications", replications, most=_MOST_DRAWN_INSTANCES)


def _with_file_read(key: str, value: Any, folder: Path) -> Any:
    """Return the history that a table such as ``{ file = "sales.csv" }`` names."""
    if not isinstance(value, dict):
        return value
    options = dict(value)
    file = options.pop("file", None)
    checks.known_keywords(key, options, ["file", *checks.keywords_of(read_demand)])
    if not isinstance(file, str):
        raise ValueError(f'{key} as a table needs a file, as in {{ file = "sales.csv" }}.')
    if "in_stock" in options:
        options["in_stock"] = folder / Path(str(options["in_stock"])).expanduser()
    with warnings.catch_warnings(action="ignore"):  # the result repeats the reader's notes
        return read_demand(folder / Path(file).expanduser(), **options)


def _expanded(entry: Any, quick: bool) -> list[Table]:
    """Return an entry as a table, or as a table for each of its ``training_seeds``."""
    keywords = dict(entry) if isinstance(entry, dict) else {"agent": entry}
    agent = keywords.get("agent")
    if not isinstance(agent, str):
        raise ValueError(
            f'write each of agents as "NAME" or {{ agent = "NAME", ... }}, not as {entry!r}.'
        )
    if agent not in _PRETRAINED:
        return [keywords]
    if quick:
        steps = checks.count("steps", keywords.get("steps", _QUICK_TRAINING_STEPS))
        keywords["steps"] = min(steps, _QUICK_TRAINING_STEPS)
    if (seeds := keywords.pop("training_seeds", None)) is None:
        return [keywords]
    if not isinstance(seeds, list) or not seeds or "training_seed" in keywords:
        raise ValueError("give either training_seed, or training_seeds as a list like [0, 1, 2].")
    label = keywords.get("label", agent)
    tables = [keywords | {"training_seed": seed, "label": f"{label}/{seed}"} for seed in seeds]
    return tables[:1] if quick else tables


def _agent(keywords: Table, folder: Path) -> tuple[str, tuple[str, Table]]:
    """Return an entry's label, agent and keywords. Paths start from the suite's folder."""
    agent = keywords.pop("agent")
    label = str(keywords.pop("label", default_label(agent)))
    is_path = ".py:" in agent or "/" in agent or agent.endswith(".zip")
    if isinstance(keywords.get("vec_normalize"), str):
        keywords["vec_normalize"] = folder / Path(keywords["vec_normalize"]).expanduser()
    if isinstance(keywords.get("training_env"), str):
        keywords["training_env"] = str(folder / Path(keywords["training_env"]).expanduser())
    return label, (str(folder / agent) if is_path else agent, keywords)
