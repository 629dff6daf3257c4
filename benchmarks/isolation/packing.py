"""Send a user's code to another process as it is in memory, whatever its files now say."""

import sys
import threading
from typing import Any

import cloudpickle

from .user_modules import is_users_module

_REGISTRY = threading.RLock()
"""cloudpickle has one list, for the whole process, of the modules that it copies."""


def pack(value: Any) -> bytes:
    with _REGISTRY:
        copied = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if getattr(module, "__dict__", {}).get("__name__") == name
            and name not in copied
            and is_users_module(name)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(value))
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def pack_by_name(value: Any) -> bytes:
    """Leave whatever has a module to be imported again, from its file."""
    with _REGISTRY:
        return bytes(cloudpickle.dumps(value))
