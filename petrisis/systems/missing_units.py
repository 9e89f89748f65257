"""Bare numbers that are possible, but more likely have lost their unit."""

import numbers
import re
from collections.abc import Iterator, Mapping

from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.units import HOURS_IN, is_several, read_quantity
from petrisis.systems.inputs import Marked, has_unit

UNIT_HINT = "a number with no unit is in hours"
_SHORTEST_LIFE = 100  # Hours. It is the mean for the highest usual rate of `failure`.
_SHORTEST_USUAL = {
    "tau": HOURS_IN["week"],
    "test": HOURS_IN["day"],
    "test_first": HOURS_IN["day"],
    "repair": 1,
    "failure_scale": _SHORTEST_LIFE,
    "failure_mean": _SHORTEST_LIFE,
    "horizon": HOURS_IN["week"],
    "full_test_interval": HOURS_IN["month"],
    "pst_interval": HOURS_IN["day"],
    "wear_scale": HOURS_IN["month"],
    "mission_time": HOURS_IN["year"],
}
_HIGHEST_USUAL = {
    "lambda_du": 1e-3,
    "lambda_dd": 1e-2,
    "lambda_s": 1e-2,
    "demand_rate": 1e-2,
    "failure": 1e-2,
}
_SMALL_SHARES = ("beta", "beta_dd", "beta_s", "fails_to_start")
_HIGHEST_REPAIR_RATE = 1
_LEAST_MTBF = 20_000  # Few devices have so many FIT, and few have an MTBF of fewer hours.
_CHANNEL_NUMBER = re.compile(r"_[0-9]+$")


def unit_notices(values: Mapping[str, object]) -> list[Notice]:
    """Warn of probable missing units, and of what was assumed in working a value out.

    A name may be that of a net's parameter, such as `Valve.tau_2`.
    """
    texts: list[str] = []
    for name, given in values.items():
        for value in given if is_several(given) else [given]:
            texts += _remarks(name, value)
    return [Notice(NoticeKind.INPUT, text) for text in dict.fromkeys(texts)]


def _remarks(name: str, value: object) -> Iterator[str]:
    if isinstance(value, Marked) and value.assumption:
        yield value.assumption
    number = bare_number(value)
    if number is None:
        return
    kind = _CHANNEL_NUMBER.sub("", name.rpartition(".")[2])
    if kind in _SHORTEST_USUAL and 0 < number < _SHORTEST_USUAL[kind]:
        yield f"{name} is only {number:g} hours; {UNIT_HINT}"
    if kind in _HIGHEST_USUAL and number > _HIGHEST_USUAL[kind]:
        yield f"{name} is {number:g} per hour, as it has no unit; {_likely_rate(kind, number)}"
    if kind == "repair_rate" and number > _HIGHEST_REPAIR_RATE:
        yield f"{name} is {number:g} per hour, as it has no unit; for a repair time, give `mean`"
    if kind in _SMALL_SHARES and number == 1:
        yield f"{name} is 1, which is 100%; for one percent, write '1%'"


def _likely_rate(kind: str, number: float) -> str:
    if kind == "demand_rate" or number < 1:
        return f"if it is per year, write '{number:g}/year'"
    if number < _LEAST_MTBF:
        return f"if it is in FIT, write '{number:g} FIT'"
    return f"it looks like an MTBF, for which write '1/({number:g} h)'"


def bare_number(value: object) -> float | None:
    """The number, if the value is one that was given with no unit."""
    if has_unit(value):
        return None
    if isinstance(value, str):
        found = read_quantity(value)
        return found.value if found else None
    return float(value) if isinstance(value, numbers.Real) else None
