"""What is owed: its cash flows, value, returns and risk of default."""
