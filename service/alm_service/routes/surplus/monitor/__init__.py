"""Check many plans against limits."""
