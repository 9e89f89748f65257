"""The rule by which a function meets its target."""

from collections.abc import Iterable

from petrisis.model.results.result import Estimate
from petrisis.model.units import HOURS_IN
from petrisis.sis.functions.architecture import Constraint
from petrisis.sis.functions.description import FunctionDescription

MET, NOT_MET, UNDECIDED = "met", "not met", "undecided"


def verdict_of(
    function: FunctionDescription,
    value: Estimate,
    devices: Iterable[Constraint],
    failed_from_start: float,
) -> str:
    """The whole interval of the value must be below the limit, and every device must allow it."""
    levels = [level for each in devices for level in (each.sil, each.sc) if level is not None]
    low, high = (end + rate_of_lasting_failure(failed_from_start) for end in value.interval)
    if min(levels) < function.target_sil or low >= function.limit:
        return NOT_MET
    return MET if high < function.limit else UNDECIDED


def rate_of_lasting_failure(failed_from_start: float) -> float:
    """PFH does not see a failure that was always there, though it fails a demand every year."""
    return failed_from_start / HOURS_IN["year"]
