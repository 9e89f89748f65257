"""Nets of the SNAKES library."""
