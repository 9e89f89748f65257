"""Write tables as a workbook. A text stays a text, also if it looks like a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill

from petrisis.formats.sheets.cells import column_letters

_WIDEST = 70  # In characters. A longer text is wrapped.
_ROOM_FOR_FILTER = 4
_HEADING_COLOUR = "DDE3EA"


@dataclass(frozen=True)
class Table:
    """The first row has the headings. `formats` are by heading, and `colours` by a cell's text."""

    title: str
    rows: Sequence[Sequence[object]]
    formats: Mapping[str, str] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)


def workbook_bytes(tables: Sequence[Table]) -> bytes:
    workbook = Workbook()
    workbook.remove(workbook.active)
    for table in tables:
        _fill(workbook.create_sheet(table.title), table)
    data = io.BytesIO()
    workbook.save(data)
    return data.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    for column, values in enumerate(zip(*table.rows, strict=True)):
        heading = str(values[0])
        for row, value in enumerate(values, 1):
            cell = sheet.cell(row, column + 1)
            _put(cell, value)
            cell.number_format = table.formats.get(heading, "General")
            cell.alignment = Alignment(vertical="top", wrap_text=True)
            if colour := _HEADING_COLOUR if row == 1 else table.colours.get(str(value)):
                cell.fill = PatternFill("solid", fgColor=colour)
        sheet.cell(1, column + 1).font = Font(bold=True)
        longest = max(len(value) for value in values if isinstance(value, str))
        width = min(max(longest, len("0.00E+00")) + _ROOM_FOR_FILTER, _WIDEST)
        sheet.column_dimensions[column_letters(column)].width = width
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: object) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        return
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value.encode(errors="replace").decode())
        if cell.data_type != "s":
            cell.data_type = "s"
            cell.quotePrefix = True  # So that it stays a text when someone edits the cell.
