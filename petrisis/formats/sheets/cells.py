"""A sheet of cells, whatever file it came from."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

MAX_ROWS = 20_000
MAX_COLUMNS = 200
PAST_LIMITS = f"a sheet may have {MAX_ROWS:,} rows and {MAX_COLUMNS} columns"
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


@dataclass(frozen=True)
class Cell:
    """What one cell holds.

    `is_number` says that a workbook stored a number, so that `text` has a decimal point whatever
    the language. `unit` is the text that its number format shows after it. `problem` says why the
    cell has no usable value. `is_copy` marks the further cells of a merged range.
    """

    text: str = ""
    is_number: bool = False
    unit: str = ""
    problem: str = ""
    is_copy: bool = False


EMPTY = Cell()


@dataclass(frozen=True)
class Row:
    """`number` counts from 1, as a spreadsheet does. The cells are by column, from 0.

    `width` counts the fields of a line that commas separate, and is 0 for any other row.
    """

    number: int
    cells: Mapping[int, Cell]
    width: int = 0

    def cell(self, column: int) -> Cell:
        return self.cells.get(column, EMPTY)


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A CSV file has one sheet, with no name."""

    name: str
    rows: list[Row]
    is_hidden: bool = False
    hidden_rows: frozenset[int] = field(default_factory=frozenset)


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(column, len(_LETTERS))
    return (column_letters(before - 1) if before else "") + _LETTERS[last]


def tidy(text: str) -> str:
    """One line, with single spaces, and without the characters that cannot be seen."""
    visible = text.replace("\u200b", "").replace("\ufeff", "")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def narrow(text: str) -> str:
    """With ASCII in place of the full-width forms that East Asian keyboards type."""
    return text.translate(_FROM_FULL_WIDTH)
