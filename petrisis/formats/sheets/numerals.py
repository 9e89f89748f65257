"""Numbers with a decimal comma or a thousands separator."""

import re
from collections.abc import Iterable

from petrisis.model.errors import ModelError

_NUMERAL = re.compile(r"(?P<digits>[0-9]*+(?:[.,][0-9]++)++|[0-9]++)(?P<exponent>\s?[eE][-+−]?\d)?")
_SPACED_THOUSANDS = re.compile(r"(?<![0-9.,^eE+-])[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?![0-9])")
_OTHER_MARK = {".": ",", ",": "."}


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The point or the comma, if some numbers can only have that one, and none the other."""
    marks: set[str] = set()
    for text in texts:
        for numeral in _NUMERAL.finditer(text):
            readings = _readings(numeral)
            if len(readings) == 1:
                marks.update(readings)
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether a text has a number such as 8.760, whose value depends on the decimal mark."""
    return any(len(set(_readings(each).values())) > 1 for each in _NUMERAL.finditer(text))


def with_decimal_points(text: str, mark: str | None) -> str:
    """The text with plain numbers. `mark` decides those that can be read in two ways."""

    def plain(numeral: re.Match[str]) -> str:
        readings = _readings(numeral)
        values = list(dict.fromkeys(readings.values()))
        if not values:
            raise ModelError(f"cannot read {numeral[0]!r} as a number")
        if len(values) == 1:
            return values[0] + (numeral["exponent"] or "")
        if mark is None:
            fraction, whole = sorted(values, key=float)
            raise ModelError(
                f"{numeral[0]!r} is ambiguous: it may have a thousands separator or a decimal "
                f"mark, and the rest of the file does not settle it; write {whole} or {fraction}0"
            )
        return readings[mark]

    text = _SPACED_THOUSANDS.sub(lambda spaced: re.sub(r"\D", "", spaced[0]), text)
    return _NUMERAL.sub(plain, text)


def _readings(numeral: re.Match[str]) -> dict[str, str]:
    """The plain digits, by each decimal mark with which they can be read."""
    readings = {}
    for mark, separator in _OTHER_MARK.items():
        grouped = "" if numeral["exponent"] else rf"|[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+"
        if re.fullmatch(rf"(?:[0-9]*{grouped})(?:[{mark}][0-9]+)?", numeral["digits"]):
            readings[mark] = numeral["digits"].replace(separator, "").replace(mark, ".")
    return readings
