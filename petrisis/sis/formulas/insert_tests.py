"""Liu and Rausand's approximations for one channel under strategies I to III, eqs. 2 to 17.

As printed, several are differences of nearly equal terms when lambda_dd * tau is small. They are
rearranged here around two functions that stay accurate down to a rate of zero.
"""

import math
from dataclasses import dataclass

from petrisis.model.delays import Value
from petrisis.sis.inputs import duration, rate, strategy_number
from petrisis.sis.strategies import PAPER_DATA


@dataclass(frozen=True)
class StrategyApproximation:
    """The first five fields have the names of the net's measures.

    `mean_downtime` is that of a DU failure (eqs. 4, 6 and 11). `mean_test_interval` is the mean
    time from one test of any kind to the next scheduled one, or under strategy III to the next
    of any kind (eqs. 8 and 15). `pfd_avg_du_exact` is the first form of eq. 3, for strategy I.
    """

    pfd_avg: float
    pfd_avg_du: float
    pfd_avg_dd: float
    proof_tests: float
    insert_tests: float
    total_tests: float
    mean_downtime: float
    mean_test_interval: float
    pfd_avg_du_exact: float | None


def liu_rausand(
    strategy: int | str,
    *,
    lambda_du: Value = PAPER_DATA["lambda_du"],
    lambda_dd: Value = PAPER_DATA["lambda_dd"],
    mttr: Value = PAPER_DATA["mttr"],
    tau: Value = PAPER_DATA["tau"],
    horizon: Value = "10y",
) -> StrategyApproximation:
    """The paper's formulas for a strategy. The numbers of tests are long-run means."""
    number = strategy_number(strategy)
    du, dd = rate(lambda_du, "lambda_du"), rate(lambda_dd, "lambda_dd")
    repair, interval = duration(mttr, "mttr", zero=True), duration(tau, "tau")
    length = duration(horizon, "horizon")
    downtime = {1: lambda _: 0.5, 2: mean_remainder, 3: _postponed_downtime}[number](dd * interval)
    between = interval * mean_survival(dd * interval) if number == 3 else interval  # Eqs. 8, 15.
    inserts = 0.0 if number == 1 else length * dd / (1 + repair * dd)  # Eq. 13.
    total = length / (between + repair) if number == 3 else length / interval + inserts  # 12-16.
    # Eq. 17 is `total - inserts`. Over one denominator, the terms that would cancel are gone.
    postponed = total * math.exp(-dd * interval) / (1 + repair * dd)
    pfd_du, pfd_dd = du * downtime * interval, dd * repair  # Eqs. 4 and 7; eq. 2.
    return StrategyApproximation(
        pfd_avg=pfd_du + pfd_dd,
        pfd_avg_du=pfd_du,
        pfd_avg_dd=pfd_dd,
        proof_tests=postponed if number == 3 else length / interval,
        insert_tests=inserts,
        total_tests=total,
        mean_downtime=downtime * interval,
        mean_test_interval=between,
        pfd_avg_du_exact=du * interval * mean_remainder(du * interval) if number == 1 else None,
    )


def mean_survival(x: float) -> float:
    """(1 - exp(-x)) / x: eqs. 5, 8, 9 and 15, for a span of 1 and a rate of x."""
    return -math.expm1(-x) / x if x else 1.0


def mean_remainder(x: float) -> float:
    """(1 - mean_survival(x)) / x: eq. 6, for an interval of 1 and a rate of x."""
    if x > 0.5:
        return (1 - mean_survival(x)) / x
    return sum((-x) ** n / math.factorial(n + 2) for n in range(16, -1, -1))


def _postponed_downtime(x: float) -> float:
    """Solve eq. 11 for y / 2, with an interval of 1 and a DD rate of x."""

    def downtime(y: float) -> float:  # Eq. 10: the wait from y to 1, then the part before y.
        return (1 - y) * mean_survival(x * (1 - y)) + math.exp(-x * (1 - y)) * y * mean_remainder(
            x * y
        )

    low, high = 0.0, min(1.0, 2 / x) if x else 1.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if downtime(middle) > middle / 2 else (low, middle)
    return high / 2
