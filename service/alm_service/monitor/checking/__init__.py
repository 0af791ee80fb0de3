"""What the routes are asked about each plan: its estimates, its limits and its change."""
