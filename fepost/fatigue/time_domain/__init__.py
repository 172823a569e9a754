"""Rainflow counting and the criteria for stress histories."""
