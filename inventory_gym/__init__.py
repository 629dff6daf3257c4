"""Gymnasium environments for inventory and queueing systems. Importing this registers them."""

import pathlib as _pathlib
import sys as _sys

from inventory_gym import registry as _registry
from inventory_gym.core.facts import Facts
from inventory_gym.core.feedback import Feedback
from inventory_gym.core.laws import empirical, mixture
from inventory_gym.core.system import Optimum
from inventory_gym.envs.access import solve
from inventory_gym.envs.excess import action_excess
from inventory_gym.envs.record_regret import RecordRegret
from inventory_gym.envs.summaries import RunningSummaries, VectorRunningSummaries
from inventory_gym.envs.text import AsText

__version__ = "0.1.0"
__all__ = [
    "AsText",
    "Facts",
    "Feedback",
    "Optimum",
    "RecordRegret",
    "RunningSummaries",
    "VectorRunningSummaries",
    "action_excess",
    "empirical",
    "mixture",
    "solve",
]

# Where git cannot make symbolic links, as on Windows, it leaves plain files in their place.
if _pathlib.Path(__path__[0], "agents").is_file():
    __path__.append(str(_pathlib.Path(__path__[0]).parent))

# A stored EnvSpec names the module of each wrapper, and earlier releases had these.
_sys.modules["inventory_gym.core.regret"] = _sys.modules[RecordRegret.__module__]
_sys.modules["inventory_gym.core.summaries"] = _sys.modules[RunningSummaries.__module__]

_registry.register()
