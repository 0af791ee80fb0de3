"""Find a sheet's table, and read its columns."""
