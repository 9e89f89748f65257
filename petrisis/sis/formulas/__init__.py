"""Approximation formulas from the literature, to set beside the values of the nets."""

from petrisis.sis.formulas.annex_b import iec_61508
from petrisis.sis.formulas.availability import chebila
from petrisis.sis.formulas.coverage import jin
from petrisis.sis.formulas.insert_tests import liu_rausand

__all__ = ["chebila", "iec_61508", "jin", "liu_rausand"]
