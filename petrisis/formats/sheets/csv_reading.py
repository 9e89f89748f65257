"""Read the cells of a CSV file, whichever separator it has."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from petrisis.formats.documents.source import Source
from petrisis.formats.sheets.cells import MAX_COLUMNS, MAX_ROWS, PAST_LIMITS, Cell, Row, Sheet, tidy

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV|#{3,}|Err:[0-9]+")
_ROWS_TRIED = 100


def read_csv(source: Source, is_heading: Callable[[Row], bool]) -> Sheet:
    """The separator is the one that gives a row of headings.

    Counting separators would not do, because of titles and decimal commas.
    """
    text, separators = source.text, _SEPARATORS
    if declared := _DECLARATION.match(text):  # Excel does not show this line as a row.
        text, separators = text[declared.end() :], declared[1] + _SEPARATORS
    fitting = (each for each in separators if _has_heading(text, each, is_heading))
    separator = next(fitting, None) or max(separators, key=text.count)
    rows = []
    number = 0
    try:
        for number, fields in enumerate(_lines(text, separator), 1):
            row = _row(number, fields, separator)
            if not row.cells:
                continue
            if number > MAX_ROWS or max(row.cells) >= MAX_COLUMNS:
                raise source.past_limit(PAST_LIMITS)
            if any(_holds_rows(field, separator, len(fields)) for field in fields):
                raise source.error(f"a quotation mark in row {number} takes in the rows after it")
            rows.append(row)
    except csv.Error as error:
        raise source.error(
            f"row {number + 1} cannot be read ({error}); check its quotation marks"
        ) from None
    return Sheet("", rows)


def _lines(text: str, separator: str) -> Iterator[list[str]]:
    """It is strict, because a quotation mark that is never closed would hide all later rows."""
    text = re.sub(rf'(?<=[^"{re.escape(separator)}\s]") +(?={re.escape(separator)}|\n)', "", text)
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)


def _has_heading(text: str, separator: str, is_heading: Callable[[Row], bool]) -> bool:
    with suppress(csv.Error):
        for fields in islice(csv.reader(io.StringIO(text), delimiter=separator), _ROWS_TRIED):
            if is_heading(_row(0, fields[:MAX_COLUMNS], separator)):
                return True
    return False


def _holds_rows(field: str, separator: str, width: int) -> bool:
    """Two stray quotation marks make one cell of everything between them."""
    return "\n" in field and field.count(separator) >= max(width - 1, 4)


def _row(number: int, fields: list[str], separator: str) -> Row:
    texts = {column: tidy(field) for column, field in enumerate(fields) if field}
    cells = {column: _cell(text) for column, text in texts.items() if text}
    return Row(number, cells, len(fields) if separator == "," else 0)


def _cell(text: str) -> Cell:
    if _ERROR_VALUE.fullmatch(text):
        return Cell(text, problem=f"the cell holds the error {text}")
    return Cell(text)
