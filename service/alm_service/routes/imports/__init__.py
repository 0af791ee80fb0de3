"""Files as people save them, read into the nouns that the other routes take."""
