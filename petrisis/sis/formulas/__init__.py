"""Approximation formulas from the literature, to set beside the values of the nets."""

from petrisis.sis.formulas.insert_tests import liu_rausand

__all__ = ["liu_rausand"]
