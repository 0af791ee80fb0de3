"""One plan under one market model."""
