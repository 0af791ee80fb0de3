"""The folder of dated reports, and the history in it."""
