"""Fatigue curves, mean-stress rules, and which nodes they apply to."""
