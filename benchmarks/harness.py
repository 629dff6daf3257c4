"""The two ways to start a run from Python."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .engine.execution import Execution
from .engine.scenario import prepare
from .results.result import Result
from .suites.reader import read_suite


def compare(
    env_id: str,
    agents: Sequence[Any] | Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int = 0,
    env_kwargs: Mapping[str, Any] | None = None,
    agent_kwargs: Mapping[str, Mapping[str, Any]] | None = None,
    checkpoints: Sequence[float] | None = None,
    reference: str | None = None,
    record: int = 0,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    batch_size: int | None = None,
    progress: bool = True,
) -> Result:
    """Measure each agent's regret against the oracle or a rule, on the same random numbers.

    An agent that raises, returns NaN or runs out of time is left out with a warning, and named in
    ``Result.failures``.

    Args:
        env_id: An environment's id.
        agents: A list, or a dict from label to agent. An agent is a built-in name, a class with
            ``act``, ``"file.py:Class"``, an object with ``predict``, or a trained policy's folder.
        replications: The number of independent runs: by default 100, and 1 for the replay of an
            assortment.
        seed: Replication ``i`` depends on ``(seed, i)`` alone.
        env_kwargs: The environment's keywords.
        agent_kwargs: For a label, the keywords of that agent.
        checkpoints: The times at which to record; the horizon is added. The default is 20 in each
            decade.
        reference: What regret is measured against: ``"oracle"``, or ``"rule"`` for the best simple
            rule that knows the distributions. The default is the oracle, where it can be had.
        record: Keep every step of this many first replications, for ``Result.trajectory``.
        time_limit: The seconds that an agent of your own may take over one replication. With it,
            each such agent runs in a process of its own, as one from a file always does.
        out: A folder for the results and the report. Work that it holds is not done again.
        overwrite: Whether to replace what an earlier run left in ``out``.
        jobs: The number of local processes.
        scheduler: The address of a Dask scheduler, instead of local processes.
        batch_size: The number of replications in each piece of work.
        progress: Whether to show a progress bar.
    """
    execution = Execution(
        out=out,
        overwrite=overwrite,
        jobs=jobs,
        scheduler=scheduler,
        batch_size=batch_size,
        progress=progress,
        record=record,
    )
    scenario = prepare(
        env_id,
        agents,
        replications=replications,
        seed=seed,
        env_kwargs={} if env_kwargs is None else env_kwargs,
        agent_kwargs={} if agent_kwargs is None else agent_kwargs,
        checkpoints=checkpoints,
        time_limit=time_limit,
        reference=reference,
    )
    return execution.run([scenario], scenario.name)[scenario.name]


def run_suite(
    suite: str | os.PathLike[str],
    *,
    agents: Sequence[Any] | Mapping[str, Any] | None = None,
    quick: bool = False,
    only: str | None = None,
    reference: str | None = None,
    record: int = 0,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    batch_size: int | None = None,
    progress: bool = True,
) -> dict[str, Result]:
    """Run a suite's scenarios, and return each one's result by name.

    Args:
        suite: A built-in suite's name, or a TOML file.
        agents: As in ``compare``. They play every scenario, beside the suite's own.
        quick: Whether to run a small version, to see that it works.
        only: Keep the scenarios whose names contain this text.
        reference: As in ``compare``. It takes the place of the suite's own.
        record: As in ``compare``.
        time_limit: As in ``compare``. It takes the place of the suite's own.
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
        record=record,
    )
    title, scenarios = read_suite(
        suite, agents=agents, quick=quick, only=only, time_limit=time_limit, reference=reference
    )
    return execution.run(scenarios, title)
