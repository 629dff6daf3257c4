"""The folder of a run: which of its chunks still hold, and what must not be lost."""

import functools
import json
import shutil
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from inventory_gym.core.disk import DAMAGE, refuse_to_overwrite

from ..isolation.files_read import digest_of
from .changes import Settings, conflict, outdated_part
from .chunks import REFERENCE, SUFFIX, AgentKey, Chunk, read_chunk, without_overlap, write_chunk
from .files import read_records
from .manifest import MANIFEST, NewerFormatError, read_manifest

CHUNKS, EARLIER = "chunks", "earlier-results"
_OVERWRITING = "overwriting"
"""While this file is among the chunks, the folder's results are those that the run replaces."""
_FAILED = ".failed"
_UNFINISHED_OF_EARLIER_RELEASES = "unfinished-run"


class _ChunkFile(NamedTuple):
    path: Path
    chunk: Chunk
    settings: Settings


class RunFolder:
    """Opening it changes no work, and refuses a run that would drop or misuse any.

    Args:
        out: The folder, which the caller has locked.
        wanted: The settings of each scenario, by name.
        overwrite: Whether to start again. Repeating a run that had it resumes.
        result_files: The names of the files that the run will write at its end.
    """

    def __init__(
        self,
        out: Path,
        wanted: Mapping[str, Settings],
        overwrite: bool,
        result_files: Sequence[str],
    ) -> None:
        self._out, self._folder, self._result_files = out, out / CHUNKS, result_files
        self._wanted = _as_read_back(wanted)
        self._is_overwriting = (self._folder / _OVERWRITING).exists()
        self._starts_again = overwrite and not self._is_overwriting
        self._digest_of = functools.cache(digest_of)
        self._files: list[_ChunkFile] = []
        self._results: dict[AgentKey, Settings] = {}
        try:
            if not self._starts_again:
                self._files = list(self._read_chunks())
                self._results = {} if self._is_overwriting else self._read_results()
            self._refuse_conflicts()
        except FileExistsError:
            if not overwrite:
                raise
            self._starts_again, self._files = True, []

    def begin(self, wanted: Mapping[str, Settings], recorded: int) -> dict[AgentKey, list[Chunk]]:
        """Return the work that is already done. By now each pretrained agent has its policy."""
        self._wanted = _as_read_back(wanted)
        self._refuse_conflicts()
        done: dict[AgentKey, list[Chunk]] = {key: [] for key in self._keys()}
        for file in self._files:
            if file.chunk.key in done and self._conflict(file):  # it failed, and has been mended
                file.path.unlink()
            elif file.chunk.key in done and not self._outdated_part(file.chunk.key, file.settings):
                done[file.chunk.key].append(file.chunk)
        self._keep_what_is_replaced(done)

        self._folder.mkdir(exist_ok=True)
        if self._starts_again:
            for path in *self._folder.glob(f"*{SUFFIX}"), *self._folder.glob(f"*{_FAILED}"):
                path.unlink()
            (self._folder / _OVERWRITING).touch()
        for key in done:  # each gets another chance
            self._failure_marker(key).unlink(missing_ok=True)
        return {
            key: list(without_overlap(chunks, 0 if key.label is REFERENCE else recorded))
            for key, chunks in done.items()
        }

    def add(self, chunk: Chunk) -> None:
        write_chunk(chunk, self._wanted[chunk.key.scenario], self._folder)

    def mark_failed(self, key: AgentKey) -> None:
        """Let the agent be changed or taken out, although it has chunks."""
        self._failure_marker(key).touch()

    def finish(self) -> None:
        """Once the results are written, delete the chunks that no later run could use."""
        keys, waiting = set(self._keys()), set()
        for path, chunk, settings in self._files:
            is_given_up = chunk.key not in keys and self._failure_marker(chunk.key).exists()
            if is_given_up or self._outdated_part(chunk.key, settings):
                path.unlink(missing_ok=True)
            elif chunk.key not in keys:
                waiting.add(repr(chunk.key.label))
        (self._folder / _OVERWRITING).unlink(missing_ok=True)
        if waiting:
            _tell(f"The chunks of {', '.join(sorted(waiting))} are kept in {self._folder}.")

    def _read_chunks(self) -> Iterator[_ChunkFile]:
        for path in sorted(self._folder.glob(f"*{SUFFIX}")):
            try:
                yield _ChunkFile(path, *read_chunk(path))
            except NewerFormatError as error:
                raise FileExistsError(str(error)) from None
            except (*DAMAGE, TypeError):
                warnings.warn(f"The chunk {path.name} is damaged, and is run again.", stacklevel=2)
                path.unlink()

    def _read_results(self) -> dict[AgentKey, Settings]:
        if not (self._out / MANIFEST).exists():
            refuse_to_overwrite(self._out, self._result_files)
            return {}
        try:
            records = read_records(self._out).records
        except ValueError as error:
            raise FileExistsError(
                f"{error} To replace them, pass --overwrite (overwrite=True)."
            ) from None
        return {
            AgentKey(r.name, label): r.settings for r in records for label in (REFERENCE, *r.runs)
        }

    def _refuse_conflicts(self) -> None:
        for (name, label), was in self._results.items():
            if found := conflict(was, self._wanted.get(name), label, was["replications"]):
                raise self._refusal("results", name, found)
        for file in self._files:
            key = file.chunk.key
            if (found := self._conflict(file)) and not self._failure_marker(key).exists():
                what = "results" if key in self._results else "an unfinished run"
                raise self._refusal(what, key.scenario, found)

    def _conflict(self, file: _ChunkFile) -> str | None:
        (name, label), stop = file.chunk.key, file.chunk.replications.stop
        now = self._wanted.get(name)
        if now is not None and label not in now["agents"]:  # its chunks wait for it
            return conflict(file.settings, now, REFERENCE, stop)
        if found := conflict(file.settings, now, label, stop):
            return found
        if not self._outdated_part(file.chunk.key, file.settings):
            for path, digest in file.chunk.files.items():
                if self._digest_of(Path(path)) != digest:
                    return f"> agents > {label} > code has changed: it reads {path}"
        return None

    def _keep_what_is_replaced(self, done: Mapping[AgentKey, list[Chunk]]) -> None:
        """Say why work is done again, and copy the results that it will replace."""
        stored = [*self._results.items(), *((one.chunk.key, one.settings) for one in self._files)]
        changed = dict.fromkeys(self._outdated_part(key, was) for key, was in stored)
        said = [f"{part} has changed since" for part in changed if part]
        is_replaced = any(
            self._outdated_part(key, was)
            or sum(len(one.replications) for one in without_overlap(done[key], 0))
            < was["replications"]
            for key, was in self._results.items()
        )
        if said or is_replaced:
            why = "; ".join(said) or "some of its chunks are missing"
            kept = f" Its results are copied to {self._copy_results()}." if is_replaced else ""
            _tell(f"Work in {self._out} is done again: {why}.{kept}")
        if (
            old := self._out / _UNFINISHED_OF_EARLIER_RELEASES
        ).is_dir() and not self._folder.exists():
            _tell(
                f"{old} is from an earlier release, which did not record its code, so this run "
                "starts again. That folder is left as it is, for that release to finish."
            )

    def _copy_results(self) -> Path:
        copy = self._out / EARLIER / str(read_manifest(self._out)["curves_sha256"])[:8]
        copy.mkdir(parents=True, exist_ok=True)
        for name in self._result_files:
            if (self._out / name).is_file():
                shutil.copy2(self._out / name, copy)
        return copy

    def _keys(self) -> Iterator[AgentKey]:
        for name, settings in self._wanted.items():
            yield from (AgentKey(name, label) for label in (REFERENCE, *settings["agents"]))

    def _outdated_part(self, key: AgentKey, was: Settings) -> str | None:
        now = self._wanted.get(key.scenario)
        return None if now is None else outdated_part(was, now, key.label)

    def _failure_marker(self, key: AgentKey) -> Path:
        return self._folder / f"{key.file_stem}{_FAILED}"

    def _refusal(self, what: str, scenario: str, found: str) -> FileExistsError:
        return FileExistsError(
            f"{self._out} holds {what} with other settings: scenario {scenario} {found}. A run may "
            "add agents, scenarios and replications. For anything else choose another folder, or "
            "pass --overwrite (overwrite=True) to start again."
        )


def _as_read_back(wanted: Mapping[str, Settings]) -> dict[str, Any]:
    return dict(json.loads(json.dumps(wanted)))


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
