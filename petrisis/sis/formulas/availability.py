"""Chebila's approach: unavailability and failure intensity from one availability expression.

Only the opening of the paper was at hand, so what follows its eq. 1 is derived here.

Expanding eq. 1 gives A = sum over m from K to N of c_m A^m, where A^m is the chance that m given
channels all work. With common causes that chance, G_m, is no longer a power, but the sum holds.
The operator phi is linear, obeys the product rule, and takes an availability to its failure
intensity. So phi(G_m) is G_m times the rate of all events that hit any of the m channels, and the
same sum over phi(G_m) is the group's intensity.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cache
from itertools import pairwise

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError
from petrisis.model.notices import announce
from petrisis.sis.formulas.approximation import Approximation, identical_channels, left_out
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.koon import KooN
from petrisis.systems.inputs import duration

_MAX_WORK = 20_000  # Test intervals times channels.
_GAUSS_POINTS = 8
# The terms alternate in sign and nearly cancel, the more so the more channels there are.
_DIGITS = 60
_DIGITS_PER_CHANNEL = 8
_REPAIRS_OVER_AFTER = 40  # Mean repair times. The chance that a repair takes longer is 4e-18.
_NAME = "Chebila's formula"


def chebila(group: KooN, *, horizon: Value | None = None) -> Approximation:
    """Work out PFDavg and PFH by Chebila's approach, for any K, N and common cause model.

    DD failures are taken at their steady state, and repairs after a test to first order. PFH
    counts every entry into the failed state, as the group's net does.

    Parameters
    ----------
    group : KooN
        A group of identical channels.
    horizon : float or str, optional
        The hours to average over. By default it is the group's `mission_time`, or ten years.

    Returns
    -------
    Approximation
        `pfd_avg`, and `pfh` per hour. Its `warnings` name each option that the formula ignores.

    Raises
    ------
    ModelError
        If the channels differ.
    LimitError
        If the number of test intervals times the number of channels exceeds 20,000.

    Examples
    --------
    >>> from petrisis import sis
    >>> round(sis.formulas.chebila(sis.KooN(1, 1, lambda_du=2e-6)).pfd_avg, 5)
    0.00871
    """
    description = identical_channels(group, _NAME)
    warnings = left_out(group, _NAME, "demand_rate", "pst_interval")
    length = description.life if horizon is None else duration(horizon, "horizon")
    with localcontext() as context:
        context.prec = _DIGITS + _DIGITS_PER_CHANNEL * group.n
        terms = [_Term(description, m) for m in range(group.k, group.n + 1)]
        available = intensity = total_weight = Decimal(0)
        for moment in _moments(description, length):
            total_weight += moment.weight
            for term in terms:
                share = moment.weight * term.factor * term.all_work(moment)
                available += share
                intensity += share * term.hit_rate
        pfd_avg = float(1 - available / total_weight)
        pfh = float(intensity / total_weight)
    announce(warnings)
    return Approximation(max(0.0, pfd_avg), max(0.0, pfh), tuple(warnings))


@dataclass(frozen=True)
class _Moment:
    """A point of the quadrature over the horizon. Times are in hours."""

    weight: Decimal
    since_test: Decimal
    since_renewal: Decimal  # Since the last full test or replacement.
    exposure_found: Decimal  # The time, weighted by coverage, whose failures the last test found.


class _Term:
    """The term for m given channels."""

    def __init__(self, group: GroupDescription, m: int) -> None:
        self.m = m
        self.factor = (-1) ** (m - group.k) * math.comb(m - 1, group.k - 1) * math.comb(group.n, m)
        self.du_events = _seen_by(m, group.du.event_rates())
        dd_events = _seen_by(m, group.dd.event_rates())
        self.du_rate = _rate_of_any_hit(self.du_events)
        self.hit_rate = self.du_rate + _rate_of_any_hit(dd_events)
        self.coverage = Decimal(group.coverage)
        self.mrt = Decimal(group.mrt.shared)
        self.no_dd_failure = _none_down(dd_events, Decimal(group.mttr.shared))

    def all_work(self, moment: _Moment) -> Decimal:
        """G_m: the chance that all m channels work."""
        exposure = self.coverage * moment.since_test + (1 - self.coverage) * moment.since_renewal
        return (-self.du_rate * exposure - self._under_repair(moment)).exp() * self.no_dd_failure

    def _under_repair(self, moment: _Moment) -> Decimal:
        """The mean number of events, found at the last test, with a channel still under repair."""
        if not moment.exposure_found or moment.since_test >= _REPAIRS_OVER_AFTER * self.mrt:
            return Decimal(0)
        repaired = 1 - (-moment.since_test / self.mrt).exp()
        return moment.exposure_found * sum(
            math.comb(self.m, j) * rate * (1 - repaired**j)
            for j, rate in enumerate(self.du_events, 1)
            if rate
        )


def _rate_of_any_hit(events: list[Decimal]) -> Decimal:
    m = len(events)
    return sum((math.comb(m, j) * rate for j, rate in enumerate(events, 1)), Decimal(0))


def _seen_by(m: int, events: Sequence[float | Decimal]) -> list[Decimal]:
    """The rate of hitting exactly j given channels out of m, whatever happens to the others."""
    others = len(events) - m
    return [
        sum((math.comb(others, i) * Decimal(events[j + i]) for i in range(others + 1)), Decimal(0))
        for j in range(m)
    ]


def _none_down(events: list[Decimal], mttr: Decimal) -> Decimal:
    """The steady chance of no DD failure. Repairs across each level balance the hits across it."""
    if not any(events):
        return Decimal(1)
    m = len(events)
    hits_beyond = [_hits_beyond(m - down, events) for down in range(m)]
    odds = [Decimal(1)]  # Of each number of channels down, against none.
    for level in range(m):
        upward = sum(odds[down] * hits_beyond[down][level - down] for down in range(level + 1))
        odds.append(upward * mttr / (level + 1))
    return 1 / sum(odds, Decimal(0))


def _hits_beyond(ok: int, events: list[Decimal]) -> list[Decimal]:
    """For each j from 0, the rate of events that hit more than j of `ok` channels."""
    exactly = [math.comb(ok, j) * rate for j, rate in enumerate(_seen_by(ok, events), 1)]
    return [sum(exactly[j:], Decimal(0)) for j in range(ok)]


def _moments(group: GroupDescription, length: float) -> Iterator[_Moment]:
    """Gauss points between the dates of tests."""
    tau = group.tau.shared
    intervals = sum(length / interval for interval in (tau, *group.renewal_intervals))
    if intervals * group.n > _MAX_WORK:
        raise LimitError("too many test intervals for Chebila's formula; give a shorter horizon")
    renewals = {0.0}
    for interval in group.renewal_intervals:
        renewals |= _multiples_below(length, interval)
    dates = sorted(renewals | _multiples_below(length, tau) | {length})

    mrt = group.mrt.shared
    fastest_rate = max(group.n * group.du.rate.shared, 1 / mrt if mrt else 0)
    last_renewal = exposure_found = 0.0
    for start, end in pairwise(dates):
        if start in renewals:
            exposure_found += (1 - group.coverage) * (start - last_renewal)
            last_renewal = start
        for since_test, weight in _gauss_points(end - start, fastest_rate):
            yield _Moment(
                weight=weight,
                since_test=since_test,
                since_renewal=since_test + Decimal(start - last_renewal),
                exposure_found=Decimal(exposure_found),
            )
        exposure_found = group.coverage * (end - start)


def _multiples_below(length: float, interval: float) -> set[float]:
    return {step * interval for step in range(math.ceil(length / interval))}


def _gauss_points(span: float, fastest_rate: float) -> Iterator[tuple[Decimal, Decimal]]:
    """Times and weights. The cells halve towards the start, until they resolve the fastest rate."""
    halvings = math.ceil(math.log2(max(1.0, fastest_rate * span)))
    cuts = [0.0, *(span / 2**power for power in range(halvings, -1, -1))]
    for low, high in pairwise(cuts):
        for point, weight in _gauss_rule():
            yield Decimal(low + (high - low) * (point + 1) / 2), Decimal(weight * (high - low))


@cache
def _gauss_rule() -> list[tuple[float, float]]:
    """Points from -1 to 1, each with its weight."""
    from numpy.polynomial.legendre import leggauss

    points, weights = leggauss(_GAUSS_POINTS)
    return list(zip(points.tolist(), weights.tolist(), strict=True))
