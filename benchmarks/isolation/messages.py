"""What passes between a caller, a worker's supervisor and its child."""

from typing import Any, Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["progress", "stdout", "stderr", "returned", "raised", "died"]
Message: TypeAlias = tuple[Kind, Any]


class Request(NamedTuple):
    """A call to make, and the caller's folder, path and variables, for a new child."""

    process_key: str
    call: bytes
    time_limit: float | None
    folder: str
    import_path: list[str]
    environment: dict[str, str]


class ProcessDied(Exception):
    """A child process ended, or was stopped, in the middle of a call.

    Attributes:
        slot: The replication of the batch that it was working on, or ``NO_SLOT``.
        killed: Whether the end came from outside, and so may not be its own fault.
    """

    def __init__(self, reason: str, slot: int, killed: bool = False) -> None:
        super().__init__(reason, slot, killed)
        self.reason, self.slot, self.killed = reason, slot, killed
