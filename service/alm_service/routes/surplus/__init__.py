"""Assets against liabilities: today, in the past, under shocks, and at their best."""
