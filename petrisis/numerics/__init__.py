"""Markov chain numerics that keep small probabilities accurate. Nothing here knows of nets."""
