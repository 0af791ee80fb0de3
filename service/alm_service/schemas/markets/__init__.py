"""Curves, markets, and the models and assumptions that describe their future."""
