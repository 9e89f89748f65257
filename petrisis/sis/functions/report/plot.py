"""PFD(t) as the coordinates of a plain SVG plot, which takes far less time than matplotlib."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petrisis.model.results.result import Curve, number_text
from petrisis.model.units import HOURS_IN
from petrisis.sis.functions.description import Function
from petrisis.sis.functions.findings import Findings
from petrisis.sis.functions.hardware import Hardware
from petrisis.sis.functions.wording import span
from petrisis.sis.koon.koon import describe
from petrisis.sis.sil import PFD_BANDS

_WIDTH, _HEIGHT = 590, 220  # Of the area inside the axes.
_MOST_LINES = 5  # Subsystems with a line of their own.
_DEPTH = 100  # The logarithmic axis ends at least this factor below PFDavg.
_MOST_TICKS = 12
_LEAST_SHOWN = 1e-300


class Tick(NamedTuple):
    position: float
    label: str


class Band(NamedTuple):
    level: int
    top: float
    bottom: float


class Line(NamedTuple):
    name: str
    points: str


@dataclass(frozen=True)
class Plot:
    """Positions count from the top left corner. The first line is that of the whole function."""

    lines: list[Line]
    bands: list[Band]
    time_ticks: list[Tick]
    value_ticks: list[Tick]
    time_unit: str
    average: Tick
    peak: Tick
    peak_position: float
    peak_time: str
    shows_every_test: bool
    is_simulated: bool
    omits_subsystems: bool
    width: int = _WIDTH
    height: int = _HEIGHT


@dataclass(frozen=True)
class _Axes:
    """`lowest` and `highest` are powers of ten."""

    hours: float
    lowest: int
    highest: int

    def x(self, time: float) -> float:
        return round(_WIDTH * time / self.hours, 2)

    def y(self, value: float) -> float:
        power = min(max(math.log10(max(value, _LEAST_SHOWN)), self.lowest), self.highest)
        return round(_HEIGHT * (self.highest - power) / (self.highest - self.lowest), 1)

    def line(self, name: str, curve: Curve) -> Line:
        pairs = zip(curve.times.tolist(), curve.values.tolist(), strict=True)
        return Line(name, " ".join(f"{self.x(time):g},{self.y(value):g}" for time, value in pairs))

    def value_ticks(self) -> list[Tick]:
        step = math.ceil((self.highest - self.lowest) / _MOST_TICKS)
        powers = range(self.highest, self.lowest - 1, -step)
        return [Tick(self.y(10.0**power), f"1e{power:03d}" if power else "1") for power in powers]

    def time_ticks(self, unit: float) -> list[Tick]:
        end = self.hours / unit * (1 + 1e-6)  # The curve stops just before the horizon.
        decade = 10.0 ** math.floor(math.log10(end / _MOST_TICKS))
        step = next(n * decade for n in (1, 2, 5, 10) if end / (n * decade) <= _MOST_TICKS)
        times = [number * step for number in range(int(end / step) + 1)]
        return [Tick(self.x(time * unit), f"{time:,g}") for time in times]

    def bands(self) -> list[Band]:
        bands = [Band(n, self.y(b.below), self.y(b.at_least)) for n, b in PFD_BANDS.items()]
        return [band for band in bands if band.bottom > band.top]


def plot(findings: Findings[Function], hardware: Hardware) -> Plot | None:
    """None if the function is never seen to fail."""
    curve, average = findings.pfd_curve, findings.pfd_avg.value
    highest = int(np.argmax(curve.values))
    peak, peak_time = float(curve.values[highest]), float(curve.times[highest])
    if min(peak, average) <= _LEAST_SHOWN:
        return None
    axes = _Axes(
        hours=float(curve.times[-1]),
        lowest=math.floor(math.log10(average / _DEPTH)),
        highest=min(0, math.ceil(math.log10(max(peak, average)))),
    )
    unit = "years" if axes.hours > 1.5 * HOURS_IN["years"] else "hours"
    of_subsystems = _of_subsystems(findings, axes) if len(findings.subsystems) > 1 else []
    return Plot(
        lines=[axes.line("Whole function", curve), *of_subsystems],
        bands=axes.bands() if findings.function.measure == "pfd_avg" else [],
        time_ticks=axes.time_ticks(HOURS_IN[unit]),
        value_ticks=axes.value_ticks(),
        time_unit=unit,
        average=Tick(axes.y(average), number_text(average, 3)),
        peak=Tick(axes.y(peak), number_text(peak, 3)),
        peak_position=axes.x(peak_time),
        peak_time=span(round(peak_time, 2)),
        shows_every_test=_shows_every_test(curve, hardware),
        is_simulated=bool(curve.stderr.any()),
        omits_subsystems=len(findings.subsystems) > max(1, len(of_subsystems)),
    )


def _of_subsystems(findings: Findings[Function], axes: _Axes) -> list[Line]:
    curves = [(part.name, part.pfd_curve) for part in findings.subsystems]
    curves.sort(key=lambda named: -np.trapezoid(named[1].values, named[1].times))
    visible = [named for named in curves if named[1].values.max() > 10.0**axes.lowest]
    return [axes.line(name, curve) for name, curve in visible[:_MOST_LINES]]


def _shows_every_test(curve: Curve, hardware: Hardware) -> bool:
    """With very many tests, the curve has only a sample of times, and may miss its peaks."""
    first_dates = []
    for group in (describe(kind.group) for kind in hardware.kinds()):
        first_dates += [tau / group.n if group.stagger else tau for tau in group.tau.values]
        first_dates += filter(None, [group.pst_interval])
    shown = [date for date in first_dates if date < curve.times[-1]]
    return all(np.isclose(curve.times, date).any() for date in shown)
