"""Numbers written with a unit. Durations become hours, rates become per hour."""

import math
import numbers
import re
from collections.abc import Iterable
from typing import Any, Literal, TypeGuard

from petrisis.model.errors import ModelError, suggestion

Dimension = Literal["duration", "rate", "share"]

_DURATIONS = {
    "s sec second seconds": 1 / 3600,
    "min minute minutes": 1 / 60,
    "h hr hrs hour hours": 1.0,
    "d day days": 24.0,
    "w wk week weeks": 168.0,
    "mo month months": 730.0,
    "y yr yrs year years": 8760.0,
}
HOURS_IN = {word: hours for words, hours in _DURATIONS.items() for word in words.split()}
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"([-+]?(?>{NUMBER}))\s*+(/|per\s)?\s*+([A-Za-z]+|%)?")
_EXAMPLES = {
    None: "2e-6, '8 h', '150 FIT' or '10%'",
    "duration": "8760, '8 h', '6 months' or '10y'",
    "rate": "2e-6, '150 FIT' or '0.025/year'",
    "share": "0.1 or '10%'",
}


def apply_unit(number: float, unit: str, per: bool = False) -> tuple[float, Dimension] | None:
    """Convert `number unit`, or `number per unit`. None if there is no such unit."""
    unit = unit.lower()
    if unit in HOURS_IN:
        return (number / HOURS_IN[unit], "rate") if per else (number * HOURS_IN[unit], "duration")
    if not per and unit in ("fit", "fits"):
        return number / 1e9, "rate"
    if not per and unit in ("%", "percent"):
        return number / 100, "share"
    return None


def read_quantity(text: str) -> tuple[float, Dimension | None] | None:
    """The value and dimension of a text that is one number with at most one unit, else None."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match:
        return None
    number, per, unit = match.groups()
    if unit is None:
        return None if per else (float(number), None)
    return apply_unit(float(number), unit, bool(per))


def check_dimension(text: str, expected: Dimension | None) -> None:
    """Refuse a rate where a duration belongs, and the like."""
    found = read_quantity(text)
    if found and expected and found[1] not in (None, expected):
        raise ModelError(f"{text!r} is a {found[1]}, but a {expected} is needed")


def quantity(value: object, what: str, dimension: Dimension | None = None) -> float:
    """Read a finite number, or a text such as "6 months". `what` names it in an error."""
    if isinstance(value, str):
        found = read_quantity(value)
        if found is None:
            raise ModelError(f"{what}: {_why_unreadable(value, dimension)}")
        if dimension and found[1] not in (None, dimension):
            raise ModelError(f"{what}: {value!r} is a {found[1]}, but a {dimension} is needed")
        return finite(found[0], what)
    return finite(value, what)


def is_several(given: object) -> TypeGuard[Iterable[Any]]:
    """Whether an argument is a collection of values. A text is one value."""
    return isinstance(given, Iterable) and not isinstance(given, str)


def finite(value: object, what: str) -> float:
    """The value as a float, if it is a finite real number."""
    if not isinstance(value, numbers.Real):
        raise ModelError(f"{what} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ModelError(f"{what} must be a finite number, not {number}")
    return number


def whole(value: object, what: str, least: int, most: int = 2**53) -> int:
    """The value as an int, if it is a whole number from `least` to `most`."""
    exact = isinstance(value, numbers.Integral) or (isinstance(value, float) and value % 1 == 0)
    if not exact or isinstance(value, bool):
        raise ModelError(f"{what} must be a whole number, not {value!r}")
    number = int(value)  # type: ignore[call-overload]
    if number < least:
        raise ModelError(f"{what} must be at least {least}, not {number}")
    if number > most:
        raise ModelError(f"{what} must be at most {most:,}")
    return int(number)


def _why_unreadable(text: str, dimension: Dimension | None) -> str:
    shown = repr(text[:60])
    if re.search(r"[0-9],[0-9]", text):
        return (
            f"{shown} has a comma, which may be a decimal comma or a thousands separator; "
            "write a decimal point and no separator"
        )
    match = _QUANTITY.fullmatch(text.strip())
    if match and match[3]:
        return f"unknown unit {match[3]!r} in {shown}{suggestion(match[3], [*HOURS_IN, 'FIT'])}"
    return f"cannot read {shown}; write a number such as {_EXAMPLES[dimension]}"
