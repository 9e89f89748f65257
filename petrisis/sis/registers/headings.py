"""Find a register's headings, which may take several rows, and say what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from petrisis.formats.documents.source import Source
from petrisis.formats.sheets.cells import Cell, Row, Sheet, column_letters, narrow
from petrisis.model.errors import ModelError
from petrisis.sis.names import given_twice, standard_name
from petrisis.sis.registers import keys
from petrisis.sis.registers.keys import DIMENSION_OF, folded, is_unit, key_of, unit_suffix
from petrisis.sis.registers.remarks import holds_remarks

_ROWS_TRIED = 100
_LONGEST_HEADING = 100
_MOST_FURTHER_ROWS = 2
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NOT_GIVEN = ("-", "--", "–", "—", "n/a", "n.a.", "na")
_NO_UNIT = ("", "-", "–", "—", "1", "0-1", "fraction")


@dataclass(frozen=True)
class Column:
    """`key` is None for remarks. `suffix` gives the heading's unit to a number."""

    index: int
    heading: str
    key: str | None
    suffix: str = ""

    def place(self, row: int) -> str:
        return f"row {row}, column {column_letters(self.index)} ({self.heading})"


@dataclass(frozen=True)
class Table:
    """`columns` has the inputs and names, by key. `body` has the rows under the headings."""

    heading_rows: Sequence[Row]
    columns: dict[str, Column]
    remarks: frozenset[int]
    body: Sequence[Row]


def is_dash(cell: Cell) -> bool:
    """Whether a cell says that its input is not given."""
    return cell.text.lower() in _NOT_GIVEN


def is_heading(row: Row) -> bool:
    found = {key_of(cell.text[:_LONGEST_HEADING]) for cell in row.cells.values()} - {None}
    return "function" in found and len(found) > 1


def heading_position(sheet: Sheet) -> int | None:
    rows = sheet.rows[:_ROWS_TRIED]
    found = [position for position, row in enumerate(rows) if is_heading(row)]
    # A block of titles may have the words Function and Revision too.
    return next((each for each in found if _column_of(rows[each], "subsystem") is not None), None)


def read_table(source: Source, sheet: Sheet, start: int) -> Table:
    """`start` is the position of the row of headings."""
    first = sheet.rows[start]
    rows = [first]
    for row in sheet.rows[start + 1 : start + 1 + _MOST_FURTHER_ROWS]:
        if not _continues_headings(row, first):
            break
        rows.append(row)
    body = sheet.rows[start + len(rows) :]
    above = sheet.rows[start - 1] if start else None
    bands = _bands(above, first) if above and above.number == first.number - 1 else {}
    used = {index for row in body for index in row.cells}
    columns: dict[str, Column] = {}
    remarks = set(range(min(first.cells)))
    if used & remarks:
        source.note("the cells to the left of the first heading are left out")
    for index in sorted({index for row in rows for index in row.cells}):
        parts = _parts(rows, index)
        try:
            column = _column(index, parts, bands.get(index, ""), body, source)
            if column.key in columns:
                raise given_twice(column.key, columns[column.key].heading, column.heading)
        except ModelError as error:
            if index not in used:
                continue
            place = Column(index, " ".join(parts), None).place(first.number)
            raise source.error(f"{place}: {error}") from None
        if column.key:
            columns[column.key] = column
        else:
            remarks.add(index)
            if index in used:
                source.note("columns of remarks are ignored", column.heading)
    return Table(rows, _with_target(columns, source), frozenset(remarks), body)


def _column_of(row: Row, key: str) -> int | None:
    texts = {index: cell.text[:_LONGEST_HEADING] for index, cell in row.cells.items()}
    return next((index for index, text in texts.items() if key_of(text) == key), None)


def _continues_headings(row: Row, first: Row) -> bool:
    """A row of units or of further headings names no subsystem, and has no values."""
    texts = [narrow(cell.text) for cell in row.cells.values() if not cell.is_copy]
    texts = [text for text in texts if text.strip("()[]") not in _NO_UNIT]
    if any(re.match(r"[0-9]", text) and not is_unit(text) for text in texts):
        return False
    for key in ("function", "subsystem"):
        cell = row.cell(_column_of(first, key) or 0)
        if not cell.is_copy and folded(cell.text) not in ("", "unit", "units", "text", "name"):
            return False
    return True


def _bands(row: Row, headings: Row) -> dict[int, str]:
    """The title over each column. In a CSV file, a merged title stands only in its first cell."""
    bands: dict[int, str] = {}
    for index in range(min(headings.cells) + 1, max(headings.cells) + 1):
        bands[index] = narrow(row.cell(index).text[:_LONGEST_HEADING]) or bands.get(index - 1, "")
    return bands


def _parts(rows: Sequence[Row], index: int) -> list[str]:
    """The texts of a column's heading, from the top."""
    first, *others = rows
    lower = [row.cell(index).text for row in others]
    top = first.cell(index).text or _bands_to_the_left(first, index)
    texts = [text for text in (top, *lower) if text.strip("()[]") not in _NO_UNIT]
    return list(dict.fromkeys(narrow(text[:_LONGEST_HEADING]) for text in texts))


def _bands_to_the_left(row: Row, index: int) -> str:
    before = [each for each in row.cells if each < index]
    text = row.cell(max(before)).text if before else ""
    return "" if key_of(_BRACKETS.sub("", text)) else text


def _column(index: int, parts: list[str], band: str, body: Sequence[Row], source: Source) -> Column:
    heading = " ".join(parts)
    if heading.startswith("#"):
        return Column(index, heading, None)
    key, units = _key_and_units(parts, _BRACKETS.sub("", band))
    if key is None:
        names = [_BRACKETS.sub("", part).strip() for part in parts]
        cells = [row.cell(index) for row in body]
        texts = [narrow(cell.text[:_LONGEST_HEADING]) for cell in cells if not is_dash(cell)]
        if holds_remarks(names, units, [text for text in texts if text and text not in parts]):
            return Column(index, heading, None)
        raise _unknown(heading)
    if key not in DIMENSION_OF:
        return Column(index, heading, key)
    suffixes = {_suffix(unit, key) for unit in units if key_of(unit) != key}
    if len(suffixes) > 1:
        raise ModelError("the heading has two units")
    if suffixes:
        return Column(index, heading, key, suffixes.pop())
    for unit in [*_BRACKETS.findall(band), band]:
        if suffix := unit_suffix(unit.strip(), DIMENSION_OF[key]):
            source.note(f"the unit of {band!r} is taken for the columns under it", heading)
            return Column(index, heading, key, suffix)
    return Column(index, heading, key)


def _key_and_units(parts: list[str], band: str) -> tuple[str | None, list[str]]:
    """Joined names come first, because Coverage under Partial stroke is not `coverage`."""
    if key := key_of(re.sub(r"[()\[\]]", "", " ".join(parts))):
        return key_of(f"{band} {' '.join(parts)}") or key, []
    units = [unit.strip() for part in parts for unit in _BRACKETS.findall(part)]
    names = []
    for part in parts:
        name, unit = _split_off_unit(_BRACKETS.sub("", part).strip())
        names += [name] if name else []
        units += [unit]
    units = [unit for unit in units if unit not in _NO_UNIT]
    for name in (" ".join([band, *names]), " ".join(names)):
        if key := key_of(name):
            return key, units
    if len(names) > 1 and key_of(names[0]) not in (None, *DIMENSION_OF):
        return key_of(names[0]), units  # What stands under it is a hint, such as "A or B".
    return (key_of(names[-1]) if names else None), units


def _split_off_unit(text: str) -> tuple[str, str]:
    """A unit without brackets, as in `beta %`, `tau in months` and `lambda_du /h`."""
    if key_of(text):
        return text, ""
    if is_unit(text):
        return "", text
    for gap in re.finditer(r",? in |[, _]+|(?=[%/])", text):
        name, unit = text[: gap.start()], text[gap.end() :].replace("_", " ")
        if key_of(name) and is_unit(unit):
            return name, unit
    return text, ""


def _suffix(unit: str, key: str) -> str:
    suffix = unit_suffix(unit.removeprefix("in "), DIMENSION_OF[key])
    if suffix is None:
        raise ModelError(f"{unit!r} is not a unit of {key}, which is a {DIMENSION_OF[key]}")
    return suffix


def _unknown(heading: str) -> ModelError:
    problem = f"unknown column {heading!r}"
    try:
        standard_name(_BRACKETS.sub("", heading).strip(), (*keys.NAMES, *keys.INPUTS), "column")
    except ModelError as error:
        problem = str(error).partition("; known: ")[0].rstrip("?")
    return ModelError(f"{problem}. If the column holds only remarks, start its heading with #")


def _with_target(columns: dict[str, Column], source: Source) -> dict[str, Column]:
    """With no other target, a column that is headed just SIL can only be the target."""
    level = columns.get("sil")
    if level and folded(level.heading) == "sil" and not columns.keys() & set(keys.TARGETS):
        source.note(f"the column {level.heading!r} is taken as target_sil")
        columns["target_sil"] = replace(columns.pop("sil"), key="target_sil")
    return columns
