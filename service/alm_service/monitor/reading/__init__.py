"""From the config and its files to each plan's request."""
