"""The market model."""
