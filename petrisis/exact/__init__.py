"""Solving a net without sampling, and checking its structure."""
