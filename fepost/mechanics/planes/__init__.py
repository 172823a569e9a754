"""Resolving a stress tensor on a plane, and searching for the plane."""
