"""Sort a register's rows by the function that they belong to."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from petrisis.formats.documents.source import Source
from petrisis.formats.sheets.cells import Row
from petrisis.sis.registers.headings import Table, is_dash
from petrisis.sis.registers.keys import INPUTS, TARGETS, key_of

_DITTO = ('"', "''", "〃", "”", "ditto", "same", "as above")
_NOTE = re.compile(r"[#*].*|(notes?|remarks?|legend|end|page)\b.*|.*:", re.IGNORECASE)
_SENTENCE = re.compile(r".*: .*|(\S+ ){3}.*")
_TOTALS = ("total", "totals", "sum")


@dataclass
class Block:
    """The rows of one function. `mistake` is one that was found in sorting them."""

    name: str
    rows: list[Row] = field(default_factory=list)
    mistake: str = ""
    doubts: list[str] = field(default_factory=list)


def name_in(row: Row, table: Table, key: str) -> str:
    """Empty if the row continues the function or subsystem above."""
    text = row.cell(table.columns[key].index).text
    return "" if text.lower() in _DITTO else text


def blocks_of(table: Table, source: Source) -> list[Block]:
    blocks: dict[str, Block] = {}
    previous = None
    for run in _runs(table, source):
        first = run.rows[0]
        place = table.columns["function"].place(first.number)
        if _is_note(run, table):
            source.note("rows with only a note or totals are left out", f"row {first.number}")
            continue
        cell = first.cell(table.columns["function"].index)
        is_nameless = bool(not run.name or cell.problem or is_dash(cell))
        if is_nameless:
            run.name = f"(row {first.number})"
            run.mistake = f"{place}: {cell.problem or 'the function has no name'}"
        is_new = run.name.casefold() not in blocks
        may_continue = is_nameless or (is_new and _is_only_text(first, table))
        if previous and may_continue and not _has_target(run, table):
            previous.mistake = previous.mistake or (
                f"{place}: it is not clear whether the rows from here belong to {previous.name}"
            )
        block = blocks.setdefault(run.name.casefold(), run)
        if block is not run:
            block.rows += run.rows
            if block is not previous:
                block.doubts.append(f"{place}: these rows are added to the function's earlier ones")
        previous = block
    return list(blocks.values())


def _runs(table: Table, source: Source) -> list[Block]:
    """Adjacent rows of one function."""
    runs: list[Block] = []
    headings = [_texts(row) for row in table.heading_rows]
    for row in table.body:
        name = name_in(row, table, "function")
        own = [cell for index, cell in row.cells.items() if index not in table.remarks]
        if all(cell.is_copy for cell in own) or _texts(row) in headings:
            continue
        if name.startswith("#") and _is_only_text(row, table) and not own[0].problem:
            continue
        if key_of(name) == "function" and key_of(name_in(row, table, "subsystem")) == "subsystem":
            raise source.error(f"row {row.number} has other headings; keep one table on a sheet")
        if not runs or name.casefold() not in ("", runs[-1].name.casefold()):
            runs.append(Block(name))
        runs[-1].rows.append(row)
    return runs


def _texts(row: Row) -> dict[int, str]:
    return {index: cell.text for index, cell in row.cells.items()}


def _is_only_text(row: Row, table: Table) -> bool:
    """Whether it gives no input. A title may be merged across the table."""
    cells = [row.cell(column.index) for key, column in table.columns.items() if key in INPUTS]
    title = name_in(row, table, "function")
    return all(not cell.text or (cell.is_copy and cell.text == title) for cell in cells)


def _is_note(run: Block, table: Table) -> bool:
    """A short name alone may be a function that has no devices yet, so it is no note."""
    has_subsystem = any(name_in(row, table, "subsystem") for row in run.rows)
    if run.name.casefold() in _TOTALS and len(run.rows) == 1 and not has_subsystem:
        return True
    if not all(_is_only_text(row, table) for row in run.rows):
        return False
    is_merged_across = run.rows[0].cell(table.columns["function"].index + 1).is_copy
    is_sentence = not has_subsystem and _SENTENCE.fullmatch(run.name)
    return bool(is_merged_across or is_sentence or _NOTE.fullmatch(run.name))


def _has_target(run: Block, table: Table) -> bool:
    columns = [column for key, column in table.columns.items() if key in TARGETS]
    cells = [row.cell(column.index) for row in run.rows for column in columns]
    return any(cell.text and not cell.is_copy for cell in cells)


def has_split_number(row: Row, table: Table) -> bool:
    """Whether a comma in a number seems to have moved the later cells to the right."""
    if row.width <= table.heading_rows[0].width:
        return False
    texts = [row.cell(index).text for index in range(max(row.cells) + 1)]
    return any(left.isdigit() and right[:1].isdigit() for left, right in pairwise(texts))
