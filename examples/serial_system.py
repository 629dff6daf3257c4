"""Two stages in series, with two decisions in each period.

Run this file, or: inventory-gym compare examples/serial_system.py:SerialSystem-v0
"""

import math

import gymnasium as gym

import inventory_gym
from inventory_gym.whole_units import Action, Entry, Model, distribution, register


class SerialSystem(Model):
    """A depot buys from a supplier and ships to a shop. Each leg takes a period."""

    demand = distribution("poisson(2)")
    depot_holding_cost: float = 1
    shop_holding_cost: float = 2
    backlog_cost: float = 19
    max_order: int = 14

    def actions(self):
        return {
            "buy": Action(high=self.max_order),
            "ship": Action(high=self.max_order, order_size=0),  # it only moves stock
        }

    def state(self):
        return {"depot": Entry(), "shop": Entry(low=-math.inf)}

    def step(self, now, action, drawn):
        now.shop -= drawn.demand
        cost = max(self.shop_holding_cost * now.shop, -self.backlog_cost * now.shop)
        cost += self.depot_holding_cost * now.depot

        shipped = min(action.ship, now.depot)
        now.depot += action.buy - shipped
        now.shop += shipped
        return -cost


register("SerialSystem-v0", SerialSystem)

if __name__ == "__main__":
    best = inventory_gym.solve(gym.make("SerialSystem-v0"))
    print(f"The optimal cost is {best.cost:.4f} a period.")
