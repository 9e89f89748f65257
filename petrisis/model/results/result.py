"""What `simulate` and `solve` return."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from petrisis.model.errors import ModelError, unknown
from petrisis.model.frozen import FrozenMap
from petrisis.model.notices import Notice, announce
from petrisis.model.pictures import png_of
from petrisis.model.results.arrays import float_array
from petrisis.model.results.curve import (
    MOST_SINGLE_POINTS,
    Curve,
    coming_from,
    curves_table,
    timed_points,
)
from petrisis.model.results.estimate import (
    Estimate,
    estimate_dict,
    estimate_numbers,
    interval_text,
    number_text,
    stderr_text,
    value_text,
)
from petrisis.model.results.frames import ESTIMATE_COLUMNS, NotForDataFrame, data_frame
from petrisis.model.results.origin import Origin
from petrisis.model.results.quantiles import Levels, Quantiles, quantiles_of
from petrisis.model.results.report import Report, as_html, as_text
from petrisis.model.results.samples import Samples
from petrisis.model.results.tables import Rows, html_image
from petrisis.model.time_text import horizon_text
from petrisis.model.version import VERSION

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame

    from petrisis.model.net import Net

__all__ = [
    "Curve",
    "Estimate",
    "Result",
    "estimate_dict",
    "interval_text",
    "number_text",
    "value_text",
]

# For each mapping of a result, what its keys are called in the error for an unknown one.
_KEY_KINDS = {
    "parameters": "parameter",
    "measures": "measure",
    "curves": "curve",
    "markings": "place",
    "firings": "transition",
    "throughputs": "transition",
}
# The mappings that hold estimates, with the heading of each in print.
_SECTION_TITLES = {
    "measures": "Measure",
    "markings": "Mean marking",
    "firings": "Firings",
    "throughputs": "Throughput",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Report, NotForDataFrame, Mapping[str, Estimate]):
    """The estimates that `simulate` or `solve` made, and how they were obtained.

    A result is a read-only mapping from the name of each measure to its `Estimate`. It prints
    as a table. A notebook shows long curves as a plot.

    Attributes
    ----------
    net : str
        The name of the net.
    method : str
        The name of the method that was used.
    horizon : float
        The horizon in hours. It is `math.inf` for long-run values.
    parameters : mapping of str to float
        The value that each parameter had.
    measures : mapping of str to Estimate
        The estimate of each measure. `result[name]` is short for `result.measures[name]`.
    curves : mapping of str to Curve
        Each measure over time, if the run was given `times`.
    markings : mapping of str to Estimate
        The mean number of tokens in each place, if the run was given `details=True`.
    firings : mapping of str to Estimate
        The mean number of firings of each transition, with `details=True`.
    throughputs : mapping of str to Estimate
        The mean number of firings of each transition per hour, with `details=True`. In the long
        run it also holds each `Firings` measure per hour.
    histories : int or None
        The number of histories that were simulated. None for a result of `solve`.
    seed : int or None
        The seed that repeats the simulation. None for a result of `solve`.
    partial : bool
        Whether the run ended before it had done all that was asked.
    interrupted : bool
        Whether Ctrl-C ended it.
    warnings : tuple of str
        What needs care in this result. Each text that a run puts here also has a `kind`, as
        `PetrisisWarning` describes.
    version : str
        The version of petrisis that made the result.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", horizon="10 h")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("availability", ps.TimeAverage("up"))
    >>> result = ps.solve(net)
    >>> result.method, result.horizon
    ('Markov chain', 10.0)
    >>> round(result["availability"].value, 4)
    0.6321
    """

    net: str
    method: str
    horizon: float
    parameters: Mapping[str, float]
    measures: Mapping[str, Estimate]
    curves: Mapping[str, Curve] = field(default_factory=dict)
    markings: Mapping[str, Estimate] = field(default_factory=dict)
    firings: Mapping[str, Estimate] = field(default_factory=dict)
    throughputs: Mapping[str, Estimate] = field(default_factory=dict)
    histories: int | None = None
    seed: int | None = None
    partial: bool = False
    interrupted: bool = False
    warnings: tuple[Notice, ...] = ()
    version: str = VERSION
    _samples: Samples | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for attribute, key_kind in _KEY_KINDS.items():
            read_only = FrozenMap(getattr(self, attribute), key_kind)
            object.__setattr__(self, attribute, read_only)

    def __getitem__(self, name: str) -> Estimate:
        return self.measures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.measures)

    def __len__(self) -> int:
        return len(self.measures)

    @property
    def samples(self) -> Samples:
        """Each history's value of each measure, in its unit; it needs `samples=True`."""
        if self._samples is None:
            cause = "solving has no histories" if self.histories is None else "they were not kept"
            raise ModelError(
                f"the result for {self.net!r} has no samples, since {cause}: "
                "use simulate(net, samples=True)"
            )
        return self._samples

    def quantiles(self, measure: str, levels: Levels = (0.1, 0.5, 0.9)) -> Quantiles:
        """Estimate quantiles of the value that a measure takes in one history.

        The quantile at a level is the least value that at least this share of the histories do
        not exceed. Its interval holds it at least 95 times in 100, whatever the distribution is.

        Parameters
        ----------
        measure : str
            The name of the measure.
        levels : float, str or list of them, default (0.1, 0.5, 0.9)
            Shares between 0 and 1, such as `0.9` or `"90%"`.

        Returns
        -------
        Quantiles
            An `Estimate` for each level, in the unit of the measure. With too few histories, an
            end of its interval is infinite. A quantile of a `TimeTo` that lies beyond the horizon
            has the horizon as its value, and `bound="lower"`. Both come with a warning.

        Raises
        ------
        ModelError
            If the result has no samples, or the measure or a level is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
        >>> p10, p50, p90 = result.quantiles("pfd_avg", [0.1, 0.5, 0.9])
        >>> p90.interval[0] <= p90.value <= p90.interval[1]
        True
        """
        quantiles = quantiles_of(measure, self.samples[measure], levels, self.horizon)
        announce(quantiles.warnings)
        return quantiles

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to plain dicts, lists and numbers.

        Returns
        -------
        dict
            The attributes by name, except `interrupted` and `samples`. Of `curves`, `markings`,
            `firings` and `throughputs`, those that are empty are left out.

        Examples
        --------
        >>> import petrisis as ps
        >>> data = ps.solve(ps.sis.strategy(2)).to_dict()
        >>> list(data["measures"]["pfd_avg"])
        ['value', 'stderr', 'interval', 'error', 'bound']
        """
        data: dict[str, Any] = {"measures": {}}
        for section, estimates in self._filled_sections():
            data[section] = {name: estimate_dict(each) for name, each in estimates.items()}
        if self.curves:
            data["curves"] = {name: curve.to_dict() for name, curve in self.curves.items()}
        return data | {
            "net": self.net,
            "method": self.method,
            "horizon": self.horizon,
            "histories": self.histories,
            "seed": self.seed,
            "partial": self.partial,
            "version": self.version,
            "parameters": dict(self.parameters),
            "warnings": [str(warning) for warning in self.warnings],
        }

    def to_numpy(self) -> NDArray[Any]:
        """Convert the estimates of the measures to an array.

        Returns
        -------
        numpy.ndarray
            A row for each measure, in order. The four columns are the value, the standard
            error, and the lower and the upper end of the interval.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.solve(ps.sis.strategy(2))
        >>> result.to_numpy().shape == (len(result), 4)
        True
        """
        rows = [estimate_numbers(estimate) for estimate in self.values()]
        return float_array(rows).reshape(len(rows), len(ESTIMATE_COLUMNS))

    def to_pandas(self, table: str = "measures") -> DataFrame:
        """Convert the estimates to a table of pandas.

        Parameters
        ----------
        table : {"measures", "curves", "markings", "firings", "throughputs"}, default "measures"
            The attribute to convert.

        Returns
        -------
        pandas.DataFrame
            A row for each name, with the columns `value`, `stderr`, `low` and `high`. The curves
            have a row for each measure and time, in hours.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> table = ps.solve(ps.sis.strategy(2)).to_pandas()
        >>> print(table.loc["pfd_avg", "value"].round(3))
        0.008
        """
        if table == "curves":
            points = [
                [name, time, *estimate_numbers(point)]
                for name, curve in self.curves.items()
                for time, point in timed_points(curve)
            ]
            labels = ["measure", "time"]
            return data_frame([[*labels, *ESTIMATE_COLUMNS], *points], index=labels)
        if not isinstance(table, str) or table not in _SECTION_TITLES:
            raise unknown("table", table, [*_SECTION_TITLES, "curves"])
        label = _KEY_KINDS[table]
        rows = [[name, *estimate_numbers(each)] for name, each in getattr(self, table).items()]
        return data_frame([[label, *ESTIMATE_COLUMNS], *rows], index=[label])

    def _filled_sections(self) -> Iterator[tuple[str, Mapping[str, Estimate]]]:
        """The name and the estimates of each section that has any."""
        for section in _SECTION_TITLES:
            estimates = getattr(self, section)
            if estimates:
                yield section, estimates

    def _rows(self) -> list[list[object]]:
        """A row for each estimate and each point of a curve."""
        rows: list[list[object]] = [["name", "table", "time", *ESTIMATE_COLUMNS]]
        for section, estimates in self._filled_sections():
            for name, estimate in estimates.items():
                rows.append([name, section, "", *estimate_numbers(estimate)])
        for name, curve in self.curves.items():
            for time, estimate in timed_points(curve):
                rows.append([name, "curves", time, *estimate_numbers(estimate)])
        return rows

    def _heading(self) -> str:
        heading = f"{self.net}: {self.method}, {horizon_text(self.horizon)}"
        if self.histories is not None:
            heading += f", {self.histories:,} histories, seed {self.seed}"
        if self.partial:
            heading += " (partial)"
        return heading

    def _estimate_tables(self) -> Iterator[Rows]:
        table_of = _solved_table if self.histories is None else _simulated_table
        for section, estimates in self._filled_sections():
            yield table_of(_SECTION_TITLES[section], estimates)

    def _tables(self, is_abridged: bool = False) -> Iterator[Rows]:
        yield from self._estimate_tables()
        if self.curves:
            yield curves_table(list(self.curves.values()), is_abridged)

    def __repr__(self) -> str:
        tables = self._tables(is_abridged=True)
        return as_text([self._heading(), *tables, *self._warning_paragraphs()])

    def _repr_html_(self) -> str:
        is_long = any(len(curve) > MOST_SINGLE_POINTS for curve in self.curves.values())
        plot = png_of(self) if is_long else None
        tables = self._estimate_tables() if plot else self._tables(is_abridged=True)
        image = html_image(plot, "The measures over time") if plot else ""
        return as_html([self._heading(), *tables]) + image + as_html(self._warning_paragraphs())


def _solved_table(title: str, estimates: Mapping[str, Estimate]) -> Rows:
    rows = [[title, "Value", "Numerical error"]]
    for name, estimate in estimates.items():
        rows.append([name, value_text(estimate), f"{estimate.error:.1g}"])
    return rows


def _simulated_table(title: str, estimates: Mapping[str, Estimate]) -> Rows:
    rows = [[title, "Value", "Std error", "95% interval"]]
    for name, estimate in estimates.items():
        rows.append([name, value_text(estimate), stderr_text(estimate), interval_text(estimate)])
    return rows


def repeatable(
    result: Result, times: object, engine: Callable[..., Result], net: Net, **options: Any
) -> Result:
    """The same result, whose plots can ask `engine` for the times around the dates of its net.

    A few `times` that the user chose one by one are plotted as they are.
    """
    is_long = any(len(curve) > MOST_SINGLE_POINTS for curve in result.curves.values())
    if not (is_long or isinstance(times, int)):
        return result
    origin = Origin(engine, net.copy(), options)
    curves = {name: coming_from(curve, origin) for name, curve in result.curves.items()}
    return replace(result, curves=curves)
