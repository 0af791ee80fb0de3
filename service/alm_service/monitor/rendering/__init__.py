"""A report as text, as a page, or as Prometheus metrics."""
