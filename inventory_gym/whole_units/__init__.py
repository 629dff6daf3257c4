"""Describe a system in whole units by one step, and get its environments, oracle and learner."""

from inventory_gym.whole_units.conformance import check
from inventory_gym.whole_units.env import register
from inventory_gym.whole_units.model import Action, Entry, Model, distribution, push

__all__ = ["Action", "Entry", "Model", "check", "distribution", "push", "register"]
