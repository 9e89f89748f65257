"""The token game: the firing rules in plain Python."""
