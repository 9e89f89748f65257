"""Cells that can be meant in two ways: empty ones under filled ones, and SIL, HFT and shared."""

from collections.abc import Iterator
from dataclasses import replace

from petrisis.model.errors import ModelError
from petrisis.model.units import HOURS_IN, quantity
from petrisis.sis.functions.keys import DANGEROUS_RATE_KEYS
from petrisis.sis.koon.settings import voting
from petrisis.sis.registers.drafts import DeviceDraft, FunctionDraft, SubsystemDraft
from petrisis.sis.registers.headings import Table
from petrisis.sis.registers.keys import folded
from petrisis.sis.registers.values import Value

# If these were merged cells, their defaults could flatter the function.
_DEFAULTS_GIVE_CREDIT = (
    "coverage",
    "mttr",
    "mrt",
    "mission_time",
    "test_duration",
    "p_tif",
    "p_human_error",
    "p_test_failure",
)


def settle(draft: FunctionDraft, table: Table, hft_is_internal: bool) -> None:
    """Decide each such cell and note the doubt, or raise an error if that would be unsafe."""
    tau_above = None
    for subsystem in draft.subsystems:
        draft.doubts += _empty_cells(subsystem, table, tau_above)
        draft.doubts += _rows_as_channels(subsystem)
        for device in subsystem.devices:
            tau_above = device.values.get("tau", tau_above)
            draft.doubts += _level(device, table)
            draft.doubts += _tolerance(device, subsystem, table, hft_is_internal)


def is_hft_internal(drafts: list[FunctionDraft]) -> bool:
    """Whether some row shows that the column is not the fault tolerance of the vote."""
    return any(
        device.values["hft"].text != _tolerance_of_vote(subsystem)
        for draft in drafts
        for subsystem in draft.subsystems
        for device in subsystem.devices
        if "hft" in device.values
    )


def _is_certified(device: DeviceDraft) -> bool:
    return "pfd_avg" in device.values or "pfh" in device.values


def _empty_cells(subsystem: SubsystemDraft, table: Table, tau_above: Value | None) -> Iterator[str]:
    """A CSV file does not tell a merged cell from an empty one."""
    above: dict[str, Value] = {}
    for device in subsystem.devices:
        empty = {
            key: column.place(device.row.number)
            for key, column in table.columns.items()
            if not device.row.cell(column.index).text and key not in subsystem.values
        }
        if "tau" in empty and "tau" in above:
            device.values["tau"] = replace(above["tau"], place=empty["tau"])
            yield f"{empty['tau']}: the cell is empty, so it takes {above['tau'].text} from above"
        elif "tau" in empty and not _is_certified(device):
            if tau_above and quantity(tau_above.text, "tau", "duration") > HOURS_IN["year"]:
                raise ModelError(
                    f"{empty['tau']}: the cell is empty, which may mean the {tau_above.text} "
                    "above it or the default of one year; give the interval"
                )
            yield f"{empty['tau']}: the cell is empty, so the default of one year is used"
        for key in _DEFAULTS_GIVE_CREDIT:
            if key in empty and key in above and not _is_certified(device):
                yield (
                    f"{empty[key]}: the cell is empty, so the default is used and not the "
                    f"{above[key].text} above it; write - if that is meant"
                )
        above |= device.values


def _rows_as_channels(subsystem: SubsystemDraft) -> Iterator[str]:
    votes = voting(subsystem.values["voting"].text) if "voting" in subsystem.values else None
    rates = {
        tuple(value.text for key, value in device.values.items() if key in DANGEROUS_RATE_KEYS)
        for device in subsystem.devices
    }
    if votes and votes.n == len(subsystem.devices) > 1 and len(rates) == 1 and () not in rates:
        yield (
            f"row {subsystem.row.number}: the {votes.n} like rows of {subsystem.name!r} are in "
            "series in each channel; if they are the channels, keep only one row"
        )


def _level(device: DeviceDraft, table: Table) -> Iterator[str]:
    level = device.values.get("sil")
    if not level or folded(table.columns["sil"].heading) != "sil" or _is_certified(device):
        return
    if "target_sil" not in table.columns:
        raise ModelError(
            f"{level.place}: this may be the target, or what a certificate allows; "
            "head the column 'target SIL' or 'certified SIL'"
        )
    yield (
        f"{level.place}: this is taken as what the device's certificate allows; "
        "if that is meant, head the column 'certified SIL'"
    )


def _tolerance(
    device: DeviceDraft, subsystem: SubsystemDraft, table: Table, is_internal: bool
) -> Iterator[str]:
    """The tolerance of the vote, given as that inside a device, would count twice."""
    given = device.values.get("hft")
    if not given or folded(table.columns["hft"].heading) != "hft":
        return
    if given.text == "0" or given.text != _tolerance_of_vote(subsystem):
        return
    advice = "head the column 'internal HFT' if it is inside the device, and '# HFT' if not"
    if not is_internal:
        raise ModelError(f"{given.place}: this may be the fault tolerance of the vote; {advice}")
    yield f"{given.place}: this is added to the fault tolerance of the vote; {advice}"


def _tolerance_of_vote(subsystem: SubsystemDraft) -> str | None:
    votes = voting(subsystem.values["voting"].text) if "voting" in subsystem.values else None
    return str(votes.n - votes.k) if votes else None
