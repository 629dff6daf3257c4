"""What playing shows about a user's agent: the files it reads, and the state it shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..admission.actors import Actor, ScalingActor
from ..admission.admitted import AdmittedAgent
from ..admission.declarations import flags_of
from ..isolation.files_read import CHANGED, merged
from ..isolation.fingerprint import Snapshot
from ..isolation.global_state import generator_states, generators_used

_MOST_NAMES = 4


@dataclass(frozen=True)
class Audit:
    """What a run found out about an agent. It is stored with the results.

    Attributes:
        files: The digest of each file that the agent read, by path.
        doubts: Reasons not to trust the record.
    """

    files: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()

    def __or__(self, other: "Audit") -> "Audit":
        doubts = tuple(dict.fromkeys(self.doubts + other.doubts))
        return Audit(merged(self.files, other.files), doubts)

    def warnings(self) -> list[str]:
        changed = [path for path, digest in self.files.items() if digest == CHANGED]
        return [
            *self.doubts,
            *(
                f"It reads {path}, which changed during the run, so its replications may come "
                "from different versions. Run it again."
                for path in changed
            ),
        ]


class SharedStateCheck:
    """Compares all that an agent's replications could share, before and after they play."""

    def __init__(self, code: Any) -> None:
        self._code = code
        self._before = None if code is None else Snapshot(code)
        self._generators: list[str] = []
        self._misplaced: list[str] = []

    @contextmanager
    def playing(self, actor: Actor, admitted: AdmittedAgent) -> Iterator[None]:
        if self._code is None or not isinstance(actor, ScalingActor):
            yield
            return
        states = generator_states()
        yield
        self._generators += [*actor.shared, *generators_used(states)]
        for agent in actor.agents[:1]:
            self._misplaced += _misplaced_flags(agent, admitted)

    def doubts(self) -> tuple[str, ...]:
        assert self._before is not None
        doubts = list(dict.fromkeys(self._misplaced))
        if changed := self._before.changed_in(Snapshot(self._code)):
            names = ", ".join(name.strip() for name in changed[:_MOST_NAMES])
            doubts.append(
                f"It changes {names}, which its replications share, so its result may change with "
                "each call or batch size. Keep state on self, and a cache in functools.cache."
            )
        if self._generators:
            doubts.append(
                f"It uses {' and '.join(dict.fromkeys(self._generators))}, which its replications "
                "share, so its result changes with the batch size. Give each a generator of its "
                "own: np.random.default_rng(seed), or torch.Generator().manual_seed(seed)."
            )
        return tuple(doubts)


def _misplaced_flags(agent: Any, admitted: AdmittedAgent) -> list[str]:
    read = {name: getattr(admitted, name) for name in ("censored", "normalize", "privileged")}
    read["pretrained"] = "training" in admitted.about
    return [
        f"{type(agent).__name__} sets self.{name}, which the harness does not read. To declare "
        f"it, write `{name} = {value}` in the body of the class."
        for name, value in flags_of(agent).items()
        if name in getattr(agent, "__dict__", ()) and read.get(name, value) != value
    ]
