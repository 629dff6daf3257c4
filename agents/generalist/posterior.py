"""Weigh a product's sales against the network's curve, so that no shape of demand misleads it.

The curve is the centre of a Dirichlet process, and the posterior under censoring is Susarla and
Van Ryzin's estimate. It starts as the curve, and tends to the Kaplan–Meier estimate.
"""

import numpy as np

from inventory_gym.arrays import Floats, Ints
from inventory_gym.kernels.jit import inner_kernel, kernel

from ..estimation.samples import BEYOND, EXACT, HIGH, LOW

TAILS = np.concatenate([[1], 1 / (1 + np.exp(np.sinh(np.linspace(-2.3, 2.7, 51)))), [0]])
"""Falling chances of a stock-out. The last is given the level of the one before."""


@kernel
def posterior_levels(
    cells: Floats, used: Ints, centre: Floats, steepness: Floats, strength: float, tails: Floats
) -> Floats:
    """Return, for each series of samples, the level that demand exceeds with each of ``tails``.

    Beforehand, the logarithm of demand is logistic, and that is worth ``strength`` samples.
    """
    levels = np.zeros((len(cells), len(tails)))
    for row in range(len(cells)):
        prior = centre[row], steepness[row], strength
        _fill_levels(cells[row, : used[row]], prior, tails, levels[row])
    return levels


@inner_kernel
def _fill_levels(
    cells: Floats, prior: tuple[float, float, float], tails: Floats, levels: Floats
) -> None:
    """Walk up through each cell and the gap above it, with the chance that demand is higher.

    That chance falls in proportion to the samples still at risk, the prior's among them.
    """
    centre, steepness, strength = prior
    at_risk = 0.0
    for cell in cells:
        at_risk += cell[EXACT] + cell[BEYOND]
    chance, assumed, k = 1.0, strength, 0
    for stretch in range(2 * len(cells)):
        cell, is_gap = cells[stretch // 2], stretch % 2 == 1
        top, ended, still = cell[HIGH], cell[EXACT], 0.0
        if is_gap:
            at_risk, ended = max(at_risk - ended - cell[BEYOND], 0.0), 0.0
        if stretch + 1 == 2 * len(cells):
            at_risk = 0.0  # whatever rounding has left
        else:
            top = cells[stretch // 2 + 1, LOW] if is_gap else top
            still = max(strength / (1 + np.exp((np.log(top) - centre) / steepness)), 1e-30)
        after = chance * (still + at_risk - ended) / (assumed + at_risk)
        while k < len(tails) and tails[k] > after:
            part = (chance - tails[k]) / (chance - after)
            if is_gap:  # only the prior has any mass here
                odds = max(strength / (assumed + part * (still - assumed)) - 1, 0.0)
                levels[k] = max(np.exp(centre) * odds**steepness, cell[HIGH])
            else:
                levels[k] = cell[LOW] + part * (top - cell[LOW])
            k += 1
        chance, assumed = after, still
    levels[k:] = levels[k - 1]
