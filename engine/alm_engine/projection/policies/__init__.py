"""How a plan invests, contributes and accounts, whatever made its scenarios."""
