"""One function of a register, as it was read."""

from dataclasses import dataclass

from petrisis.model.notices import Notice
from petrisis.sis.functions.safety_function import SafetyFunction


@dataclass(frozen=True)
class Entry:
    """It has either a function or an error. The warnings are about its own rows."""

    name: str
    function: SafetyFunction | None = None
    error: str | None = None
    warnings: tuple[Notice, ...] = ()
