"""The folder of a run: its lock, what it holds from earlier runs, and the chunks of this one."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..results.folder import save
from ..results.result import Result
from .chunk import AgentError, Outcome, Place, Played
from .earlier import ORACLE, Work, refusal
from .finished import finished_work, write_inputs
from .scenario import Scenario
from .trace import Trace
from .unfinished import Unfinished


class Store:
    """Chunks stay in a subfolder until the results are written, and earlier results until then.

    Building it changes nothing, and refuses a run that would drop or misuse finished work.
    """

    def __init__(self, out: Path, scenarios: Sequence[Scenario], overwrite: bool) -> None:
        self._out, self._unfinished = out, Unfinished(out)
        self._wanted = _settings_of(scenarios)
        # Adding --overwrite starts again, and repeating a command that had it resumes.
        try:
            self._unfinished.read()
            if not overwrite or self._unfinished.overwrites:
                self._check_unfinished()
            else:
                self._unfinished = Unfinished(out, overwrites=True)
        except FileExistsError:
            if not overwrite:
                raise
            self._unfinished = Unfinished(out, overwrites=True)
        self._finished = {} if self._unfinished.overwrites else finished_work(out)
        self._check_finished()

    def begin(self, scenarios: Sequence[Scenario]) -> dict[Place, Outcome]:
        """Return the work that is already done. By now each pretrained agent has its policy."""
        self._wanted = _settings_of(scenarios)
        self._check_finished()
        for name, label in self._check_unfinished():
            self._unfinished.drop(name, label)
        self._unfinished.begin(self._wanted)

        done: dict[Place, Outcome] = {}
        for index, (name, settings) in enumerate(self._wanted.items()):
            for agent, label in enumerate([ORACLE, *settings["agents"]]):
                pieces = _pieces(self._unfinished.work, name, label)
                pieces, reached = pieces | _pieces(self._finished, name, label), 0
                for start, stop in sorted(pieces, key=lambda span: (span[0], -span[1])):
                    if start >= reached:
                        done[Place(index, agent, start, stop)] = pieces[start, stop]
                        reached = stop
        return done

    def add(self, place: Place, outcome: Outcome) -> None:
        name, settings = list(self._wanted.items())[place.scenario]
        label = [ORACLE, *settings["agents"]][place.agent]
        if isinstance(outcome, AgentError):
            self._unfinished.mark_failed(name, label)
        else:
            self._unfinished.add(name, label, (place.start, place.stop), outcome)

    def finish(
        self, results: Mapping[str, Result], traces: Mapping[tuple[str, str], Trace], title: str
    ) -> list[str]:
        """Write the results, and return the agents outside them whose chunks are kept."""
        kept = set()
        for name, result in results.items():
            for label in result.failures:
                # It failed on the replications that were added.
                for span, played in _pieces(self._finished, name, label).items():
                    self._unfinished.add(name, label, span, played)
                    self._unfinished.mark_failed(name, label)
                    kept.add((name, label))
            if work := self._unfinished.work.get(name):
                absent = work.pieces.keys() - {ORACLE, *result.settings["agents"]}
                kept |= {(name, str(one)) for one in absent if not self._has_failed(name, one)}
        write_inputs(results, traces, self._out)
        save(list(results.values()), self._out, title)
        self._unfinished.keep_only(kept)
        return sorted({label for _, label in kept})

    def _check_finished(self) -> None:
        for name, work in self._finished.items():
            for label in work.pieces:
                if conflict := work.conflict(self._wanted.get(name), label):
                    raise refusal(self._out, "results", name, conflict)

    def _check_unfinished(self) -> list[tuple[str, str | None]]:
        """Return the agents that failed and have since been changed: their chunks are useless."""
        mended = []
        for name, work in self._unfinished.work.items():
            wanted = self._wanted.get(name)
            for label in work.pieces:
                is_left_out = wanted is not None and label not in (ORACLE, *wanted["agents"])
                if conflict := work.conflict(wanted, ORACLE if is_left_out else label):
                    if not self._has_failed(name, label):
                        raise refusal(self._out, "an unfinished run", name, conflict)
                    mended.append((name, label))
        return mended

    def _has_failed(self, name: str, label: str | None) -> bool:
        return [name, label] in self._unfinished.failed


def _settings_of(scenarios: Sequence[Scenario]) -> dict[str, dict[str, Any]]:
    """Return them as they will read back from a file."""
    return {scenario.name: json.loads(json.dumps(scenario.settings())) for scenario in scenarios}


def _pieces(
    work: Mapping[str, Work], name: str, label: str | None
) -> dict[tuple[int, int], Played]:
    return work[name].pieces.get(label, {}) if name in work else {}
