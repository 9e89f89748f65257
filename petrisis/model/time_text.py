"""Times as a person reads them: with a unit, and with no more digits than are of use."""

import math

from petrisis.model.units import HOURS_IN

YEAR = HOURS_IN["year"]
_DIGITS = 6  # Enough to see a repair of some minutes after ten years.
_LEAST_WITH_ALL_DIGITS = 1e5
_LEAST_WITH_EXPONENT = 1e12
_LARGER_UNITS = (("year", 1), ("month", 2))  # Each is used from so many of it on.


def hours_text(hours: float) -> str:
    """Such as "68957.7 h"."""
    if _LEAST_WITH_ALL_DIGITS <= hours < _LEAST_WITH_EXPONENT:
        return f"{hours:.1f}".removesuffix(".0") + " h"
    return f"{hours:.{_DIGITS}g} h"


def time_text(hours: float) -> str:
    """The hours, and a long time in a larger unit too, such as "68957.7 h = 7.872 years"."""
    for unit, least in _LARGER_UNITS:
        if least * HOURS_IN[unit] <= hours < _LEAST_WITH_EXPONENT:
            count = f"{hours / HOURS_IN[unit]:.4g}"
            return f"{hours_text(hours)} = {count} {unit if count == '1' else unit + 's'}"
    return hours_text(hours)


def horizon_text(hours: float) -> str:
    """The time that a result covers, for its heading."""
    return "long run" if hours == math.inf else f"horizon {time_text(hours)}"
