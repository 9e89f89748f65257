"""Read the cells of a workbook. No formula is worked out: only saved values are read."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field, replace
from typing import IO, Any

from defusedxml.ElementTree import iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from petrisis.formats.documents.source import MAX_BYTES, MAX_MEGABYTES, Source
from petrisis.formats.sheets.cells import MAX_COLUMNS, MAX_ROWS, PAST_LIMITS, Cell, Row, Sheet, tidy
from petrisis.model.errors import PetrisisError

_MOST_MERGED_CELLS = 200_000
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_NOT_SHOWN = re.compile(r"\[[^\]]*\]|[_*].")  # Colours, languages and padding in a format.
_NO_VALUE = "its formula has no saved value; open the workbook in a spreadsheet program and save it"
_DATE = "the cell is a date or a time; format it as text or as a number, and type the value again"

Position = tuple[int, int]  # Row and column, both from 1.


@dataclass
class _Layout:
    """What openpyxl does not tell when it reads a sheet row by row."""

    last_row: int = 0
    last_column: int = 0
    merged: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    without_value: set[Position] = field(default_factory=set)


def read_workbook(source: Source, data: bytes, only: str | None) -> list[Sheet]:
    """All sheets, or the one that is named. A sheet past the limits is left out, with a note."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and other things not read.
            return _sheets(source, data, only)
    except PetrisisError:
        raise
    except Exception as error:  # A damaged archive raises errors of many kinds.
        raise source.error(f"this is not an xlsx workbook, or it is damaged ({error})") from None


def _sheets(source: Source, data: bytes, only: str | None) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise source.past_limit(f"unpacked, it is larger than the limit of {MAX_MEGABYTES} MB")
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    names = [sheet.title for sheet in reader.wb.worksheets]
    chosen = [name for name in names if only is None or name.casefold() == only.casefold()]
    if not chosen:
        raise source.error(f"there is no sheet {only!r}; it has {', '.join(map(repr, names))}")
    paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    # A program that cannot calculate saves 0 for each formula, and asks Excel to calculate.
    settings = archive.read(reader.parser.workbook_part_name)
    is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    sheets = []
    for name in chosen:
        layout = _layout(archive.open(paths[name]), is_uncalculated)
        if layout.last_row <= MAX_ROWS and layout.last_column <= MAX_COLUMNS:
            sheets.append(_sheet(source, reader.wb[name], layout))
        elif len(chosen) == 1:
            raise source.past_limit(PAST_LIMITS)
        else:
            source.note(f"{PAST_LIMITS}, so a larger one was not read", name)
    return sheets


def _layout(xml: IO[bytes], is_uncalculated: bool) -> _Layout:
    layout = _Layout()
    row = 0
    for _, element in iterparse(xml):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            layout.merged.append(element.get("ref"))
        elif tag == "row":
            row = int(element.get("r", row + 1))
            if element.get("hidden") in ("1", "true"):
                layout.hidden_rows.add(row)
            _note_cells(layout, row, element, is_uncalculated)
            element.clear()
    return layout


def _note_cells(layout: _Layout, row: int, cells: Any, is_uncalculated: bool) -> None:
    column = 0
    for cell in cells:
        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
        if not len(cell):  # It has only a style.
            continue
        layout.last_row = max(layout.last_row, row)
        layout.last_column = max(layout.last_column, column)
        if cell.find("{*}f") is not None:
            value = cell.findtext("{*}v")
            is_empty_text = value == "" and cell.get("t") == "str" and not is_uncalculated
            if (not value and not is_empty_text) or (value == "0" and is_uncalculated):
                layout.without_value.add((row, column))


def _sheet(source: Source, worksheet: Any, layout: _Layout) -> Sheet:
    cells = {position: Cell("=", problem=_NO_VALUE) for position in layout.without_value}
    if layout.last_row:
        for row in worksheet.iter_rows(1, layout.last_row, 1, layout.last_column):
            for stored in row:
                if stored.value is not None and (cell := _cell(stored)).text:
                    cells.setdefault((stored.row, stored.column), cell)
    _fill_merged(source, cells, layout)
    rows: dict[int, dict[int, Cell]] = {}
    for (number, column), cell in sorted(cells.items()):
        rows.setdefault(number, {})[column - 1] = cell
    return Sheet(
        name=worksheet.title,
        rows=[Row(number, own) for number, own in rows.items()],
        is_hidden=worksheet.sheet_state != "visible",
        hidden_rows=frozenset(layout.hidden_rows),
    )


def _fill_merged(source: Source, cells: dict[Position, Cell], layout: _Layout) -> None:
    """Each cell of a range gets the value that is shown. LibreOffice keeps old ones under it."""
    count = 0
    for merged in layout.merged:
        left, top, right, bottom = range_boundaries(merged)
        rows = range(top, min(bottom, layout.last_row) + 1)
        columns = range(left, min(right, layout.last_column) + 1)
        count += len(rows) * len(columns)
        if count > _MOST_MERGED_CELLS:
            raise source.past_limit(f"a sheet may have {_MOST_MERGED_CELLS:,} merged cells")
        shown = cells.get((top, left))
        for position in [(row, column) for row in rows for column in columns][1:]:
            if shown:
                cells[position] = replace(shown, is_copy=True)
            else:
                cells.pop(position, None)


def _cell(stored: Any) -> Cell:
    value = stored.value
    if stored.data_type == "e":
        return Cell(str(value), problem=f"the cell holds the error {value}")
    if isinstance(value, str | bool):
        return Cell(tidy(str(value).replace("_x000D_", " ")))
    if not isinstance(value, int | float):
        return Cell(str(value), problem=_DATE)
    return _number(value, stored.number_format or "")


def _number(value: float, number_format: str) -> Cell:
    """Fifteen digits are all that a spreadsheet shows."""
    text = f"{value:.15g}"
    if re.search(r"\[[<>=]", number_format) and _LITERAL.search(number_format):
        return Cell(text, problem="its number format depends on the value; use a plain format")
    for_positive = _NOT_SHOWN.sub("", number_format.split(";")[0])
    if "%" in _LITERAL.sub("", for_positive):
        return Cell(f"{100 * value:.15g}%", is_number=True)
    # With the literal texts blanked out, the last digit of the format can be found.
    blanked = _LITERAL.sub(lambda literal: " " * len(literal[0]), for_positive)
    digits = re.match(r".*([0#?@]|General)", blanked, re.IGNORECASE)
    after = for_positive[digits.end() :] if digits else ""
    unit = _LITERAL.sub(lambda literal: literal[1] or literal[2] or "", after)
    return Cell(text, is_number=True, unit=tidy(unit))
