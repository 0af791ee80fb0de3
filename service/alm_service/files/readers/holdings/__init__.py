"""Holdings: a row for each, known by its durations or, with `convention`, by its terms."""
