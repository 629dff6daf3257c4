"""Tell a person what they are waiting for, in a terminal or a notebook but never in a pipe."""

import shutil
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

PATIENCE = 2.0
"""Seconds of waiting for one reason, before that reason is given."""


@contextmanager
def waiting_for(message: str) -> Iterator[None]:
    """Print the message if the block keeps a person waiting. It also works as a decorator.

    Blocks that follow each other closely add up, and speak once. Of nested ones, the time counts
    for the innermost.
    """
    if threading.current_thread() is not threading.main_thread() or not _is_watched():
        yield
        return
    outer = _timer.message
    _timer.switch_to(message)
    try:
        yield
    finally:
        _timer.switch_to(outer)


class _WaitTimer:
    def __init__(self) -> None:
        self.message: str | None = None
        self._since = monotonic()
        self._waited: dict[str, float] = defaultdict(float)
        self._said: set[str] = set()
        self._alarm: threading.Timer | None = None

    def switch_to(self, message: str | None) -> None:
        if self._alarm is not None:
            self._alarm.cancel()
            self._alarm.join()
        now = monotonic()
        if self.message is not None:
            self._waited[self.message] += now - self._since
        elif now - self._since > PATIENCE:  # the last wait is over
            self._waited.clear()
            self._said.clear()
        self.message, self._since, self._alarm = message, now, None
        if message is not None and message not in self._said:
            self._alarm = threading.Timer(PATIENCE - self._waited[message], self._say, [message])
            self._alarm.daemon = True
            self._alarm.start()

    def _say(self, message: str) -> None:
        self._said.add(message)
        if not _is_notebook():  # cover a progress bar, which then draws itself on the next line
            message = "\r" + message.ljust(shutil.get_terminal_size().columns - 1)
        print(message, file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return _is_notebook() or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith(("ipykernel", "marimo"))


_timer = _WaitTimer()
