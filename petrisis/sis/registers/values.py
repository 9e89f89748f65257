"""From a cell to the text of an input, with its unit and a decimal point."""

import re
from dataclasses import dataclass, replace

from petrisis.formats.sheets.cells import Cell, Row, narrow
from petrisis.formats.sheets.numerals import decimal_mark, is_ambiguous, with_decimal_points
from petrisis.model.errors import ModelError
from petrisis.model.units import NUMBER, quantity, read_quantity
from petrisis.sis.registers.headings import Column, Table, is_dash
from petrisis.sis.registers.keys import DIMENSION_OF, TEXTS, unit_suffix

_LONGEST_NUMBER = 100
# These would be read as arithmetic.
_DATE_OR_RANGE = re.compile(r"[0-9]\s*[-–]\s*[0-9]|[0-9]/[0-9]+/[0-9]")
_LEVEL_WITH_DECIMALS = re.compile(r"[0-9]([.,]0+)?([eE]\+?0+)?")
_ROUNDED_TO_ZERO = re.compile(r"0\.00+")
_MAY_BE_TINY = ("lambda_du", "lambda_dd", "lambda_d", "pfd_avg", "pfh", "p_tif")
_LARGEST_SCALED_UNIT = 2e-6  # Per hour. FIT and failures per million hours are below it.
_LEAST_SCALED_RATE = 1e-4  # In such a unit.
# Under a heading with %, a number below these is more probably a fraction than a percentage.
_LEAST_PERCENTAGE = {
    **dict.fromkeys(("beta", "beta_dd", "beta_s"), 0.5),
    **dict.fromkeys(("coverage", "pst_coverage", "diagnostic_coverage", "sff"), 1.01),
}


@dataclass(frozen=True)
class Value:
    """An input. `place` names its cell, and `doubt` says what was decided in reading it."""

    text: str
    place: str
    doubt: str = ""


class ValueReader:
    """It knows the whole table, because the other numbers can settle how one is meant."""

    def __init__(self, table: Table) -> None:
        numeric = [column for key, column in table.columns.items() if key in DIMENSION_OF]
        cells = [row.cell(column.index) for row in table.body for column in numeric]
        self.mark = decimal_mark(c.text[:_LONGEST_NUMBER] for c in cells if not c.is_number)
        self.with_percentages = {
            column.key
            for column in numeric
            for row in table.body
            if re.fullmatch(r"([2-9]|[1-9][0-9]+)([.,][0-9]+)?", row.cell(column.index).text)
        }

    def value(self, row: Row, column: Column) -> Value | None:
        """None if the input is not given. An error names the cell."""
        cell, place = row.cell(column.index), column.place(row.number)
        if not cell.text or is_dash(cell):
            return None
        if column.key in TEXTS:  # A revision may be a date.
            return Value(cell.text.removesuffix(" 00:00:00"), place)
        cell = replace(cell, text=narrow(cell.text))
        try:
            if cell.problem:
                raise ModelError(cell.problem)
            if column.key not in DIMENSION_OF:
                is_level = _LEVEL_WITH_DECIMALS.fullmatch(cell.text)
                return Value(cell.text[0] if is_level else cell.text, place)
            text, doubt = self.number(cell, column, column.key)
            quantity(text, column.key, DIMENSION_OF[column.key])
        except ModelError as error:
            raise ModelError(f"{place}: {error}") from None
        return Value(text, place, doubt)

    def number(self, cell: Cell, column: Column, key: str) -> tuple[str, str]:
        """The text with its unit, and any doubt about it."""
        text, doubt = (cell.text, "") if cell.is_number else self.plain(cell.text, column, key)
        if cell.unit:
            return text + _suffix_of_format(cell.unit, column, key), doubt
        found = read_quantity(text)
        if found is None or not column.suffix:
            return text, doubt
        if found.dimension:
            if column.suffix.strip().rstrip("s").lower() not in text.lower():
                doubt = doubt or f"{text!r} has its own unit, so that of the heading is not used"
            return text, doubt
        if not re.fullmatch(NUMBER, text):
            text = f"{found.value:.15g}"
        if _may_be_per_hour(found.value, column.suffix, key):
            raise ModelError(
                f"{text} is so small for the unit of the heading that it may be per hour; "
                f"write {text}/h or {text}{column.suffix}"
            )
        if column.suffix == "%" and 0 < found.value < _LEAST_PERCENTAGE.get(key, 0):
            choice = f"write {text}% or {100 * found.value:g}%"
            if key not in self.with_percentages:
                raise ModelError(f"{text} is ambiguous under a heading with %; {choice}")
            doubt = f"{text} is read as {text}%; to be sure, {choice}"
        return text + column.suffix, doubt

    def plain(self, written: str, column: Column, key: str) -> tuple[str, str]:
        """A number that was saved as text."""
        if len(written) > _LONGEST_NUMBER:
            raise ModelError(f"a number may have {_LONGEST_NUMBER} characters")
        if _DATE_OR_RANGE.search(written) and "10-" not in written:
            raise ModelError(f"{written!r} looks like a date or a range; give one number")
        if DIMENSION_OF[key] == "share" and is_ambiguous(written) and "/" not in written:
            return written.replace(",", "."), ""  # No share is in the thousands.
        text = with_decimal_points(written, self.mark)
        if _ROUNDED_TO_ZERO.fullmatch(text) and key in _MAY_BE_TINY and "FIT" not in column.suffix:
            raise ModelError(
                f"{written} may be a small number that was rounded when the file was saved; "
                "write 0, or use a scientific number format"
            )
        if is_ambiguous(written):
            return (
                text,
                f"{written!r} is read as {text}, as the file's decimal mark is {self.mark!r}",
            )
        return text, ""


def _may_be_per_hour(number: float, suffix: str, key: str) -> bool:
    """A rate such as 1.4e-6 that was copied into a column in FIT would count for nothing."""
    if DIMENSION_OF[key] != "rate" or not 0 < number < _LEAST_SCALED_RATE:
        return False
    return quantity(f"1{suffix}", key, "rate") < _LARGEST_SCALED_UNIT


def _suffix_of_format(unit: str, column: Column, key: str) -> str:
    """Formats get copied unnoticed, so one that contradicts the heading is a mistake."""
    dimension = DIMENSION_OF[key]
    suffix = unit_suffix(unit, dimension)
    if suffix is None:
        raise ModelError(f"its number format shows {unit!r}, which is not a unit of {key}")
    sizes = {quantity(f"1{each}", key, dimension) for each in (suffix, column.suffix) if each}
    if len(sizes) > 1:
        raise ModelError(f"its number format shows {unit!r}, but the heading has another unit")
    return suffix
