"""What `sweep` returns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from petrisis.model.errors import ModelError
from petrisis.model.notices import Notice
from petrisis.model.results.frames import NotForDataFrame
from petrisis.model.results.report import Report
from petrisis.model.results.result import Estimate, estimate_dict, number_text
from petrisis.model.results.tables import Rows
from petrisis.numerics.types import Array
from petrisis.studies.sweep_points import LEVELS, Point, common_measures, spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPREAD_DIGITS = 3


@dataclass(frozen=True, repr=False)
class Sweep(Report, NotForDataFrame):
    """The results of `sweep`: a sequence of `Point`, which prints as a table.

    Attributes
    ----------
    points : tuple of Point
        One for each combination of the grid's values. The last parameter varies fastest.
    uncertain : mapping of str to float
        The error factor of each uncertain parameter.
    seed : int
        The seed of the draws and of any simulations.
    interrupted : bool
        True if Ctrl-C ended the sweep, so that points or samples are missing.
    warnings : tuple of str
        What needs care in these results. Each warning has a `kind`.

    Examples
    --------
    >>> import petrisis as ps
    >>> found = ps.sweep(ps.sis.KooN(1, 1, lambda_du=2e-6).net(), tau=["1y", "2y"])
    >>> [point.parameters["tau"] for point in found]
    [8760.0, 17520.0]
    """

    points: tuple[Point, ...]
    uncertain: Mapping[str, float]
    seed: int
    interrupted: bool
    warnings: tuple[Notice, ...]
    # The unit of each parameter of the grid that is known to have one.
    _units: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def values(self, measure: str) -> Array:
        """Give a measure's value at each point.

        Parameters
        ----------
        measure : str
            The name of the measure.

        Returns
        -------
        numpy.ndarray
            The values, in the order of the points.

        Examples
        --------
        >>> import petrisis as ps
        >>> found = ps.sweep(ps.sis.KooN(1, 1, lambda_du=2e-6).net(), tau=["1y", "2y"])
        >>> found.values("pfd_avg").round(3)
        array([0.009, 0.017])
        """
        return np.array([point[measure].value for point in self.points])

    def percentiles(self, measure: str, levels: Iterable[float] = LEVELS) -> dict[float, Estimate]:
        """Estimate percentiles of a measure, for a sweep that has only one point.

        Parameters
        ----------
        measure : str
            The name of the measure.
        levels : iterable of float, default (5, 50, 95)
            The percentiles, in per cent, each above 0 and below 100.

        Returns
        -------
        dict of float to Estimate
            For each level, the percentile over the uncertain parameters and its 95% interval.

        Raises
        ------
        ModelError
            If the sweep has several points, or no uncertain parameters.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.sis.KooN(1, 1, lambda_du=2e-6).net()
        >>> found = ps.sweep(net, uncertain={"lambda_du": 3}, samples=5, seed=1)
        >>> list(found.percentiles("pfd_avg"))
        [5, 50, 95]
        """
        if len(self) > 1:
            raise ModelError("this sweep has several points: ask one, as in sweep[0].percentiles")
        return self[0].percentiles(measure, levels)

    def plot(
        self,
        measures: str | Iterable[str] | None = None,
        *,
        ax: "Axes | None" = None,
        **options: Any,
    ) -> Any:
        """Plot measures against the parameter that has the most values.

        A single point with uncertain parameters gives the distribution of each measure instead.

        Parameters
        ----------
        measures : str or iterable of str, optional
            The measures, which get a panel each. The default is the first measure.
        ax : matplotlib.axes.Axes, or a list with one for each panel, optional
            Where to draw. By default a new figure is made.
        **options
            `bands` and `title`, as for `petrisis.plot`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of `ax`, or else a new one, which also has `.save(path)`.

        Raises
        ------
        LimitError
            If a panel would have more than 14 lines.

        Examples
        --------
        >>> import petrisis as ps
        >>> found = ps.sweep(ps.sis.KooN(1, 1, lambda_du=2e-6).net(), tau=["1y", "2y"])
        >>> found.plot("pfd_avg").axes[0].get_xlabel()
        'tau (hours)'
        """
        from petrisis.studies.sweep_plots import plot_sweep  # Matplotlib is slow to import.

        return plot_sweep(
            self.points, bool(self.uncertain), self._units, measures, ax=ax, **options
        )

    def to_dict(self) -> dict[str, Any]:
        """Give the sweep as plain dicts, lists and numbers.

        Returns
        -------
        dict
            The keys are `points`, `uncertain`, `seed` and `warnings`. Each point has its values
            under `point`, and the keys of `Result.to_dict`. With uncertain parameters, it also
            has the number of `samples` and the `spread` of each measure.

        Examples
        --------
        >>> import petrisis as ps
        >>> found = ps.sweep(ps.sis.KooN(1, 1, lambda_du=2e-6).net(), tau=["1y"])
        >>> found.to_dict()["points"][0]["point"]
        {'tau': 8760.0}
        """
        return {
            "points": [_point_dict(point) for point in self],
            "uncertain": dict(self.uncertain),
            "seed": self.seed,
            "warnings": list(self.warnings),
        }

    def _rows(self) -> Iterator[Sequence[object]]:
        measures = common_measures(self.points)
        yield [*self[0].parameters, *_csv_cells(self[0], measures), "method"]
        for point in self:
            cells = _csv_cells(point, measures)
            yield [*point.parameters.values(), *cells.values(), point.result.method]

    def _heading(self) -> str:
        facts = list(dict.fromkeys(point.result.method for point in self))
        if self.uncertain:
            factors = ", ".join(f"{name} {factor:g}" for name, factor in self.uncertain.items())
            facts.append(f"{len(self[0].samples):,} samples with error factors {factors}")
        if self.uncertain or any(point.result.histories for point in self):
            facts.append(f"seed {self.seed}")
        heading = f"{self[0].result.net}: {', '.join(facts)}"
        return f"{heading} (partial)" if self.interrupted else heading

    def _tables(self) -> Iterator[Rows]:
        if all(point.samples for point in self):
            yield _spread_table(self.points)
        else:
            yield _value_table(self.points)


def _point_dict(point: Point) -> dict[str, Any]:
    data = {"point": dict(point.parameters)} | point.result.to_dict()
    if point.samples:
        data["samples"] = len(point.samples)
        data["spread"] = {measure: _spread_dict(point, measure) for measure in point.result}
    return data


def _spread_dict(point: Point, measure: str) -> dict[str, Any]:
    return {heading: estimate_dict(found) for heading, found in spread(point, measure).items()}


def _csv_cells(point: Point, measures: list[str]) -> dict[str, float]:
    """A point's numbers, by the headings of their columns."""
    cells = {}
    for measure in measures:
        estimate = point[measure]
        low, high = estimate.interval
        cells[measure] = estimate.value
        cells[f"{measure} stderr"] = estimate.stderr
        cells[f"{measure} low"] = low
        cells[f"{measure} high"] = high
        for heading, found in spread(point, measure).items():
            cells[f"{measure} {heading}"] = found.value
    return cells


def _value_table(points: Sequence[Point]) -> Rows:
    """A row for each point, and a column for each measure."""
    measures = common_measures(points)
    rows = [[*points[0].parameters, *measures]]
    for point in points:
        rows.append([*_grid_cells(point), *(str(point[measure]) for measure in measures)])
    return rows


def _spread_table(points: Sequence[Point]) -> Rows:
    """A row for each measure at each point, with its percentiles and its mean."""
    measures = common_measures(points)
    headings = list(spread(points[0], measures[0]))
    rows = [[*points[0].parameters, "Measure", "At the medians", *headings]]
    for point in points:
        for measure in measures:
            estimates = [point[measure], *spread(point, measure).values()]
            numbers = [number_text(estimate.value, _SPREAD_DIGITS) for estimate in estimates]
            rows.append([*_grid_cells(point), measure, *numbers])
    return rows


def _grid_cells(point: Point) -> list[str]:
    return [f"{value:.6g}" for value in point.parameters.values()]
