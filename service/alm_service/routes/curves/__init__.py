"""Routes under /v1/curves."""
