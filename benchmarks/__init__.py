"""Measure agents' regret against the oracle, on common random numbers."""

from .harness import compare, run_suite
from .orders import recommend
from .results.loading import load, load_scores, load_suite
from .results.result import Result
from .results.scores import Scores
from .scoring.run import score

__all__ = [
    "Result",
    "Scores",
    "compare",
    "load",
    "load_scores",
    "load_suite",
    "recommend",
    "run_suite",
    "score",
]
