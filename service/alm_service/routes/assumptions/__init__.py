"""Capital market assumptions."""
