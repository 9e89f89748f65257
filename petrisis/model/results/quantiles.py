"""Quantiles of the histories' values, with intervals from order statistics."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, overload

from petrisis.model.errors import ModelError
from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results.estimate import Estimate, estimate_dict, interval_text, value_text
from petrisis.model.results.frames import data_frame
from petrisis.model.results.report import Report
from petrisis.model.results.tables import Rows
from petrisis.model.units import is_several, quantity

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame

Levels = float | str | Iterable[float | str]

_TAIL = 0.025  # The most that an interval may miss its quantile on either side.
_Z = NormalDist().inv_cdf(1 - _TAIL)
_ROUNDING = 1e-14  # 0.07 * 100 is a little more than 7, yet the rank must be 7.


@dataclass(frozen=True, repr=False)
class Quantiles(Report, Sequence[Estimate]):
    """Quantiles of one measure: a sequence with an `Estimate` for each level, as they were given.

    `Result.quantiles` gives it. It prints as a table.

    Attributes
    ----------
    measure : str
        The name of the measure.
    levels : tuple of float
        For each quantile, the share of the histories whose value is at most that quantile.
    histories : int
        The number of histories that the estimates rest on.
    warnings : tuple of str
        What needs care in these estimates.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
    >>> median, high = result.quantiles("pfd_avg", [0.5, 0.9])
    >>> median.value <= high.value
    True
    """

    measure: str
    levels: tuple[float, ...]
    histories: int
    _estimates: tuple[Estimate, ...]
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self._estimates)

    @overload
    def __getitem__(self, index: int) -> Estimate: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Estimate]: ...
    def __getitem__(self, index: int | slice) -> Estimate | Sequence[Estimate]:
        return self._estimates[index]

    def to_dict(self) -> dict[str, Any]:
        """Convert the quantiles to plain dicts, lists and numbers.

        Returns
        -------
        dict
            The keys are `measure`, `histories`, `quantiles` and `warnings`. Each quantile has
            its `level` and the fields of an `Estimate`.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
        >>> result.quantiles("pfd_avg", [0.9]).to_dict()["quantiles"][0]["level"]
        0.9
        """
        return {
            "measure": self.measure,
            "histories": self.histories,
            "quantiles": [{"level": level} | estimate_dict(each) for level, each in self._pairs()],
            "warnings": [str(warning) for warning in self.warnings],
        }

    def to_pandas(self) -> DataFrame:
        """Convert the quantiles to a table of pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each `level`, with the columns `value`, `stderr`, `low` and `high`.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> result = ps.simulate(ps.sis.strategy(2), histories=1000, samples=True)
        >>> result.quantiles("pfd_avg").to_pandas().index.tolist()
        [0.1, 0.5, 0.9]
        """
        return data_frame(self._rows(), index=["level"]).drop(columns="name")

    def _pairs(self) -> Iterator[tuple[float, Estimate]]:
        return zip(self.levels, self._estimates, strict=True)

    def _heading(self) -> str:
        return f"Quantiles of {self.measure}, from {self.histories:,} histories"

    def _tables(self) -> Iterator[Rows]:
        rows = [[percent(p), value_text(each), interval_text(each)] for p, each in self._pairs()]
        yield [["Level", "Value", "95% interval"], *rows]

    def _rows(self) -> Iterator[Sequence[object]]:
        yield "name", "level", "value", "stderr", "low", "high"
        for level, each in self._pairs():
            yield self.measure, level, each.value, each.stderr, *each.interval


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def checked_levels(given: Levels) -> tuple[float, ...]:
    """One level or several, each as a share between 0 and 1."""
    several = given if is_several(given) else [given]
    levels = tuple(quantity(level, "the level of a quantile", "share") for level in several)
    if not levels:
        raise ModelError("quantiles need at least one level, such as 0.5")
    for level in levels:
        if not 0 < level < 1:
            hint = f"; for {level:g} percent, write '{level:g}%'" if 1 < level < 100 else ""
            raise ModelError(
                f"the level of a quantile must be between 0 and 1, not {level:g}{hint}"
            )
    return levels


def quantiles_of(measure: str, values: NDArray[Any], given: Levels, horizon: float) -> Quantiles:
    """An infinite value stands for a time that is only known to be beyond the horizon."""
    import numpy as np

    levels = checked_levels(given)
    ordered = np.sort(values)
    estimates = tuple(_estimate(ordered, level, horizon) for level in levels)
    warnings = [
        Notice(kind, f"{measure}: the {percent(level)} quantile {problem}")
        for level, estimate in zip(levels, estimates, strict=True)
        for kind, problem in _problems(level, estimate, len(values), horizon)
    ]
    return Quantiles(measure, levels, len(values), estimates, tuple(warnings))


def _estimate(ordered: NDArray[Any], level: float, horizon: float) -> Estimate:
    """The number of values up to a quantile is binomial, which gives the ranks of its interval.

    Ties and atoms can only make the interval cover more often.
    """
    histories = len(ordered)

    def at(rank: int) -> float:
        if 1 <= rank <= histories:
            return float(ordered[rank - 1])
        return -math.inf if rank < 1 else math.inf

    value = at(math.ceil(histories * level * (1 - _ROUNDING)))
    low = at(_binomial_quantile(_TAIL, histories, level))
    if low == math.inf:
        low = horizon
    high = at(_binomial_quantile(1 - _TAIL, histories, level) + 1)
    stderr = 0.0 if low == high else (high - low) / (2 * _Z)
    if value == math.inf and horizon < math.inf:
        return Estimate(horizon, stderr, (low, high), bound="lower")
    return Estimate(value, stderr, (low, high))


def _binomial_quantile(probability: float, trials: int, chance: float) -> int:
    """The least count that is not exceeded with at least this probability."""
    from scipy.special import betaincc

    def at_most(count: int) -> float:
        return float(betaincc(count + 1, trials - count, chance))

    return bisect_left(range(trials), probability, key=at_most)


def _problems(
    level: float, estimate: Estimate, histories: int, horizon: float
) -> Iterator[tuple[NoticeKind, str]]:
    needed = math.ceil(math.log(_TAIL) / math.log1p(-min(level, 1 - level)))
    if histories < needed:
        yield NoticeKind.UNRELIABLE, f"needs {needed:,} histories for an interval with two ends"
    if estimate.bound:
        yield NoticeKind.BOUND, "lies beyond the horizon, so only a lower bound is known"
    elif estimate.value == math.inf:
        yield NoticeKind.INFINITE, "is infinite, since so many histories never meet the condition"
    elif estimate.interval[1] == math.inf and histories >= needed:
        where = "infinite" if horizon == math.inf else "beyond the horizon"
        yield NoticeKind.BOUND, f"may be {where}, so its interval has no upper end"
