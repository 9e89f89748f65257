"""Nets, expressions, units and results: what every engine shares."""
