"""Read the rates, durations and shares that describe safety equipment."""

from petrisis.model.errors import ModelError
from petrisis.model.units import quantity

NUMERALS = {1: "I", 2: "II", 3: "III"}


def rate(value: object, what: str) -> float:
    return _not_negative(quantity(value, what, "rate"), what)


def duration(value: object, what: str, *, zero: bool = False) -> float:
    number = _not_negative(quantity(value, what, "duration"), what)
    if number == 0 and not zero:
        raise ModelError(f"{what} must be positive, not 0")
    return number


def share(value: object, what: str) -> float:
    number = quantity(value, what, "share")
    if not 0 <= number <= 1:
        meant_percent = 1 < number <= 100 and "%" not in str(value)
        hint = f"; for {number:g} percent, write '{number:g}%' or {number / 100:g}"
        raise ModelError(
            f"{what} is a share, from 0 to 1, and cannot be {value}{hint * meant_percent}"
        )
    return number


def flag(value: object, what: str) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if str(value).strip().lower() not in words:
        raise ModelError(f"{what} must be true or false, not {value!r}")
    return words[str(value).strip().lower()]


def strategy_number(given: object) -> int:
    for number, numeral in NUMERALS.items():
        if str(given).strip().upper() in (str(number), f"{number}.0", numeral):
            return number
    raise ModelError(f"the strategy must be 1, 2 or 3 (or 'I', 'II', 'III'), not {given!r}")


def _not_negative(number: float, what: str) -> float:
    if number < 0:
        raise ModelError(f"{what} must not be negative, but it is {number:g}")
    return number
