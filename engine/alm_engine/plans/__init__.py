"""One plan under one market model: its risk, its best mix and its future."""
