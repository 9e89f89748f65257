"""Open a CSV file or a workbook, by what it holds."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from petrisis.formats.documents.gallery import file_called
from petrisis.formats.documents.source import MAX_BYTES, MAX_MEGABYTES, Source, name_of, read_source
from petrisis.formats.sheets.cells import Row, Sheet
from petrisis.formats.sheets.csv_reading import read_csv
from petrisis.model.files import PathLike

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", *_OTHER_WORKBOOKS)
_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # A workbook with a password has it too.
_HOW_TO_CONVERT = "open it in Excel or LibreOffice, and use Save As to save it as .xlsx"


class Sheets(NamedTuple):
    """`sha256` is the checksum of the file, or None if its bytes are not certain."""

    source: Source
    sheets: list[Sheet]
    sha256: str | None


def is_spreadsheet(path: PathLike) -> bool:
    return Path(file_called(name_of(path))).suffix.lower() in _ENDINGS


def read_sheets(path: PathLike, only: str | None, is_heading: Callable[[Row], bool]) -> Sheets:
    """`only` names the one sheet to read. `is_heading` helps to find a CSV file's separator."""
    source = Source(file_called(name_of(path)))
    ending = Path(source.name).suffix.lower()
    if ending in _OTHER_WORKBOOKS:
        raise source.error(f"{ending} files cannot be read; {_HOW_TO_CONVERT}")
    data = _bytes_of(Path(source.name))
    if len(data) > MAX_BYTES:
        raise source.past_limit(f"the file is larger than the limit of {MAX_MEGABYTES} MB")
    if data.startswith(_OLD_OFFICE_SIGNATURE):
        raise source.error(f"this is an old .xls file, or it has a password; {_HOW_TO_CONVERT}")
    checksum = hashlib.sha256(data).hexdigest() if data else None
    if data.startswith(_ZIP_SIGNATURE):
        from petrisis.formats.sheets.xlsx_reading import read_workbook

        return Sheets(source, read_workbook(source, data, only), checksum)
    source = read_source(path)
    if only is not None:
        raise source.error(f"a CSV file has no sheets, so there is no sheet {only!r}")
    is_steady = _bytes_of(Path(source.name)) == data
    return Sheets(source, [read_csv(source, is_heading)], checksum if is_steady else None)


def _bytes_of(path: Path) -> bytes:
    """Nothing for a pipe, which can be read only once. `read_source` reports any error."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(MAX_BYTES + 1)
    except OSError:
        pass
    return b""
