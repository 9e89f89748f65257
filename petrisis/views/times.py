"""The times of a game, as a diagram and the game's page show them."""

from petrisis.model.expressions.literals import HOURS_IN

_DIGITS = 6  # Enough to tell a test from the end of the repair after it, years into a history.
_MOST_WITHOUT_EXPONENT = 1e12
# Each unit is used from so many of it on.
_FAMILIAR_UNITS = (("year", 1), ("month", 2), ("day", 2))


def hours_text(hours: float) -> str:
    """Such as "4,380 h" or "0.25 h"."""
    is_whole_enough = 10 ** (_DIGITS - 1) <= hours < _MOST_WITHOUT_EXPONENT
    return f"{hours:,.0f} h" if is_whole_enough else f"{hours:,.{_DIGITS}g} h"


def time_text(hours: float) -> str:
    """The hours, and a long time in a larger unit too: "4,380 h (6 months)"."""
    for unit, least in _FAMILIAR_UNITS:
        count = hours / HOURS_IN[unit]
        if count >= least and hours < _MOST_WITHOUT_EXPONENT:
            number = f"{count:.3g}" if count < 100 else f"{count:,.0f}"
            return f"{hours_text(hours)} ({number} {unit if number == '1' else unit + 's'})"
    return hours_text(hours)
