"""Draw the picture on each environment's page: a frame of a learner's run, with nothing hidden."""

from pathlib import Path

import gymnasium as gym
from PIL import Image

from inventory_gym.agents import make_agent

# The page, its environment, the learner, and the step that is shown.
PICTURES = [
    ("lost-sales", "MultiProductLostSales-v0", "ddm", 60),
    ("lost-sales-discrete", "MultiProductLostSalesDiscrete-v0", "ddm-discrete", 60),
    ("random-capacity", "RandomCapacity-v0", "drc", 60),
    ("queue", "MakeToStockQueue-v0", "plug-in", 120),
    ("lead-time", "LostSalesLeadTime-v0", "plug-in", 60),
    ("capacity-lost-sales", "RandomCapacityLostSales-v0", "plug-in", 60),
    ("seasonal", "SeasonalLostSales-v0", "plug-in", 60),
    ("perishable", "Perishable-v0", "plug-in", 60),
    ("dual-sourcing", "DualSourcing-v0", "plug-in", 60),
    ("pricing", "Pricing-v0", "ucb", 60),
    ("assortment", "Assortment-v0", "tracking", 60),
]

folder = Path(__file__).with_suffix("")
folder.mkdir(exist_ok=True)
for page, env_id, learner, steps in PICTURES:
    env = gym.make(env_id, render_mode="rgb_array", reveal=True)
    agent = make_agent(learner, env, seed=0)
    observation, _ = env.reset(seed=0)
    for _ in range(steps):
        observation, *_ = env.step(agent.act(observation))
    picture = Image.fromarray(env.render()).quantize(128, Image.Quantize.FASTOCTREE)
    picture.save(folder / f"{page}.png", optimize=True)
