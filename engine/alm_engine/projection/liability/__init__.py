"""The liability on each path: what it pays in a year, and what it is then worth."""
