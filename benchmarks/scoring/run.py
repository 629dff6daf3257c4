"""Start a score from Python, or read one back."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from inventory_gym.arrays import Floats
from inventory_gym.core import checks
from inventory_gym.core.reference import checked_kind
from inventory_gym.core.system import System
from inventory_gym.families import SPLITS, Family, built_in_families, load_family
from inventory_gym.families.reader import FamilyLike

from ..admission.admit import admit_to_families
from ..admission.parse import parse_agents
from ..engine.execution import Execution
from ..engine.instances import FamilySplit
from ..engine.scenario import Scenario
from ..results.leaderboard_file import shipped_runs
from ..results.scores import Scores
from ..store.manifest import SCORE_FORMAT_VERSION
from .fairness import SECRET, fairness_notes, secret_seed

INSTANCES, QUICK_INSTANCES = 200, 10
_MOST_INSTANCES = 10_000
_CHECKPOINTS = 10


def score(
    agents: Sequence[Any] | Mapping[str, Any],
    *,
    families: Sequence[FamilyLike] | FamilyLike | None = None,
    split: str = "test",
    seed: int | Literal["secret"] = 0,
    quick: bool = False,
    instances: int | None = None,
    instance: int | None = None,
    agent_kwargs: Mapping[str, Mapping[str, Any]] | None = None,
    reference: str | None = None,
    with_leaderboard: bool = False,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    batch_size: int | None = None,
    progress: bool = True,
) -> Scores:
    """Measure each agent's optimality gap on instances that it has never met.

    An agent plays the families that it fits. One that cannot be imported, or that fails, is named
    in ``Scores.failures``, and the others go on.

    Args:
        agents: As in ``compare``. Trained policies labelled ``NAME/0``, ``NAME/1``, … are one
            method under several training seeds.
        families: Environments' ids, or families of your own. The default is the standard eight.
        split: ``"test"``, ``"shifted"``, or ``"train"`` for tuning.
        seed: Instance ``i``, and its random numbers, depend on ``(seed, i)`` alone. ``"secret"``
            draws one that no agent can guess, and keeps it in ``out`` for later entries.
        quick: Whether to play only the first 10 instances, to see that it works.
        instances: How many to play, in place of 200.
        instance: The number of the only one to play, to repeat it.
        agent_kwargs: As in ``compare``.
        reference: As in ``compare``, for all the instances of a family together.
        with_leaderboard: Whether to rank the agents among the leaderboard's, which are not played
            again. Its entries count where the family, the split and the seed are the same.
        time_limit: As in ``compare``, for one instance.
        out: As in ``compare``.
        overwrite: As in ``compare``.
        jobs: As in ``compare``.
        scheduler: As in ``compare``.
        batch_size: As in ``compare``.
        progress: As in ``compare``.
    """
    execution = Execution(
        out=out,
        overwrite=overwrite,
        jobs=jobs,
        scheduler=scheduler,
        batch_size=batch_size,
        progress=progress,
    )
    numbers = _numbers(checks.flag("quick", quick), instances, instance)
    if seed != SECRET:
        seed = checks.count("seed", seed, least=0, most=2**64)
    if time_limit is not None:
        time_limit = checks.amount("time_limit", time_limit, positive=True)
    spellings = _families(families, checks.choice("split", split, SPLITS))
    published = {}
    if checks.flag("with_leaderboard", with_leaderboard):
        published = shipped_runs(list(spellings), split, seed, numbers)
    specs = parse_agents(agents, {} if agent_kwargs is None else agent_kwargs)
    admitted = {
        label: admit_to_families(spec, list(spellings), time_limit) for label, spec in specs.items()
    }
    if isinstance(seed, str):
        seed = secret_seed(out, overwrite)
    scenarios = []
    for family, spelling in spellings.items():
        playing = {label: own[family.name] for label, own in admitted.items() if family.name in own}
        entries = {
            label: {"track": one.track} | specs[label].spelling() for label, one in playing.items()
        }
        drawn = FamilySplit.checked(family, split, numbers, seed, checked_kind(reference))
        scenario = Scenario(
            name=family.name,
            system=family.typical,
            instances=drawn,
            reference=drawn.reference,
            agents=playing,
            replications=len(numbers),
            seed=seed,
            times=_checkpoints(family.typical),
            time_limit=time_limit,
            score_header={
                "format_version": SCORE_FORMAT_VERSION,
                "family": spelling,
                "entries": entries,
                "notes": fairness_notes(playing, seed),
                "leaderboard": published.get(family.name, {}),
            },
        )
        scenarios += [scenario] if playing else []
    return Scores(execution.run(scenarios, "The score").values())


def _numbers(quick: bool, instances: int | None, instance: int | None) -> range:
    if sum([quick, instances is not None, instance is not None]) > 1:
        raise ValueError("Give only one of quick, instances and instance.")
    if instance is not None:
        first = checks.count("instance", instance, least=0, most=_MOST_INSTANCES - 1)
        return range(first, first + 1)
    if isinstance(instances, str):
        raise ValueError(f"instances is their number here. Did you mean split={instances!r}?")
    usual = QUICK_INSTANCES if quick else INSTANCES
    count = usual if instances is None else instances
    return range(checks.count("instances", count, most=_MOST_INSTANCES))


def _families(given: Any, split: str) -> dict[Family, str | None]:
    """Return each family, with the text that names it if there is one."""
    listed = built_in_families() if given is None else given
    listed = listed if isinstance(listed, list | tuple) else [listed]
    if not listed:
        raise ValueError(f"families is empty. Choose from: {', '.join(built_in_families())}.")
    found: dict[Family, str | None] = {}
    for one in listed:
        family = load_family(one)
        if any(other.name == family.name for other in found):
            raise ValueError(f"Two families are called {family.name!r}. Give your own a name.")
        if split not in family.splits:
            raise ValueError(f"{family.name} lists no shifted shapes. Use split='test'.")
        found[family] = os.fspath(one) if isinstance(one, str | os.PathLike) else None
    return found


def _checkpoints(system: System) -> Floats:
    times = np.linspace(0, system.facts.horizon, _CHECKPOINTS + 1)[1:]
    return np.unique(np.ceil(times)) if system.periodic else times
