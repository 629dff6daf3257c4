"""Binomial yield: a distribution that the action chooses.

Run this file, or: inventory-gym compare examples/random_yield.py:RandomYield-v0
"""

import gymnasium as gym

import inventory_gym
from inventory_gym.whole_units import Entry, Model, distribution, register


class RandomYield(Model):
    """An order arrives at once, but each of its units may be faulty. Unmet demand is lost."""

    demand = distribution("poisson(4)", seen="sales", more_if="lost_sale", price="lost_sale_cost")
    good_units = distribution("binomial({order}, 0.7)", chosen_by="order")
    holding_cost: float = 1
    lost_sale_cost: float = 9

    def state(self):
        return {"stock": Entry()}

    def signals(self):
        return {"sales": Entry(), "lost_sale": Entry(high=1)}

    def step(self, now, order, drawn):
        now.stock += drawn.good_units
        now.sales = min(drawn.demand, now.stock)
        now.lost_sale = drawn.demand > now.stock
        now.stock -= now.sales
        return self.lost_sale_cost * now.sales - self.holding_cost * now.stock


register("RandomYield-v0", RandomYield)

if __name__ == "__main__":
    best = inventory_gym.solve(gym.make("RandomYield-v0"))
    print(f"The optimal cost is {best.cost:.4f} a period.")
