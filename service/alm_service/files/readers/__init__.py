"""A reader for each import: from a table to the noun that other routes take."""
