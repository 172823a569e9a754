"""Criteria and damage methods for loads known by their spectrum."""
