"""Prebuilt models of safety-instrumented systems, and the formulas to compare them with."""

from petrisis.sis import formulas
from petrisis.sis.common_cause import (
    PDS,
    AlphaFactor,
    BetaFactor,
    BinomialFailureRate,
    CommonCause,
    MultipleGreekLetter,
)
from petrisis.sis.functions.description import Subsystem
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.safety_function import SafetyFunction
from petrisis.sis.koon.koon import KooN
from petrisis.sis.registers.register import Register
from petrisis.sis.sil import assess
from petrisis.sis.strategies import strategy

__all__ = [
    "PDS",
    "AlphaFactor",
    "BetaFactor",
    "BinomialFailureRate",
    "CommonCause",
    "Device",
    "Group",
    "KooN",
    "MultipleGreekLetter",
    "Register",
    "SafetyFunction",
    "Subsystem",
    "assess",
    "formulas",
    "strategy",
]
