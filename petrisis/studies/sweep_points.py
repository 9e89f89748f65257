"""One point of a sweep: the results at one combination of the grid's values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from petrisis.model.errors import ModelError
from petrisis.model.pictures import Printer
from petrisis.model.results.result import Estimate, Result
from petrisis.studies import uncertainty

LEVELS = (5, 50, 95)  # The percentiles that are given by default.


@dataclass(frozen=True)
class Point:
    """The results of a sweep at one combination of the grid's values.

    `point[measure]` is short for `point.result[measure]`.

    Attributes
    ----------
    parameters : mapping of str to float
        The grid's values here. Durations are in hours, and rates are per hour.
    result : Result
        The result at these values, with any uncertain parameters at their medians.
    samples : tuple of Result
        A result for each draw of the uncertain parameters. It is empty if there are none.

    Examples
    --------
    >>> import petrisis as ps
    >>> point = ps.sweep(ps.sis.KooN(1, 1, lambda_du=2e-6).net(), tau=["1y"])[0]
    >>> point.parameters["tau"], round(point["pfd_avg"].value, 3)
    (8760.0, 0.009)
    """

    parameters: Mapping[str, float]
    result: Result
    samples: tuple[Result, ...] = ()

    def __getitem__(self, measure: str) -> Estimate:
        return self.result[measure]

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        facts = [f"{name} = {value:g}" for name, value in self.parameters.items()]
        if self.samples:
            facts.append(f"{len(self.samples):,} samples; at the medians")
        printer.text(f"Point with {', '.join(facts)}:\n{self.result!r}")

    def percentiles(self, measure: str, levels: Iterable[float] = LEVELS) -> dict[float, Estimate]:
        """Estimate percentiles of a measure over the uncertain parameters.

        Parameters
        ----------
        measure : str
            The name of the measure.
        levels : iterable of float, default (5, 50, 95)
            The percentiles, in per cent, each above 0 and below 100.

        Returns
        -------
        dict of float to Estimate
            For each level, the percentile and its 95% interval.

        Raises
        ------
        ModelError
            If the sweep had no uncertain parameters.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.sis.KooN(1, 1, lambda_du=2e-6).net()
        >>> point = ps.sweep(net, uncertain={"lambda_du": 3}, samples=5, seed=1)[0]
        >>> quartiles = point.percentiles("pfd_avg", [25, 75])
        >>> quartiles[25].value < quartiles[75].value
        True
        """
        values = sampled_values(self, measure)
        return {level: uncertainty.percentile(values, level) for level in levels}

    def mean(self, measure: str) -> Estimate:
        """Estimate the mean of a measure over the uncertain parameters.

        Parameters
        ----------
        measure : str
            The name of the measure.

        Returns
        -------
        Estimate
            The mean of the samples, with its standard error and 95% interval.

        Raises
        ------
        ModelError
            If the sweep had no uncertain parameters.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.sis.KooN(1, 1, lambda_du=2e-6).net()
        >>> point = ps.sweep(net, uncertain={"lambda_du": 3}, samples=5, seed=1)[0]
        >>> point.mean("pfd_avg").stderr > 0
        True
        """
        return uncertainty.mean(sampled_values(self, measure))


def sampled_values(point: Point, measure: str) -> list[float]:
    """A measure's value at each draw of the uncertain parameters."""
    if not point.samples:
        raise ModelError("there are no samples: give uncertain={parameter: error factor}")
    return [sample[measure].value for sample in point.samples]


def spread(point: Point, measure: str) -> dict[str, Estimate]:
    """The default percentiles and the mean, by their headings. Empty if there are no samples."""
    if not point.samples:
        return {}
    found = {f"{level}%": estimate for level, estimate in point.percentiles(measure).items()}
    found["mean"] = point.mean(measure)
    return found


def common_measures(points: Sequence[Point]) -> list[str]:
    """The measures that every point has. A function may build nets that differ in them."""
    return [name for name in points[0].result if all(name in point.result for point in points)]
