"""Numbers written with a unit. Durations become hours, rates become per hour."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple, SupportsInt, TypeGuard, cast

from petrisis.model.errors import ModelError, PetrisisError, suggestion, within
from petrisis.model.expressions.dimensions import Dimension
from petrisis.model.expressions.fractions import readings
from petrisis.model.expressions.lexer import tokenize
from petrisis.model.expressions.literals import (
    HOURS_IN,
    LOST_EXPONENT_HINT,
    NUMBER,
    UNIT_WORDS,
    lost_exponent_at,
    separator_hint,
)
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.parser import parse_expression
from petrisis.model.expressions.scope import Scope

__all__ = [
    "HOURS_IN",
    "NUMBER",
    "Dimension",
    "Quantity",
    "finite",
    "is_several",
    "quantity",
    "read_quantity",
    "whole",
]

_ARITHMETIC = frozenset("+-*/^()")
_DIMENSION_OF_POWER: dict[float, Dimension] = {1: "duration", -1: "rate", 0: "share"}
_MOST_CHARACTERS_QUOTED = 60
_EXAMPLES = {
    None: "2e-6, '8 h', '150 FIT' or '10%'",
    "duration": "8760, '8 h', '6 months' or '10y'",
    "rate": "2e-6, '150 FIT' or '0.025/year'",
    "share": "0.1 or '10%'",
    "number": "2 or 0.5",
}


class Quantity(NamedTuple):
    """A value in hours, per hour or as a fraction. `dimension` is None if it had no unit."""

    value: float
    dimension: Dimension | None


def read_quantity(text: str) -> Quantity | None:
    """Read a number with its unit, or arithmetic on such numbers. None for any other text.

    `1/2 year` is half a year here. Use `quantity` where the dimension is known.
    """
    if not _is_arithmetic(text):
        return None
    reading = readings(text)[-1]
    scope = Scope({})
    try:
        value = scope.fixed(reading)
    except ModelError:
        return None
    powers = scope.dimensions.powers_of(reading)
    if powers.bare:
        return Quantity(value, None)
    dimension = _DIMENSION_OF_POWER.get(powers.stated)
    return Quantity(value, dimension) if dimension else None


def quantity(value: object, what: str, dimension: Dimension | None = None) -> float:
    """Read a finite number, or a text such as "6 months" or "1/(50 y)", as an expression would.

    `what` names it in an error. `dimension` is checked, and tells how "1/2 year" is meant.
    """
    if not isinstance(value, str):
        return finite(value, what)
    with within(what):
        if not _is_arithmetic(value):
            raise ModelError(_why_unreadable(value, dimension))
        return Scope({}).fixed(value, dimension)


def _is_arithmetic(text: str) -> bool:
    """Whether a text is an expression without names, conditions or lists."""
    if lost_exponent_at(text.strip(), 0):
        return False
    try:
        names = names_in(parse_expression(text))
    except PetrisisError:
        return False
    signs = {token.text for token in tokenize(text) if token.kind == "sign"}
    return signs <= _ARITHMETIC and all(name.hours for name in names)


def is_several(given: object) -> TypeGuard[Iterable[Any]]:
    """Whether an argument is a collection of values. A text is one value."""
    return not isinstance(given, str) and isinstance(given, Iterable)


def finite(value: object, what: str) -> float:
    """The value as a float, if it is a finite real number."""
    if not isinstance(value, (float, int, numbers.Real)):  # The first two are quick to test.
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
    if type(value) is int and least <= value <= most:
        return value
    is_integer = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    is_whole_float = isinstance(value, float) and value % 1 == 0
    if not (is_integer or is_whole_float):
        raise ModelError(f"{what} must be a whole number, not {value!r}")
    number = int(cast(SupportsInt, value))
    if number < least:
        raise ModelError(f"{what} must be at least {least}, not {number}")
    if number > most:
        raise ModelError(f"{what} must be at most {most:,}")
    return number


def _why_unreadable(text: str, dimension: Dimension | None) -> str:
    """The likeliest reason why a text is not a quantity, for an error."""
    shown = repr(text[:_MOST_CHARACTERS_QUOTED])
    if lost_exponent_at(text.strip(), 0):
        return f"cannot read {shown}{LOST_EXPONENT_HINT}"
    if hint := separator_hint(text):
        return f"cannot read {shown}{hint}"
    try:
        tokens = tokenize(text)
    except PetrisisError:
        tokens = []
    if tokens and tokens[0].kind == "number":
        if math.isinf(tokens[0].value):
            return f"{shown} is too large for a finite number"
        words = [token.text for token in tokens if token.kind == "word" and token.text != "per"]
        for word in words:
            if word.lower() not in HOURS_IN:
                return f"unknown unit {word!r} in {shown}{suggestion(word, UNIT_WORDS)}"
    return f"cannot read {shown}; write a number such as {_EXAMPLES[dimension]}"
