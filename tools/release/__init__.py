"""Record what a release promises, and find where the code has broken it."""
