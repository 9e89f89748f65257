"""Formulas that we keep beside the plain numbers that GreatSPN's solvers need.

`delay="0.1" petrisis-delay="0.1 = 1.0 / mttf"` is the number to other tools. Here it is the
formula, so that the net still follows its parameters. If the number was edited, it wins.
"""

from petrisis.formats.documents.elements import Element

PREFIX = "petrisis-"
_EQUALS = " = "


def with_formula(key: str, number: str, formula: str) -> dict[str, str]:
    """The attributes that give `key` a number, and keep the formula that it came from."""
    return {key: number, PREFIX + key: number + _EQUALS + formula}


def formula_or_text(element: Element, key: str, default: str = "") -> str:
    """The formula of an attribute if it has one that is up to date, and otherwise its text."""
    number, _, formula = element.get(PREFIX + key).partition(_EQUALS)
    if formula and number == element.get(key):
        return formula
    return element.get(key, default)
