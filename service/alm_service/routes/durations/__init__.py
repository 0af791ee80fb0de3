"""The durations of assets that have no fixed cash flows."""
