"""What an optimizer is given, and the portfolios that it returns."""
