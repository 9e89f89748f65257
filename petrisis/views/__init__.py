"""Diagrams, plots and pages."""
