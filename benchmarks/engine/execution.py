"""From scenarios to results: plan the chunks, run those not yet done, and put them together."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from tqdm import tqdm

from inventory_gym.core import checks

from ..admission.agent_file import forget_findings
from ..isolation.surroundings import surviving_closed_pipes, usual_arithmetic
from ..isolation.worker import dismiss
from ..results.result import Result
from ..store.files import folder_of
from ..store.lock import locked
from .assembly import assemble
from .chunk import Chunk, Outcome, Place, Played
from .pretraining import pretrain
from .scenario import Scenario
from .store import Store
from .trace import Trace
from .trajectories import beyond_the_unrecorded, require_room
from .unfinished import UNFINISHED
from .workers import run_chunks

_MOST_STATE_PER_BATCH = 2**18
"""An agent may keep thousands of times as much for a product as the state does."""


@dataclass(kw_only=True)
class Execution:
    """Where and how to run. None of it changes a result."""

    out: str | os.PathLike[str] | None
    overwrite: bool
    jobs: int
    scheduler: str | None
    batch_size: int | None
    progress: bool
    record: int = 0

    def __post_init__(self) -> None:
        if self.out is not None:
            folder_of(self.out)
        self.overwrite = checks.flag("overwrite", self.overwrite)
        if not isinstance(self.scheduler, str | None):
            raise TypeError(f"scheduler must be an address as text, not {self.scheduler!r}.")
        self.record = checks.count("record", self.record, least=0)
        self.jobs = checks.count("jobs", self.jobs, most=4096)
        if self.batch_size is not None:
            self.batch_size = checks.count("batch_size", self.batch_size)
        if self.scheduler is not None and self.jobs > 1:
            raise ValueError("Give jobs or scheduler, not both: a cluster has its own workers.")

    def run(self, scenarios: Sequence[Scenario], title: str) -> dict[str, Result]:
        require_room(self.record, scenarios)
        with ExitStack() as stack:
            stack.callback(forget_findings)
            stack.callback(dismiss)
            stack.enter_context(surviving_closed_pipes())
            stack.enter_context(usual_arithmetic())
            store = None
            if self.out is not None:
                stack.enter_context(locked(out := folder_of(self.out)))
                store = Store(out, scenarios, self.overwrite)
            scenarios = pretrain(scenarios, self.out, self.jobs, self.progress)
            done = self._compute(scenarios, store)
            results: dict[str, Result] = {}
            traces: dict[tuple[str, str], Trace] = {}
            for index, scenario in enumerate(scenarios):
                results[scenario.name], by_label = assemble(index, scenario, done)
                traces |= {(scenario.name, label): trace for label, trace in by_label.items()}
            if store and (kept := store.finish(results, traces, title)):
                whose = ", ".join(map(repr, kept))
                print(f"The chunks of {whose} are kept in {out / UNFINISHED}.", file=sys.stderr)
        doubts = [(label, text) for (_, label), one in traces.items() for text in one.warnings()]
        for label, doubt in dict.fromkeys(doubts):
            warnings.warn(f"The agent {label!r}: {doubt}", stacklevel=3)
        for result in results.values():
            for label, failure in result.failures.items():
                warnings.warn(f"The agent {label!r} failed {failure}", AgentFailed, stacklevel=3)
        return results

    def _compute(self, scenarios: Sequence[Scenario], store: Store | None) -> dict[Place, Outcome]:
        done = dict(self._reusable(store.begin(scenarios))) if store else {}
        chunks = [
            chunk
            for index, scenario in enumerate(scenarios)
            for chunk in self._missing_chunks(index, scenario, sorted(done))
        ]
        runs = sum(place.stop - place.start for place in done)
        if done:
            print(f"Resuming from {runs:,} finished runs in {self.out}.", file=sys.stderr)
        bar = tqdm(
            total=runs + sum(chunk.place.stop - chunk.place.start for chunk in chunks),
            initial=runs,
            desc="Running",
            bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
            mininterval=0.2 if sys.stderr.isatty() else 10,
            delay=0.5,
            miniters=0,
            disable=not self.progress,
        )

        def show(in_this_chunk: float) -> None:
            bar.update(runs + in_this_chunk - bar.n)

        with bar, closing(run_chunks(chunks, self.jobs, self.scheduler, show)) as outcomes:
            for place, outcome in outcomes:
                if store:
                    store.add(place, outcome)
                done[place] = outcome
                runs += place.stop - place.start
                show(0)
        return done

    def _reusable(self, done: dict[Place, Outcome]) -> Iterator[tuple[Place, Outcome]]:
        for place, played in done.items():
            assert isinstance(played, Played)
            span, recorded = range(place.start, place.stop), self.record if place.agent else 0
            span, record = beyond_the_unrecorded(played.record, span, recorded)
            if span:
                yield place._replace(start=span.start), played._replace(record=record)

    def _missing_chunks(self, index: int, scenario: Scenario, done: list[Place]) -> Iterator[Chunk]:
        system, instances = scenario.system, scenario.instances
        fits = max(_MOST_STATE_PER_BATCH // len(system.start), 1)
        for agent, contestant in enumerate([scenario.oracle, *scenario.contestants.values()]):
            if contestant.failure is not None:
                continue
            usual = min(contestant.batch_size, fits)
            have = [(p.start, p.stop) for p in done if p[:2] == (index, agent)]
            spans = list(_gaps(have, scenario.replications, self.batch_size or usual))
            if scenario.time_limit and contestant.own and not have:
                # Replications take turns, so a slow agent would use the time of all before any
                # one is over the limit. The first therefore goes alone.
                spans[:1] = [(0, 1), *_gaps([(0, 1)], spans[0][1], spans[0][1])]
            for span in spans:
                yield Chunk(
                    place=Place(index, agent, *span),
                    system=system,
                    instances=instances,
                    contestant=contestant,
                    seed=scenario.seed,
                    times=scenario.times,
                    time_limit=scenario.time_limit,
                    notes_files=self.out is not None,
                    recorded=self.record if agent else 0,
                    first=scenario.first,
                )


def _gaps(have: list[tuple[int, int]], total: int, size: int) -> Iterator[tuple[int, int]]:
    gap_start = 0
    for gap_stop, next_start in [*have, (total, 0)]:
        for start in range(gap_start, gap_stop, size):
            yield start, min(start + size, gap_stop)
        gap_start = next_start


class AgentFailed(UserWarning):
    """An agent is missing from a result."""
