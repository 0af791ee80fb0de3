"""What a run finds, as it is reported and saved."""
