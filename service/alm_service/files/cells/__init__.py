"""One cell's meaning: a number, a date, a tenor or a word."""
