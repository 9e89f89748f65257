"""The figures of a verification that are worked out only when they are first read."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from petrisis.exact.part_families import reusing_parts
from petrisis.model.errors import ModelError
from petrisis.model.results.result import Curve, Result
from petrisis.sis.functions.building import MEASURES
from petrisis.sis.functions.curve_times import curve_times
from petrisis.sis.functions.cycles import span_of
from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.hardware import Changes, Hardware, Kind, changed

_MOST_HORIZONS_SHOWN = 6  # A plot of a longer cycle would not show its teeth.
# What to change in a device in order to be rid of each cause.
_CAUSES: dict[str, Changes] = {
    "common causes": {"ccf": None, "ccf_dd": None},
    "what proof tests cannot find": {"coverage": 1.0, "insert_coverage": None},
    "detected failures": {"lambda_dd": 0.0, "ccf_dd": None},
    "repair times after a test": {"mrt": 0.0},
    "test-independent failures": {"p_tif": 0.0},
    "faulty tests": {"p_test_failure": 0.0, "p_human_error": 0.0},
    "the time out of service for tests": {"test_duration": 0.0},
}


class Details:
    """A register of many functions needs none of these for its summary."""

    def __init__(self, hardware: Hardware, evaluator: Evaluator) -> None:
        self.hardware = hardware
        self.evaluator = evaluator
        self._results: dict[str, Result] = {}
        self._causes: dict[str, Mapping[str, float]] = {}

    @cached_property
    def shown(self) -> Hardware:
        """The hardware, with a horizon that shows a whole cycle if that is not too long."""
        hardware = self.hardware
        hours = span_of(hardware).hours if hardware.whole_cycles else hardware.horizon
        is_too_long = hours > _MOST_HORIZONS_SHOWN * hardware.horizon
        return hardware if is_too_long else replace(hardware, horizon=hours)

    @cached_property
    def curves(self) -> Mapping[str, Curve]:
        """PFD(t) from new, under `pfd_avg` and names such as `Valve.pfd_avg`."""
        measures = dict.fromkeys(["pfd_avg", self.evaluator.measure])
        with reusing_parts():
            result = self.evaluator.from_new(
                self.shown, list(measures), ["pfd_avg"], curve_times(self.shown)
            )
        return result.curves

    def result(self, subsystem: str) -> Result:
        """That of a subsystem alone, from new to the horizon."""
        if subsystem not in self._results:
            alone = self.hardware.alone(subsystem)
            times = curve_times(self.hardware)
            self._results[subsystem] = self.evaluator.from_new(alone, MEASURES, times=times)
        return self._results[subsystem]

    def causes(self, subsystem: str, value: float) -> Mapping[str, float]:
        """The share of a subsystem's value that would go with each cause, largest first."""
        if subsystem not in self._causes:
            with reusing_parts():
                rests = {cause: self._without(cause, subsystem) for cause in _CAUSES}
            shares = [
                (cause, 1 - rest / value) for cause, rest in rests.items() if rest is not None
            ]
            self._causes[subsystem] = dict(sorted(shares, key=lambda item: -item[1]))
        return self._causes[subsystem]

    def _without(self, cause: str, subsystem: str) -> float | None:
        """The subsystem's value without a cause. None if it does not have that cause."""
        changes = _CAUSES[cause]
        of_votes = {key: value for key, value in changes.items() if key.startswith("ccf")}

        def of_kind(kind: Kind) -> Changes | None:
            return of_votes if kind.rating.is_certified else changes

        alone = self.hardware.alone(subsystem)
        try:
            improved = changed(alone, of_kind, lambda _: of_votes)
        except ModelError:
            return None
        if improved == alone:
            return None
        measure = self.evaluator.measure
        return self.evaluator.means(improved, [measure])[measure].value
