"""The market model as a source of scenarios for the plan's one simulator."""
