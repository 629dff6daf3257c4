"""Gymnasium: the environment classes, wrappers, registry and rendering."""
