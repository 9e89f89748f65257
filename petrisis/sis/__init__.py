"""Prebuilt models of safety-instrumented systems, and the formulas to compare them with."""

from petrisis.sis import formulas
from petrisis.sis.strategies import strategy

__all__ = ["formulas", "strategy"]
