"""The window of ``render_mode="human"``. Tk comes with Python, so there is nothing to install."""

import importlib.util
import os
import sys
import time
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from PIL.Image import Image


def obstacle() -> str | None:
    """Return why no window can be opened here, as far as can be told without trying."""
    if sys.platform not in ("win32", "darwin") and not os.environ.get("DISPLAY"):
        return "there is no display (DISPLAY is not set)"
    if importlib.util.find_spec("_tkinter") is None:
        return "this Python has no tkinter (the package is often called python3-tk)"
    return None


def _refusal(reason: object) -> RuntimeError:
    return RuntimeError(
        f"render_mode='human' needs a window, but {reason}. "
        "Use render_mode='ansi' for text, or 'rgb_array' for images and videos."
    )


class Window:
    """Opens with the first frame.

    Attributes:
        dismissed: Whether the user has closed it. The episode then goes on unseen.
    """

    def __init__(self, title: str, frames_per_second: float) -> None:
        if reason := obstacle():
            raise _refusal(reason)
        self.dismissed = False
        self._title, self._interval, self._due = title, 1 / frames_per_second, 0.0
        self._label: Any = None

    def show(self, picture: "Image") -> None:
        from PIL.ImageTk import PhotoImage

        label = self._label = self._label or self._open()
        time.sleep(max(self._due - time.monotonic(), 0.0))
        self._due = time.monotonic() + self._interval
        photo = PhotoImage(picture, master=label)
        label.configure(image=photo)
        label.photo = photo  # Tk keeps no reference of its own
        label.update()

    def close(self) -> None:
        if self._label is not None:
            self._label.master.destroy()
            self._label = None

    def _open(self) -> Any:
        import tkinter

        try:
            root = tkinter.Tk()
        except tkinter.TclError as error:
            raise _refusal(f"Tk says: {error}") from None
        root.title(self._title)
        root.resizable(width=False, height=False)
        root.protocol("WM_DELETE_WINDOW", self._dismiss)
        label = tkinter.Label(root, borderwidth=0)
        label.pack()
        return label

    def _dismiss(self) -> None:
        self.dismissed = True
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_label": None, "_due": 0.0}  # a copy opens a window of its own
