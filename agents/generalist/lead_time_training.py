"""Train the policy for every lead time by differentiating simulated costs. It needs no oracle.

PyTorch backpropagates a window's cost through the stock and the pipeline, but not through the
estimate of demand. Orders are rounded as in play. The gradient passes straight through the
rounding, and what was rounded off says whether the next unit or the last one sets the slope.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from tqdm import tqdm

from inventory_gym.arrays import Array, Floats, Ints
from inventory_gym.families import load_family

from .demand_estimate import MEANS_IN_MAX_ORDER, DemandEstimate
from .lead_time import LONGEST_LEAD_TIME, NAME, Lags, LeadTimeNetwork, Situation, situation
from .lead_time_instances import (
    FAMILY,
    GUESS_ERROR,
    LOST_SALE_COSTS,
    OUTCOMES,
    draw_pool,
    draw_terms,
)
from .optimiser import Optimiser
from .weights_file import Weights

_SLOTS, _INSTANCES_PER_SLOT, _WIDTH = 384, 32, 64
_WINDOW, _LAST_ORDERS = 60, 12
"""The periods behind one update. The last orders get no gradient, as their costs come later."""
_EPISODES = 1, 2, 3, 8, 32
"""Each slot's episodes last one of these numbers of windows."""
_SETTLED = 4
"""From this window on, each has a new lead time and cost, so that long episodes vary too."""
_RATE = 0.3


@contextmanager
def _fast_arithmetic() -> Iterator[None]:
    """Small products are slower on several threads, and far slower on subnormal numbers."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


@_fast_arithmetic()
def train_for_every_lead_time(updates: int, seed: int, progress: bool) -> Weights:
    began, random = time.process_time(), np.random.default_rng(seed)
    batch = _TrainingBatch(random)
    inputs = batch.input_range.shape[1] + LONGEST_LEAD_TIME + 2
    shapes = (inputs, _WIDTH), (_WIDTH, _WIDTH)
    drawn = [random.normal(0, shape[0] ** -0.5, shape) for shape in shapes]
    network = LeadTimeNetwork(*(x.astype(np.float32) for x in (*drawn, np.zeros((_WIDTH, 2)))))
    optimiser = Optimiser(network, updates, _RATE)
    for _ in tqdm(range(updates), "training", unit="update", disable=not progress):
        optimiser.step(batch.gradient(network))

    usual = 1 / MEANS_IN_MAX_ORDER
    ranges = {
        "lead_time": (0, LONGEST_LEAD_TIME),
        "holding_cost / lost_sale_cost": (1 / LOST_SALE_COSTS[1], 1 / LOST_SALE_COSTS[0]),
        "fixed_cost / lost_sale_cost": (0, 0),
        "mean demand / max_order": (usual / GUESS_ERROR, usual * GUESS_ERROR),
    }
    training = {"family": FAMILY, "digest": load_family(FAMILY).digest, "seed": seed}
    training |= {"updates": updates, "steps": updates * _WINDOW * _SLOTS}
    training |= {"seconds": round(time.process_time() - began, 1)}
    return Weights(NAME, network, batch.input_range, ranges, training)


class _TrainingBatch:
    """Episodes of all ages, played side by side, one window at a time."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random, self._pool = random, draw_pool(_SLOTS, _INSTANCES_PER_SLOT, random)
        self._estimate = DemandEstimate(self._pool.max_orders, np.float32)
        self._lengths = np.resize(_EPISODES, _SLOTS)
        self._windows = random.integers(self._lengths)  # so that episodes end at different times
        self._instances = np.zeros(_SLOTS, dtype=np.int64)
        self._stock = torch.zeros(_SLOTS, 1)
        self._newest = torch.zeros(_SLOTS, LONGEST_LEAD_TIME + 1)
        self._rounded_off = np.zeros(self._newest.shape)
        inputs = situation(self._estimate, self._instances, np.ones(_SLOTS)).inputs
        self.input_range = np.outer([np.inf, -np.inf], np.ones(inputs.shape[1]))

    def gradient(self, network: LeadTimeNetwork) -> list[Array]:
        """Play a window, and return the gradient of its cost."""
        lead_times, costs, outcomes = self._start_window()
        fixed = LeadTimeNetwork(*map(torch.from_numpy, network))
        learning = LeadTimeNetwork(*(torch.from_numpy(x).requires_grad_() for x in network))
        demands = np.take_along_axis(
            outcomes, self._random.integers(OUTCOMES, size=(_SLOTS, _WINDOW)), axis=1
        )
        lags, played = Lags(*map(_tensor, Lags.of(lead_times))), []
        for period, demand in enumerate(demands.T):
            now = situation(self._estimate, lead_times, 1 / costs)
            low, high = self.input_range
            self.input_range[:] = (
                np.minimum(low, now.inputs.min(0)),
                np.maximum(high, now.inputs.max(0)),
            )
            policy = learning if period < _WINDOW - _LAST_ORDERS else fixed
            state = Situation(*map(_tensor, now)), lags, self._stock, self._newest
            played.append(self._step(policy.orders(torch, *state), lead_times, demand))

        on_hand, shares = zip(*played, strict=True)
        stock = torch.cat(on_hand, dim=1)
        # A period's slope is averaged over its demand, which makes the gradient less noisy.
        whole, share = stock.detach().numpy().round(), np.transpose(shares)
        below, at_most = np.swapaxes(
            [row.searchsorted([x - 0.5, x + 0.5]) for row, x in zip(outcomes, whole, strict=True)],
            0,
            1,
        )
        left_over = (below + share * (at_most - below)) / OUTCOMES
        slopes = (1 + costs[:, None]) * left_over - costs[:, None]
        # Each instance counts in proportion to a rough guess at its optimal cost.
        spread = outcomes.std(axis=1) + 0.1 * outcomes.mean(axis=1)
        scale = spread * np.log1p(costs) * (1 + lead_times) ** 0.25
        loss = (stock * _tensor(slopes / scale[:, None])).mean()
        return [part.numpy() for part in torch.autograd.grad(loss, learning)]

    def _start_window(self) -> tuple[Ints, Floats, Floats]:
        """Restart finished episodes, and return each slot's lead time, cost and demands."""
        self._windows = (self._windows + 1) % self._lengths
        is_new, pool = self._windows == 0, self._pool
        self._instances[is_new] = self._random.integers(_INSTANCES_PER_SLOT, size=is_new.sum())
        self._estimate.restart(is_new)
        kept = _tensor(~is_new[:, None])
        self._stock, self._newest = self._stock.detach() * kept, self._newest.detach() * kept

        own = np.arange(_SLOTS), self._instances
        lead_times, costs = draw_terms((_SLOTS,), self._random)
        is_early = self._windows < _SETTLED
        lead_times = np.where(is_early, pool.lead_times[own], lead_times)
        return lead_times, np.where(is_early, pool.lost_sale_costs[own], costs), pool.demands[own]

    def _step(
        self, amounts: torch.Tensor, lead_times: Ints, demand: Floats
    ) -> tuple[torch.Tensor, Floats]:
        """Play a period. Return the stock on hand, and the next unit's share in its slope."""
        highest = _tensor(self._pool.max_orders[:, None] + 0.499)
        amounts = amounts.clamp(torch.tensor(-0.499), highest)
        rounded_off = (amounts - amounts.round()).detach()
        self._rounded_off = np.column_stack([rounded_off.numpy(), self._rounded_off[:, :-1]])
        orders = torch.cat([amounts - rounded_off, self._newest[:, 1:]], dim=1)
        self._newest = torch.cat([torch.zeros(_SLOTS, 1), orders[:, :-1]], dim=1)
        on_hand = self._stock + orders.gather(1, torch.from_numpy(lead_times[:, None]))

        whole = on_hand.detach().numpy()[:, 0].round()
        share = 0.5 + self._rounded_off[np.arange(_SLOTS), lead_times]
        sales, slope = np.minimum(whole, demand), np.clip(whole - demand + share, 0, 1)
        self._estimate.add(sales, demand > whole)
        # What is left over, with that slope in the stock on hand.
        offset = _tensor((whole - sales - slope * whole)[:, None])
        self._stock = torch.addcmul(offset, _tensor(slope[:, None]), on_hand)
        return on_hand, share


def _tensor(array: Array) -> torch.Tensor:
    return torch.from_numpy(np.asarray(array, dtype=np.float32))
