"""A reader for each import: from a table to the input that other routes take."""
