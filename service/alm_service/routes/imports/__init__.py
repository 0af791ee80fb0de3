"""Files as people save them, read into the inputs that the other routes take."""
