"""What a simulation of a plan is given, and the fans that it returns."""
