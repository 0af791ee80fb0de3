"""Summaries of the paths, with their Monte Carlo errors."""
