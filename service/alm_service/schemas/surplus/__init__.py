"""A plan today: its assets against its liability, and their sensitivities."""
