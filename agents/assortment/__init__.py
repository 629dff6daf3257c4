"""Agents for many products with a lead time."""
