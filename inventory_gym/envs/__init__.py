"""Gymnasium: the environment classes, wrappers and rendering."""
