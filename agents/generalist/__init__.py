"""A small network for each system, trained beforehand on other instances, and its trainers.

There are two kinds. The shipped lead-time policy estimates demand and then decides: see
``lead_time``, ``demand_estimate`` and ``lead_time_training``. All others are recurrent: an
``adapter`` turns observations into running moments without units, the ``network`` passes them
through a gated memory of 32 numbers and two layers of 64, and its output corrects a rule of thumb.
``training`` fits those to the oracle's ``slopes``.
"""

from .agent import Generalist, OutsideTraining
from .training import train_generalist
from .weights_file import Weights

__all__ = ["Generalist", "OutsideTraining", "Weights", "train_generalist"]
