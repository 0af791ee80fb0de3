"""What to buy against a liability, and the collateral behind it."""
