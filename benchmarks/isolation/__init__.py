"""Run users' agents in processes of their own, and tell which code and files they depend on.

A ``Worker`` is the caller's end of a ``supervisor`` process, with a ``child`` for each agent.
"""
