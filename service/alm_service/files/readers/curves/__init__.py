"""Curves: `shapes` finds the table, `by_date` or `by_tenor` its quotes, and `reader` the curve."""
