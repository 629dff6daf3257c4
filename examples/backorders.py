"""Backorders with a fixed cost for each order, where an (s, S) policy is optimal.

Run this file, or: inventory-gym compare examples/backorders.py:Backorders-v0
"""

import math

import gymnasium as gym

import inventory_gym
from inventory_gym.agents import make_agent
from inventory_gym.whole_units import Entry, Model, distribution, register


class Backorders(Model):
    """An order arrives at once. Demand that is not met waits, and is seen in full."""

    demand = distribution("poisson(60)")
    holding_cost: float = 1
    backlog_cost: float = 9
    fixed_cost: float = 64
    max_order: int = 200

    def state(self):
        return {"stock": Entry(low=-math.inf)}  # below 0, it is what is owed

    def step(self, now, order, drawn):
        now.stock += order - drawn.demand
        stock_cost = max(self.holding_cost * now.stock, -self.backlog_cost * now.stock)
        return -(stock_cost + self.fixed_cost * (order > 0))


register("Backorders-v0", Backorders)

if __name__ == "__main__":
    env = gym.make("Backorders-v0")
    print(f"The optimal cost is {inventory_gym.solve(env).cost:.3f} a period.")
    rule = make_agent("best-s-s", env)
    print(f"At {rule.reorder_point} or less, order up to {rule.level}.")
