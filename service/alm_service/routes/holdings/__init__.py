"""Routes under /v1/holdings."""
