"""The figures that a verification finds, and the verdict that follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic

from petrisis.model.notices import Notice
from petrisis.model.pictures import Printer
from petrisis.model.results.result import Curve, Estimate, Result
from petrisis.model.version import VERSION
from petrisis.sis.functions.advice.records import FunctionCutSet, InputEffect, IntervalRange
from petrisis.sis.functions.architecture import Constraint
from petrisis.sis.functions.assumptions import Assumption
from petrisis.sis.functions.description import Function, sil_bands
from petrisis.sis.functions.details import Details
from petrisis.sis.functions.studies import StrategyOutcome
from petrisis.sis.functions.verdict import MET, verdict_of
from petrisis.sis.sil import SilBand, level_text, risk_reduction, while_working


@dataclass(frozen=True)
class SubsystemOutcome:
    """What a verification found for one subsystem.

    Attributes
    ----------
    name : str
        The subsystem's name.
    value : Estimate
        Its PFDavg in low demand, and otherwise its PFH per hour.
    share : float
        Its share of the sum of all subsystems' values, from 0 to 1.
    annex_b : float or None
        The same value by IEC 61508-6 Annex B, or None if those equations do not apply.
    constraint : Constraint
        What its architecture allows: the constraint on its weakest device.
    devices : tuple of Constraint
        The constraint on each type of device in it.
    spurious_trip_rate : Estimate or None
        Its trips per hour, or None if none of its failures is known to trip the process.
    without_safe_rate : tuple of str
        Its devices that have no `lambda_s`, so that the rate of trips leaves them out.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> [outcome] = function.verify(studies=False).subsystems
    >>> outcome.name, outcome.share
    ('Valve', 1.0)
    """

    name: str
    value: Estimate
    share: float
    annex_b: float | None
    constraint: Constraint
    spurious_trip_rate: Estimate | None
    devices: tuple[Constraint, ...]
    without_safe_rate: tuple[str, ...]
    _details: Details = field(repr=False, compare=False)

    @property
    def result(self) -> Result:
        """The full result of its net alone, from new to the function's horizon."""
        return self._details.result(self.name)

    @property
    def pfd_curve(self) -> Curve:
        """Its PFD(t) from new, at the times of the function's own curve."""
        return replace(self._details.curves[f"{self.name}.pfd_avg"], name=self.name)

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        allowed = level_text(self.constraint.sil)
        printer.text(f"{self.name}: {self.value}, {self.share:.0%} of the sum; allows {allowed}")


@dataclass(frozen=True, repr=False)
class Findings(Generic[Function]):
    """The data of a `Verification`, whose docstring says what the fields mean."""

    function: Function
    subsystems: tuple[SubsystemOutcome, ...]
    pfd_avg: Estimate
    pfh: Estimate
    spurious_trip_rate: Estimate | None
    method: str
    longest_interval: float | None
    strategies: tuple[StrategyOutcome, ...]
    seed: int
    precision: float
    warnings: tuple[Notice, ...]
    assumptions: tuple[Assumption, ...]
    cautious_value: Estimate | None
    cautious_verdict: str | None
    whole_cycles_value: Estimate | None
    failed_from_start: float
    _details: Details = field(compare=False)
    version: str = VERSION
    cut_sets: tuple[FunctionCutSet, ...] = ()
    input_effects: tuple[InputEffect, ...] = ()
    intervals: tuple[IntervalRange, ...] = ()
    time_in_bands: Mapping[int, float] = field(default_factory=dict, hash=False)

    @property
    def pfd_curve(self) -> Curve:
        """PFD(t) from new, over the horizon or a whole cycle of tests, with times in hours."""
        return replace(self._details.curves["pfd_avg"], name="PFD(t)")

    @property
    def causes(self) -> Mapping[str, float]:
        """The part of the largest subsystem's value that would go with each cause.

        The parts may overlap. There are none if that subsystem was simulated.
        """
        heaviest = max(self.subsystems, key=lambda part: part.share)
        if heaviest.value.stderr or not heaviest.value.value:
            return {}
        return self._details.causes(heaviest.name, heaviest.value.value)

    @property
    def value(self) -> Estimate:
        """What the verdict rests on: PFDavg, or PFH for each hour that the function works."""
        if self.function.measure == "pfd_avg":
            return self.pfd_avg
        return while_working(self.pfh, self.pfd_avg)

    @property
    def annex_b(self) -> float | None:
        """The sum of the subsystems' values by Annex B, or None unless each has one."""
        values = [part.annex_b for part in self.subsystems if part.annex_b is not None]
        return sum(values) if len(values) == len(self.subsystems) else None

    @property
    def risk_reduction_factor(self) -> Estimate:
        """The reciprocal of PFDavg."""
        return risk_reduction(self.pfd_avg)

    @property
    def band(self) -> SilBand:
        """The SIL that the value allows."""
        return SilBand.of(self.value, sil_bands(self.function))

    @property
    def architecture_sil(self) -> int:
        """The SIL that the weakest subsystem's architecture allows, or 0 if it allows none."""
        return min(part.constraint.sil for part in self.subsystems)

    @property
    def systematic_sil(self) -> int | None:
        """The lowest systematic capability among the devices, or None if none was given."""
        levels = [device.sc for part in self.subsystems for device in part.devices]
        return min(filter(None, levels), default=None)

    @property
    def verdict(self) -> str:
        """`"met"`, `"not met"`, or `"undecided"` if the interval of `value` crosses the limit."""
        devices = [device for part in self.subsystems for device in part.devices]
        return verdict_of(self.function, self.value, devices, self.failed_from_start)

    @property
    def met(self) -> bool:
        """Whether the verdict is `"met"`."""
        return self.verdict == MET
