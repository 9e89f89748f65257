"""The safety integrity levels of IEC 61508-1, taken from secondary sources."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from petrisis.model.errors import ModelError
from petrisis.model.pictures import Printer
from petrisis.model.results.estimate import estimate_numbers
from petrisis.model.results.frames import ESTIMATE_COLUMNS, data_frame
from petrisis.model.results.result import Estimate, Result, estimate_dict
from petrisis.model.results.tables import aligned, html_facts

if TYPE_CHECKING:
    from pandas import DataFrame

HIGHEST_SIL = 4


class Limits(NamedTuple):
    """The values that belong to one level."""

    at_least: float
    below: float


PFD_BANDS = {
    1: Limits(1e-2, 1e-1),
    2: Limits(1e-3, 1e-2),
    3: Limits(1e-4, 1e-3),
    4: Limits(1e-5, 1e-4),
}
PFH_BANDS = {
    1: Limits(1e-6, 1e-5),
    2: Limits(1e-7, 1e-6),
    3: Limits(1e-8, 1e-7),
    4: Limits(1e-9, 1e-8),
}


@dataclass(frozen=True)
class SilBand:
    """The safety integrity levels at the two ends of an estimate's interval.

    Level 0 means that not even SIL 1 is reached. A value better than SIL 4 counts as SIL 4.

    Attributes
    ----------
    lowest : int
        The level at the worse end of the interval.
    highest : int
        The level at the better end.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.solve(ps.sis.strategy(1))
    >>> band = ps.sis.assess(result).low_demand
    >>> band.level, str(band)
    (2, 'SIL 2')
    """

    lowest: int
    highest: int

    @classmethod
    def of(cls, estimate: Estimate, bands: Mapping[int, tuple[float, float]]) -> "SilBand":
        """Find the band of an estimate.

        Parameters
        ----------
        estimate : Estimate
            A PFDavg, or a PFH per hour.
        bands : mapping
            For each level, the value at which it starts and the value that it stays below.

        Returns
        -------
        SilBand
            The levels at the two ends of the estimate's interval.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.solve(ps.sis.strategy(1))
        >>> band = ps.sis.assess(result).low_demand
        >>> band.of(result["pfd_avg"], {1: (0.001, 0.1)})
        SilBand(lowest=1, highest=1)
        """
        low, high = estimate.interval
        return cls(level_of(high, bands), level_of(low, bands))

    @property
    def level(self) -> int | None:
        """The level from 0 to 4, or None if the interval crosses a boundary between levels."""
        return self.lowest if self.lowest == self.highest else None

    def __str__(self) -> str:
        if self.level is None:
            return f"undecided ({level_text(self.lowest)} to {level_text(self.highest)})"
        return level_text(self.level)

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(str(self))


def level_text(level: int) -> str:
    return f"SIL {level}" if level else "no SIL"


def level_of(value: float, bands: Mapping[int, tuple[float, float]]) -> int:
    """The highest level whose upper limit the value stays below, or 0."""
    return max((level for level, (_, below) in bands.items() if value < below), default=0)


def while_working(pfh: Estimate, pfd_avg: Estimate | None) -> Estimate:
    """Failures for each hour that the function works.

    What is already down cannot fail again, so poor testing lowers the plain PFH. A SIL is judged
    by this rate, which it does not lower.
    """
    working = 1 - pfd_avg.value if pfd_avg else 1
    if working > 0:
        return pfh.scaled(1 / working)
    return Estimate(math.inf, stderr=0.0, interval=(math.inf, math.inf))


def risk_reduction(pfd_avg: Estimate) -> Estimate:
    """1 / PFDavg. If no failure was seen, only a lower bound is known."""
    best, worst = pfd_avg.interval
    least = _reciprocal(worst)
    interval = (least, _reciprocal(best))
    if not pfd_avg.value:
        stderr = math.inf if pfd_avg.stderr else 0.0
        return Estimate(least, stderr, interval, bound="lower" if pfd_avg.bound else None)
    factor = 1 / pfd_avg.value
    stderr = pfd_avg.stderr * factor * factor
    return Estimate(factor, stderr, interval, error=pfd_avg.error * factor * factor)


def _reciprocal(value: float) -> float:
    return 1 / value if value > 0 else math.inf


@dataclass(frozen=True)
class Assessment:
    """What `assess` returns. It judges random hardware failures only.

    Attributes
    ----------
    risk_reduction_factor : Estimate or None
        1 / PFDavg, or None if the result has no `pfd_avg`.
    low_demand : SilBand or None
        The level by PFDavg, or None if the result has no `pfd_avg`.
    high_demand : SilBand or None
        The level by PFH for each hour that the function works, or None if there is no `pfh`.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.solve(ps.sis.strategy(1))
    >>> round(ps.sis.assess(result).risk_reduction_factor.value)
    113
    """

    risk_reduction_factor: Estimate | None
    low_demand: SilBand | None
    high_demand: SilBand | None

    def to_dict(self) -> dict[str, Any]:
        """Convert the assessment to plain dicts and numbers.

        Returns
        -------
        dict
            A key for each attribute. A band has `sil`, `lowest`, `highest` and `text`.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.solve(ps.sis.strategy(1))
        >>> ps.sis.assess(result).to_dict()["low_demand"]["sil"]
        2
        """
        factor = self.risk_reduction_factor
        return {
            "risk_reduction_factor": estimate_dict(factor) if factor else None,
            "low_demand": _band_dict(self.low_demand),
            "high_demand": _band_dict(self.high_demand),
        }

    def to_pandas(self) -> "DataFrame":
        """Convert the assessment to a table of pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each attribute that is not None, with the columns `value`, `stderr`, `low`
            and `high`. The value of a band is its level, which is missing if that is undecided.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> table = ps.sis.assess(ps.solve(ps.sis.strategy(1))).to_pandas()
        >>> print(table.loc["low_demand", "value"])
        2.0
        """
        rows: list[list[object]] = [["quantity", *ESTIMATE_COLUMNS]]
        if self.risk_reduction_factor:
            rows.append(["risk_reduction_factor", *estimate_numbers(self.risk_reduction_factor)])
        for name, band in (("low_demand", self.low_demand), ("high_demand", self.high_demand)):
            if band:
                rows.append([name, band.level, None, band.lowest, band.highest])
        return data_frame(rows, index=["quantity"]).astype(float)

    def __str__(self) -> str:
        return "\n".join(aligned(self._facts()))

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return html_facts(self._facts())

    def _facts(self) -> list[list[str]]:
        factor = self.risk_reduction_factor
        rows = {
            "Risk reduction factor": factor_text(factor) if factor else None,
            "Low demand, by PFDavg": self.low_demand,
            "High demand, by PFH": self.high_demand,
        }
        return [[title, str(text)] for title, text in rows.items() if text]


def _band_dict(band: SilBand | None) -> dict[str, Any] | None:
    return {"sil": band.level, **asdict(band), "text": str(band)} if band else None


def factor_text(factor: Estimate) -> str:
    """A risk reduction factor, with its interval if it was simulated."""

    def shown(value: float) -> str:
        return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"

    if factor.bound:
        return f"more than {shown(factor.value)}"
    if not factor.stderr:
        return shown(factor.value)
    low, high = factor.interval
    return f"{shown(factor.value)} ({shown(low)} to {shown(high)})"


def assess(result: Result) -> Assessment:
    """Find the risk reduction factor and the safety integrity levels of a result.

    Parameters
    ----------
    result : Result
        From `solve` or `simulate`, with a measure named `pfd_avg`, or `pfh` (per hour), or both.

    Returns
    -------
    Assessment
        The levels for low demand and for high demand. A level is undecided if the estimate's
        interval crosses one of its limits.

    Raises
    ------
    ModelError
        If the result has neither measure.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.solve(ps.sis.strategy(1))
    >>> print(ps.sis.assess(result))
    Risk reduction factor  113
    Low demand, by PFDavg  SIL 2
    """
    if not isinstance(result, Result) or not {"pfd_avg", "pfh"} & set(result):
        raise ModelError("assess needs a result with a measure named 'pfd_avg' or 'pfh'")
    pfd_avg = result.get("pfd_avg")
    pfh = result.get("pfh")
    return Assessment(
        risk_reduction_factor=risk_reduction(pfd_avg) if pfd_avg else None,
        low_demand=SilBand.of(pfd_avg, PFD_BANDS) if pfd_avg else None,
        high_demand=SilBand.of(while_working(pfh, pfd_avg), PFH_BANDS) if pfh else None,
    )
