"""One policy for lost sales with any lead time and any volume: estimate demand, and then decide.

``DemandEstimate`` gives the mean and the standard deviation of demand, and how sure they are. The
network sees the state in those units. What is left when today's order arrives is the largest of
these surpluses, or 0: for each k, the newest k orders less k periods' demand, with the stock
counted in when k is the lead time. So each expected surplus is an input, and one that a short
lead time lacks is 0. The order is mean demand, plus the network's first output, less a share of
the largest surplus that its second output sets.

``lead_time_training`` differentiates the same code, so it takes NumPy's arrays or PyTorch's.
"""

from typing import Any, NamedTuple

import numpy as np

from inventory_gym.arrays import Floats, Ints

from .demand_estimate import DemandEstimate

NAME = "LostSalesLeadTime"
LONGEST_LEAD_TIME = 10
_GRID_PERIODS = 10
"""The posterior's variance counts for so many periods beside that of the demands."""


class Situation(NamedTuple):
    """All that an order depends on but the stock and the pipeline. Each slot has a row."""

    inputs: Any
    mean: Any
    sd: Any
    """Of one period's demand."""


class Lags(NamedTuple):
    """Constants with a row for each slot, and a column for each k from 0 on."""

    periods: Any
    root: Any
    """√k / 1.7. With it, the softplus function is close to the normal loss function."""
    is_lead_time: Any
    weight: Any
    """The same as ``root`` up to the lead time, and 0 beyond."""

    @classmethod
    def of(cls, lead_times: Ints) -> "Lags":
        k = np.arange(max(LONGEST_LEAD_TIME, lead_times.max()) + 1.0)
        root, lead_times = np.sqrt(k + 0.01) / 1.7, lead_times[:, None]
        return cls(k, root, 1.0 * (k == lead_times), root * (k <= lead_times))


class LeadTimeNetwork(NamedTuple):
    """Each matrix has a row for each of its inputs. The first input is 1, and gives the biases."""

    first: Any
    second: Any
    last: Any

    def orders(self, xp: Any, now: Situation, lags: Lags, stock: Any, newest: Any) -> Any:
        """Return the orders before rounding. Column k of ``newest`` is the k-th newest order."""
        totals = newest.cumsum(1) + lags.is_lead_time * stock
        scores = (totals - lags.periods * now.mean) / (now.sd * lags.root)
        surpluses = lags.weight * xp.logaddexp(scores, xp.zeros_like(scores))
        largest = xp.amax(surpluses, axis=1, keepdims=True)
        state = xp.concatenate([surpluses[:, : LONGEST_LEAD_TIME + 1], largest], axis=1)
        hidden = xp.concatenate([now.inputs, xp.log1p(state)], axis=1)
        for matrix in self.first, self.second:
            hidden = (hidden @ matrix).clip(0, None)
        outputs = hidden @ self.last
        damping = 0.7 + 0.5 * xp.tanh(outputs[:, 1:])
        return now.mean + now.sd * (outputs[:, :1] - damping * largest)


def situation(estimate: DemandEstimate, lead_times: Ints, cost_ratios: Floats) -> Situation:
    """``cost_ratios`` are the holding cost over the lost-sale cost."""
    found, periods = estimate.moments(), estimate.periods
    mean = found.mean
    on_grid = mean + mean**2 * (found.dispersion**2 + found.log_ratio_sd**2)
    variance = (periods * found.variance + _GRID_PERIODS * on_grid) / (periods + _GRID_PERIODS)
    sd = np.sqrt(variance + 0.01 + (0.01 * mean) ** 2)
    log_ratio = np.log(mean / estimate.guess)
    inputs = [
        np.ones(len(mean)),
        np.log(cost_ratios + 1e-3) / 1.5 + 1.5,
        lead_times / 4 - 1,
        2 / (1 + lead_times) - 0.5,
        np.log(sd / mean) + 0.5,
        2 / (0.5 + sd) - 1,
        2 / np.sqrt(1 + estimate.guess) - 1,
        log_ratio,
        np.arcsinh(3 * (found.log_ratio - log_ratio) * mean / sd),
        3 * found.log_ratio_sd * mean / sd,
        2 * found.dispersion - 1,
        4 * found.dispersion_sd,
        np.log(variance / on_grid) * 2,
        np.arcsinh(found.third / (sd * sd * sd)) - 0.5,
        3 / np.sqrt(1 + periods),
        3 / np.sqrt(1 + estimate.uncensored),
        np.maximum(lead_times - periods, 0) / 3,
    ]
    return Situation(np.array(inputs).T, mean[:, None], sd[:, None])
