"""A measure over time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from petrisis.model.pictures import Printer, png_of
from petrisis.model.results.arrays import float_array
from petrisis.model.results.estimate import Estimate, estimate_numbers
from petrisis.model.results.frames import ESTIMATE_COLUMNS, NotForDataFrame, data_frame
from petrisis.model.results.origin import Origin
from petrisis.model.results.tables import Rows, text_table
from petrisis.model.time_text import hours_text

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame

MOST_SINGLE_POINTS = 25  # A curve with more points is read as a line, and not point by point.
_ROWS_AT_EACH_END = 3


@dataclass(frozen=True)
class Curve(NotForDataFrame):
    """A measure over time, as `Result.curves` holds it when a run is given `times`.

    `curve[i]` is the `Estimate` at the time `curve.times[i]`, and `len(curve)` is the number of
    times. Each kind of measure says what its curve shows. A notebook shows it as a plot.

    Attributes
    ----------
    name : str
        The name of the measure.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", horizon="10 h")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("availability", ps.TimeAverage("up"))
    >>> curve = ps.solve(net, times=3).curves[name]
    >>> curve.times.tolist()
    [0.0, 5.0, 10.0]
    >>> curve.values.round(3).tolist()
    [1.0, 0.607, 0.368]
    """

    name: str
    _times: tuple[float, ...]
    _points: tuple[Estimate, ...] = field(repr=False)
    # The run that made it, and the name of the measure there.
    _origin: tuple[Origin, str] | None = field(default=None, repr=False, compare=False)

    def __repr__(self) -> str:
        return f"<Curve of {self.name!r} at {len(self):,} times>"

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(text_table(curves_table([self], is_abridged=True)))

    def _repr_png_(self) -> bytes | None:
        return png_of(self)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: int) -> Estimate:
        return self._points[index]

    @property
    def times(self) -> NDArray[Any]:
        """The times in hours, in the order in which they were asked for."""
        return float_array(self._times)

    @property
    def values(self) -> NDArray[Any]:
        """The value at each time, in the unit of the measure."""
        return float_array([point.value for point in self._points])

    @property
    def stderr(self) -> NDArray[Any]:
        """The standard error at each time, in the unit of the measure. It is 0 from `solve`."""
        return float_array([point.stderr for point in self._points])

    @property
    def low(self) -> NDArray[Any]:
        """The lower end of the interval at each time, in the unit of the measure."""
        return float_array([point.interval[0] for point in self._points])

    @property
    def high(self) -> NDArray[Any]:
        """The upper end of the interval at each time, in the unit of the measure."""
        return float_array([point.interval[1] for point in self._points])

    def to_dict(self) -> dict[str, list[float]]:
        """Convert the curve to plain lists.

        Returns
        -------
        dict of str to list of float
            A list for each of `times`, `values`, `stderr`, `low` and `high`.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.solve(ps.sis.strategy(2), times=["6 months", "18 months"])
        >>> result.curves["pfd_avg"].to_dict()["times"]
        [4380.0, 13140.0]
        """
        return {
            "times": self.times.tolist(),
            "values": self.values.tolist(),
            "stderr": self.stderr.tolist(),
            "low": self.low.tolist(),
            "high": self.high.tolist(),
        }

    def to_pandas(self) -> DataFrame:
        """Convert the curve to a table of pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each `time` in hours, with the columns `value`, `stderr`, `low` and `high`.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.solve(ps.sis.strategy(2), times=["6 months", "18 months"])
        >>> result.curves["pfd_avg"].to_pandas().index.tolist()
        [4380.0, 13140.0]
        """
        rows = [[time, *estimate_numbers(point)] for time, point in timed_points(self)]
        return data_frame([["time", *ESTIMATE_COLUMNS], *rows], index=["time"])


def timed_points(curve: Curve) -> list[tuple[float, Estimate]]:
    """Each time with its estimate, without the need for NumPy."""
    return list(zip(curve._times, curve._points, strict=True))


def curves_table(curves: Sequence[Curve], is_abridged: bool = False) -> Rows:
    """A column for each of some curves that have the same times. A long one may be abridged."""
    times = curves[0]._times

    def row(index: int) -> list[str]:
        return [hours_text(times[index]), *(str(curve[index]) for curve in curves)]

    heading = ["Time", *(curve.name for curve in curves)]
    if not is_abridged or len(times) <= MOST_SINGLE_POINTS:
        return [heading, *map(row, range(len(times)))]
    gap = [f"({len(times) - 2 * _ROWS_AT_EACH_END:,} more)", *("..." for _ in curves)]
    first = map(row, range(_ROWS_AT_EACH_END))
    last = map(row, range(-_ROWS_AT_EACH_END, 0))
    return [heading, *first, gap, *last]


def coming_from(curve: Curve, origin: Origin) -> Curve:
    """The same curve, which now knows the run that made it."""
    return replace(curve, _origin=(origin, curve.name))


def origin_of(curve: Curve) -> tuple[Origin | None, str]:
    """The run that made a curve if that is known, and the name of the measure there."""
    return curve._origin or (None, curve.name)
