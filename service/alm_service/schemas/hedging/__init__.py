"""What routes share about hedges."""
