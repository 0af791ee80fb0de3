"""Asking the routes, in this process or on a running service."""
