"""A safety function as it was given, as plain data."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.model.expressions.names import check_name
from petrisis.model.pictures import Printer
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.rating import read_rating
from petrisis.sis.koon.koon import KooN
from petrisis.sis.sil import PFD_BANDS, PFH_BANDS, Limits
from petrisis.systems.inputs import is_default

MAX_SUBSYSTEMS = 50
ROUTE_1H = "Route 1H"
ROUTE_2H = "Route 2H"
IEC_61511 = "IEC 61511"
SUBSYSTEM_RATING = ("element_type", "sff", "hft", "sc", "sil", "tag", "model", "source")


@dataclass(frozen=True)
class Subsystem:
    """A voted group, with what the architectural constraint and the report need to know of it.

    If `group` is a `Group` or a `Device`, the keyword arguments hold for those of its devices
    that do not give their own.

    Parameters
    ----------
    name : str
        The subsystem's name in reports. It must be unique within its safety function.
    group : KooN, Group or Device
        Its channels and their voting.
    element_type : {"A", "B"}, optional
        `"A"` for simple elements, and `"B"` for complex ones. By default B is assumed.
    sff : float or str, optional
        The safe failure fraction, from 0 to 1 or such as `"90%"`. By default it is worked out
        from the rates of the worst channel.
    hft : int, optional
        The fault tolerance inside each device. It adds to that of the vote. By default it is 0.
    sc : int, optional
        The systematic capability of the devices, from 1 to 4. By default it is not assessed.
    sil : int, optional
        The highest level that a certificate allows for one device alone.
    tag, model, source : str, optional
        For the report: the tags in the plant, the make and model, and where the data come from.
    as_written : mapping, optional
        For the report: the inputs of a `KooN` as they were typed, under their standard names.

    Raises
    ------
    ModelError
        If an argument is not of the kind described here.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.Subsystem("Valve", sis.KooN(1, 1, lambda_du=2e-6), element_type="A", sff="75%").sff
    0.75
    """

    name: str
    group: KooN | Group | Device
    _: KW_ONLY
    element_type: str | None = None
    sff: Value | None = None
    hft: int | None = None
    sc: int | None = None
    sil: int | None = None
    tag: str | None = None
    model: str | None = None
    source: str | None = None
    as_written: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        check_name(self.name, "subsystem")
        if not isinstance(self.group, KooN | Group | Device):
            raise ModelError(
                f"subsystem {self.name!r} needs a KooN group, a Group or a Device, "
                f"not {self.group!r}"
            )
        rating = read_rating(rating_inputs(self))
        for name in SUBSYSTEM_RATING:
            object.__setattr__(self, name, getattr(rating, name))

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        given = [f"{name}={value!r}" for name, value in rating_inputs(self).items()]
        printer.text(f"Subsystem({', '.join([repr(self.name), repr(self.group), *given])})")


def rating_inputs(part: Subsystem) -> dict[str, Any]:
    """Those of a subsystem's own inputs that were given."""
    values = {name: getattr(part, name) for name in SUBSYSTEM_RATING}
    return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class FunctionDescription:
    """The checked fields of a `SafetyFunction`, whose docstring says what they mean."""

    name: str
    subsystems: tuple[Subsystem, ...]
    target_sil: int
    demand_mode: str
    architecture: str
    horizon: float
    target_rrf: float | None
    target_pfd: float | None
    target_pfh: float | None
    revision: str | None

    @property
    def measure(self) -> str:
        """The measure that the function is judged by: `"pfd_avg"` in low demand, else `"pfh"`."""
        return "pfd_avg" if self.demand_mode == "low" else "pfh"

    @property
    def limit(self) -> float:
        """The value that `measure` must stay below: a probability, or a frequency per hour."""
        of_level = sil_bands(self)[self.target_sil].below if self.target_sil else None
        of_factor = 1 / self.target_rrf if self.target_rrf else None
        return min(filter(None, (of_level, of_factor, self.target_pfd, self.target_pfh)))

    @property
    def whole_cycles(self) -> bool:
        """Whether no horizon was given, so that tests and replacements repeat for ever."""
        return is_default(self.horizon)

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        target = f"SIL {self.target_sil}, {self.measure} below {self.limit:.3g}"
        printer.text(f"Safety function {self.name!r}: {target}. Call verify() to judge it.")
        for part in self.subsystems:
            printer.text("\n  ")
            printer.pretty(part)


# Code that stands below `SafetyFunction` cannot name it, yet hands back what it was given.
Function = TypeVar("Function", bound=FunctionDescription)


def sil_bands(function: FunctionDescription) -> Mapping[int, Limits]:
    """The limits of each level, for the function's demand mode."""
    return PFD_BANDS if function.demand_mode == "low" else PFH_BANDS
