"""Estimating a market model, and saying how well it fits."""
