"""Time one PyTorch network in ``compare``, beside the same network in a loop written by hand.

python -m inventory_gym.benchmarks.studies.batched_agents
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import gymnasium as gym
import torch

from inventory_gym.arrays import Array

from ..engine.execution import Execution
from ..engine.scenario import prepare

ENV_ID, RUNS, HORIZON = "MultiProductLostSales-v0", 200, 5000


class Network:
    batched = normalize = pretrained = True

    def __init__(self, facts: Any, seeds: Any) -> None:
        linear, tanh = torch.nn.Linear, torch.nn.Tanh()
        self.layers = torch.nn.Sequential(linear(10, 64), tanh, linear(64, 64), tanh, linear(64, 5))

    @torch.no_grad()
    def act(self, observations: Array) -> Any:
        return self.layers(torch.as_tensor(observations)).numpy()


def by_hand(horizon: int) -> None:
    envs = gym.make_vec(ENV_ID, num_envs=RUNS, normalize=True, horizon=horizon)
    agent, (observations, _) = Network(None, None), envs.reset(seed=0)
    for _ in range(horizon):
        observations, *_ = envs.step(agent.act(observations))


def in_harness(drawn: dict[str, str], horizon: int) -> None:
    keywords: Any = {"env_kwargs": {"horizon": horizon}, "agent_kwargs": {}, "drawn": drawn}
    scenario = prepare(ENV_ID, [Network], replications=RUNS, seed=0, **keywords)
    here = Execution(
        out=None, overwrite=False, jobs=1, scheduler=None, batch_size=None, progress=False
    )
    here.run([scenario], "")


def seconds(run: Callable[[int], None]) -> float:
    began = time.process_time()
    run(HORIZON)
    return time.process_time() - began


if __name__ == "__main__":
    torch.set_num_threads(1)
    ways: dict[str, Callable[[int], None]] = {
        "by hand": by_hand,
        "compare": partial(in_harness, {}),
        "an instance in each slot": partial(in_harness, {"capacity": "uniform(40, 60)"}),
    }
    for name, way in ways.items():
        way(2)  # loads the kernels
        print(f"{name}: {min(seconds(way) for _ in range(2)):.2f} s")
