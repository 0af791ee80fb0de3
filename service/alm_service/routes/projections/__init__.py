"""Simulated futures of asset mixes and of a plan."""
