"""What a fund holds, by its value or by its terms, and what a hedge may buy."""
