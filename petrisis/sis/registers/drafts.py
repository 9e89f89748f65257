"""The inputs of one function, sorted by what they belong to. Each still knows its cell."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

from petrisis.formats.sheets.cells import Row, column_letters
from petrisis.model.errors import ModelError
from petrisis.model.units import quantity
from petrisis.sis.functions.keys import COMMON_CAUSE_KEYS, GROUP_KEYS, without
from petrisis.sis.registers import keys
from petrisis.sis.registers.blocks import Block, has_split_number, name_in
from petrisis.sis.registers.headings import Table, is_dash
from petrisis.sis.registers.values import Value, ValueReader

Values = dict[str, Value]


@dataclass
class DeviceDraft:
    name: str
    row: Row
    values: Values


@dataclass
class SubsystemDraft:
    name: str
    row: Row
    values: Values = field(default_factory=dict)
    devices: list[DeviceDraft] = field(default_factory=list)


@dataclass
class FunctionDraft:
    name: str
    row: Row
    values: Values = field(default_factory=dict)
    subsystems: list[SubsystemDraft] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def draft_of(block: Block, table: Table, reader: ValueReader) -> FunctionDraft:
    """An error names the row and the column."""
    if block.mistake:
        raise ModelError(block.mistake)
    draft = FunctionDraft(block.name, block.rows[0], doubts=list(block.doubts))
    subsystem = None
    for row in block.rows:
        values = _values_of(row, table, reader)
        draft.doubts += [f"{each.place}: {each.doubt}" for each in values.values() if each.doubt]
        _move(values, draft.values, keys.OF_FUNCTION, f"function {draft.name!r}")
        place = table.columns["subsystem"].place(row.number)
        cell = row.cell(table.columns["subsystem"].index)
        if cell.problem or (is_dash(cell) and values):
            raise ModelError(f"{place}: {cell.problem or 'the subsystem has no name'}")
        name = name_in(row, table, "subsystem")
        if name and not is_dash(cell):
            subsystem = _subsystem_named(name, row, draft, subsystem, place)
        elif not values:
            continue
        if subsystem is None:
            raise ModelError(f"{place}: the first subsystem of a function needs a name")
        _add_row(subsystem, row, values, table)
    return draft


def _values_of(row: Row, table: Table, reader: ValueReader) -> Values:
    known = {column.index for column in table.columns.values()} | table.remarks
    advice = 'if a number has a comma, put it in quotation marks, as in "1,5"'
    for index in sorted(row.cells.keys() - known):
        raise ModelError(
            f"row {row.number}, column {column_letters(index)}: {row.cell(index).text[:60]!r} "
            f"has no heading{f'; {advice}' if row.width else ''}"
        )
    if has_split_number(row, table):
        raise ModelError(f"row {row.number} has more cells than there are headings; {advice}")
    columns = {key: c for key, c in table.columns.items() if key not in ("function", "subsystem")}
    values = {key: reader.value(row, column) for key, column in columns.items()}
    return {key: value for key, value in values.items() if value}


def _subsystem_named(
    name: str, row: Row, draft: FunctionDraft, current: SubsystemDraft | None, place: str
) -> SubsystemDraft:
    for subsystem in draft.subsystems:
        if subsystem.name.casefold() == name.casefold():
            if subsystem is not current:
                draft.doubts.append(
                    f"{place}: this row is in series with the earlier rows of {name!r}, in each "
                    "channel; if it votes on its own, give it another subsystem"
                )
            return subsystem
    draft.subsystems.append(SubsystemDraft(name, row))
    return draft.subsystems[-1]


def _add_row(subsystem: SubsystemDraft, row: Row, values: Values, table: Table) -> None:
    owner = f"subsystem {subsystem.name!r}"
    _move(values, subsystem.values, keys.OF_SUBSYSTEM, owner)
    name = values.pop("device", None)
    if not name and not subsystem.devices and all(key in GROUP_KEYS for key in values):
        _move(values, subsystem.values, GROUP_KEYS, owner)  # It is a row for the subsystem alone.
        return
    if not name and subsystem.devices:
        column = table.columns.get("device", table.columns["subsystem"])
        raise ModelError(f"{column.place(row.number)}: a further row of {owner} needs a device")
    if not subsystem.devices:
        of_vote = {key: values[key] for key in COMMON_CAUSE_KEYS if key in values}
        for key in without(of_vote, subsystem.values):
            subsystem.values[key] = values.pop(key)
    for key in values.keys() & subsystem.values.keys() & set(COMMON_CAUSE_KEYS):
        if is_same(key, values[key], subsystem.values[key]):
            del values[key]  # Merged cells repeat what the subsystem has.
    subsystem.devices.append(DeviceDraft(name.text if name else subsystem.name, row, values))


def _move(values: Values, own: Values, moved: Collection[str], owner: str) -> None:
    """Several rows may give what belongs to a function or a subsystem, if they agree."""
    for key in [key for key in values if key in moved]:
        value = values.pop(key)
        first = own.setdefault(key, value)
        if not is_same(key, first, value):
            raise ModelError(
                f"{value.place}: {value.text!r} differs from {first.text!r} in {first.place}, "
                f"but {owner} can have only one {key}"
            )


def is_same(key: str, one: Value, other: Value) -> bool:
    return _meaning(key, one.text) == _meaning(key, other.text)


def _meaning(key: str, text: str) -> str:
    if key in keys.DIMENSION_OF:
        with suppress(ModelError):
            return f"{quantity(text, key, keys.DIMENSION_OF[key]):.12g}"
    return re.sub(r"\s|^sil|^route|demand$", "", text.casefold())
