"""The Kaplan–Meier estimate of a law, from values of which some are only lower bounds."""

import numpy as np

from inventory_gym.arrays import Floats


def kaplan_meier(exact: Floats, beyond: Floats) -> tuple[Floats, float]:
    """Return the mass at each of some rising values, and the mass that lies above them all.

    Args:
        exact: How often each value was seen.
        beyond: How often all that was seen was that the truth lay above that value.
    """
    hazard = hazards(exact, beyond)
    survival = np.cumprod(np.append(1.0, 1 - hazard))
    return survival[:-1] * hazard, float(survival[-1])


def hazards(exact: Floats, beyond: Floats) -> Floats:
    """Return P(X = x | X ≥ x) at each value. The values rise along the last axis."""
    at_risk = np.cumsum((exact + beyond)[..., ::-1], axis=-1)[..., ::-1]
    return exact / np.where(at_risk > 0, at_risk, 1)
