"""The course: seven lessons, which ``inventory-gym course DIR`` copies out, and their checks."""

from .checks import check

__all__ = ["check"]
