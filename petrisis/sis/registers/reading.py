"""Read a register: a function, or a mistake, for each name in it."""

from collections.abc import Mapping
from typing import Any

from petrisis.formats.documents.source import Source, some_of
from petrisis.formats.sheets.cells import Sheet
from petrisis.formats.sheets.reading import read_sheets
from petrisis.model.errors import ModelError
from petrisis.model.files import PathLike
from petrisis.model.notices import Notice, NoticeKind
from petrisis.sis.functions.origin import Origin, keep_origin
from petrisis.sis.registers.blocks import blocks_of
from petrisis.sis.registers.building import function_of
from petrisis.sis.registers.changes import Changes
from petrisis.sis.registers.doubts import is_hft_internal, settle
from petrisis.sis.registers.drafts import FunctionDraft, draft_of
from petrisis.sis.registers.entry import Entry
from petrisis.sis.registers.headings import Table, heading_position, is_heading, read_table
from petrisis.sis.registers.keys import NAMES
from petrisis.sis.registers.values import ValueReader


def read_entries(
    path: PathLike, parameters: Mapping[str, Any], sheet_name: str | None
) -> tuple[tuple[Entry, ...], tuple[Notice, ...]]:
    """The entries in the order of the file, and the warnings about the whole file."""
    source, sheets, checksum = read_sheets(path, sheet_name, is_heading)
    sheet, start = _chosen(source, sheets)
    table = read_table(source, sheet, start)
    for row in table.body:
        if row.number in sheet.hidden_rows:
            source.note("hidden rows are read like the others", f"row {row.number}")
    blocks = blocks_of(table, source)
    if not blocks:
        raise source.error("there are no functions under the headings")
    changes = Changes(parameters, _names(table))
    reader = ValueReader(table)
    entries: dict[str, Entry] = {}
    drafts = []
    for block in blocks:
        try:
            drafts.append(draft_of(block, table, reader))
        except ModelError as error:
            entries[block.name] = Entry(block.name, error=str(error))
    hft_is_internal = is_hft_internal(drafts)
    for draft in drafts:
        entries[draft.name] = _entry(draft, table, changes, hft_is_internal)
    for function in filter(None, (entry.function for entry in entries.values())):
        keep_origin(function, Origin(source.name, checksum, dict(parameters), sheet_name))
    return tuple(entries[block.name] for block in blocks), source.warnings


def _entry(draft: FunctionDraft, table: Table, changes: Changes, hft_is_internal: bool) -> Entry:
    try:
        settle(draft, table, hft_is_internal)
        changes.apply(draft)
        function = function_of(draft, table)
    except ModelError as error:
        return Entry(draft.name, error=str(error))
    warnings = tuple(Notice(NoticeKind.FILE, doubt) for doubt in draft.doubts)
    return Entry(draft.name, function, warnings=warnings)


def _chosen(source: Source, sheets: list[Sheet]) -> tuple[Sheet, int]:
    """The one sheet that holds a register, and the position of its headings."""
    found = [(sheet, start) for sheet in sheets if (start := heading_position(sheet)) is not None]
    found = [(sheet, start) for sheet, start in found if not sheet.is_hidden] or found
    if not found:
        raise source.error(
            "no row has the headings 'function' and 'subsystem'; a register needs these columns, "
            "and others such as 'voting', 'device', 'target_sil' and 'lambda_du'"
        )
    if len(found) > 1:
        names = some_of([sheet.name for sheet, _ in found])
        raise source.error(f"several sheets hold a register ({names}); choose one with --sheet")
    chosen = found[0][0]
    if others := [sheet.name for sheet in sheets if sheet is not chosen and sheet.rows]:
        source.note(f"the sheet {chosen.name!r} is read, and the others are not", *others)
    return found[0]


def _names(table: Table) -> dict[str, set[str]]:
    names: dict[str, set[str]] = {key: set() for key in NAMES}
    for key in names.keys() & table.columns.keys():
        names[key] = {row.cell(table.columns[key].index).text for row in table.body} - {""}
    return names
