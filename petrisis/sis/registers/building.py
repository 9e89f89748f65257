"""Build a safety function from its draft, and give each error its row and column."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from petrisis.model.errors import LimitError, ModelError
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.file_keys import first_key_in
from petrisis.sis.functions.safety_function import SafetyFunction
from petrisis.sis.registers.drafts import (
    DeviceDraft,
    FunctionDraft,
    SubsystemDraft,
    Values,
    is_same,
)
from petrisis.sis.registers.headings import Table
from petrisis.sis.registers.keys import NAMES, TEXTS
from petrisis.systems.inputs import flag


def function_of(draft: FunctionDraft, table: Table) -> SafetyFunction:
    if not draft.subsystems:
        place = table.columns["function"].place(draft.row.number)
        raise ModelError(f"{place}: the function has no devices; start a note with #")
    groups = [_group(subsystem, table) for subsystem in draft.subsystems]
    _check_shared(draft, groups, table)
    try:
        return SafetyFunction(draft.name, groups, **_texts(draft.values))
    except (ModelError, LimitError) as error:
        message = str(error)
        values, row = _at_fault(message, draft)
        raise _placed(message, values, row, table) from None


def _group(subsystem: SubsystemDraft, table: Table) -> Group:
    _name_unlike_rows_apart(subsystem)
    devices = [_device(device, table) for device in subsystem.devices]
    with _blamed(subsystem.values, subsystem.row.number, table):
        if not devices:
            raise ModelError(f"lambda_du is missing: subsystem {subsystem.name!r} has no device")
        if "voting" not in subsystem.values:
            raise ModelError("voting is missing: give one such as 1oo1 or 2oo3")
        return Group(subsystem.name, channel=devices, **_texts(subsystem.values))


def _name_unlike_rows_apart(subsystem: SubsystemDraft) -> None:
    """Devices of one name count as alike, and would have the common causes of the first one."""
    first_rows: dict[str, DeviceDraft] = {}
    for device in subsystem.devices:
        first = first_rows.setdefault(device.name, device)
        is_shared = any(map(_says_shared, (first, device)))
        if not is_shared and not _has_same_inputs(first.values, device.values):
            device.name = f"{device.name} (row {device.row.number})"


def _says_shared(device: DeviceDraft) -> bool:
    shared = device.values.get("shared")
    with suppress(ModelError):  # A value that is no flag is refused when the device is built.
        return bool(shared and flag(shared.text, "shared"))
    return False


def _has_same_inputs(one: Values, other: Values) -> bool:
    keys = (one.keys() | other.keys()) - set(TEXTS)
    return all(key in one and key in other and is_same(key, one[key], other[key]) for key in keys)


def _device(device: DeviceDraft, table: Table) -> Device:
    with _blamed(device.values, device.row.number, table):
        return Device(device.name, **_texts(device.values))


def _check_shared(draft: FunctionDraft, groups: list[Group], table: Table) -> None:
    """A device that is shared in only one of its rows would count as two independent ones."""
    first_rows: dict[str, tuple[bool, int]] = {}
    for subsystem, group in zip(draft.subsystems, groups, strict=True):
        for written, device in zip(subsystem.devices, group.channels[0], strict=True):
            row = written.row.number
            is_shared, first = first_rows.setdefault(device.name, (device.shared, row))
            if is_shared != device.shared:
                problem = f"{device.name!r} is shared in only one of the rows {first} and {row}"
                raise _placed(problem, written.values, row, table)
        if group.n > 1 and all(device.shared for device in group.channels[0]):
            draft.doubts.append(
                f"row {subsystem.row.number}: shared means one device for all the channels of "
                f"{group.name!r}, so they give no redundancy"
            )


def _texts(values: Values) -> dict[str, Any]:
    return {key: value.text for key, value in values.items()}


def _at_fault(message: str, draft: FunctionDraft) -> tuple[Values, int]:
    """Some faults show only when the devices are put together."""
    for subsystem in draft.subsystems:
        if message.startswith(f"subsystem {subsystem.name!r}"):
            for device in subsystem.devices:
                if repr(device.name) in message.partition(": ")[2]:
                    return subsystem.values | device.values, device.row.number
            return subsystem.values, subsystem.row.number
    return draft.values, draft.row.number


@contextmanager
def _blamed(values: Values, row: int, table: Table) -> Iterator[None]:
    try:
        yield
    except (ModelError, LimitError) as error:
        raise _placed(str(error), values, row, table) from None


def _placed(message: str, values: Values, row: int, table: Table) -> ModelError:
    """An input that is missing has no value, but it may have a column."""
    given = {key: value.place for key, value in values.items()}
    columns = {key: c.place(row) for key, c in table.columns.items() if key not in NAMES}
    if " is missing" in message:
        given = columns | given
    place = first_key_in(message, given) or first_key_in(message, columns) or f"row {row}"
    return ModelError(f"{place}: {message}")
