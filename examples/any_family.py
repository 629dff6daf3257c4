"""One learner for every family, written on the view that all systems share.

Run: inventory-gym score --agents examples/any_family.py:AnyFamily --with-leaderboard
"""

import numpy as np


class AnyFamily:
    """A base-stock level that rises after a shortage, and otherwise falls a little.

    It settles where the share of time that is short is the newsvendor's: the cost of a unit too
    many, over the sum of that and the cost of a unit too few.
    """

    def __init__(self, facts, seed):
        self.facts, self.before, self.time = facts, None, 5
        self.level = 0.7 * facts.default_level()

    def act(self, observation):
        step = self.facts.feedback(self.before, observation)
        self.before, self.time = observation, self.time + step.elapsed

        wanted = step.overage_cost / (step.overage_cost + step.underage_cost)
        error = (step.short - wanted) / np.sqrt(wanted * (1 - wanted))
        change = np.clip(error * step.elapsed / self.time**0.7, -0.1, 0.1)
        self.level = np.clip(self.level * np.exp(change), 0.1, 4 * self.facts.default_level())
        return self.facts.order_up_to(self.level, observation)
