"""A make-to-stock queue with a cost for each start of the machine.

Demand comes at rate 0.4, and a running machine finishes units at rate 0.6. Both are exponential,
so the system can be taken one event at a time (uniformization). The rates add up to 1, so the
cost of a step is that of a unit of time.

Run this file, or: inventory-gym compare examples/setup_queue.py:SetupQueue-v0
"""

import math

import gymnasium as gym

import inventory_gym
from inventory_gym.whole_units import Action, Entry, Model, distribution, register


class SetupQueue(Model):
    """A machine makes one unit at a time, and is switched on and off. Unmet demand waits."""

    is_demand = distribution("0.4*1 + 0.6*0")  # or else a running machine finishes a unit
    holding_cost: float = 1
    backlog_cost: float = 9
    setup_cost: float = 50

    def actions(self):
        return {"run": Action(high=1, real_limit=True)}

    def state(self):
        return {"stock": Entry(low=-math.inf), "running": Entry(high=1)}

    def position(self, now):
        return now.stock

    def step(self, now, action, drawn):
        cost = max(self.holding_cost * now.stock, -self.backlog_cost * now.stock)
        cost += self.setup_cost * (action.run > now.running)
        now.running = action.run
        now.stock += -1 if drawn.is_demand else action.run
        return -cost


register("SetupQueue-v0", SetupQueue)

if __name__ == "__main__":
    best = inventory_gym.solve(gym.make("SetupQueue-v0"))
    print(f"The optimal cost is {best.cost:.4f} a unit of time.")
