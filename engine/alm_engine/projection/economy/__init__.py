"""Inflation, real rates and returns on each path, and the markets of later years."""
