"""Rendering. A system's ``render.py`` describes a scene, and this package draws any scene."""
