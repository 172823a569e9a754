"""Loads as plain objects. Each gives the stress on a block of sites: see `load.py`."""
