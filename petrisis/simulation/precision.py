"""When a run has reached the precision asked for, and how far off that is."""

import math
from collections.abc import Mapping

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError, unknown
from petrisis.model.units import quantity
from petrisis.simulation.estimates import Estimator
from petrisis.simulation.intervals import Z
from petrisis.simulation.moments import Moments

Precision = Value | Mapping[str, Value] | None

# An early variance can be too small by luck, and stopping on it would spoil the coverage.
# So a run makes the second number of histories, or the first if they are long.
_LEAST_HISTORIES, _CHEAP_HISTORIES, _CHEAP_FIRINGS = 200, 10_000, 2e6
# By then, a measure that cannot be told from zero is given up: no share of it is within reach.
_GIVE_UP_FIRINGS = 1e9


class Target:
    def __init__(self, precision: Precision, estimator: Estimator) -> None:
        self.estimator = estimator
        measures = estimator.plan.net.measures
        named = {m.name: i for i, m in enumerate(measures) if m.section == "measures"}
        if isinstance(precision, Mapping):
            for name in precision:
                if name not in named:
                    raise unknown("measure", name, named)
            self.shares = {named[name]: precision_share(given) for name, given in precision.items()}
        else:
            self.shares = dict.fromkeys(
                named.values() or range(len(measures)), precision_share(precision)
            )
        if not self.shares:
            raise ModelError("precision needs at least one measure")

    def shortfall(self, index: int, moments: Moments) -> float:
        """How many times too wide the interval is."""
        estimate, _ = self.estimator.estimate(index, moments)
        if not estimate.stderr:
            return 0.0
        low, high = estimate.interval
        if not (low > 0 or high < 0) or self.estimator.overlooked(index, estimate, moments):
            return math.inf
        half = max(estimate.value - low, high - estimate.value)
        if estimate.bound == "lower":
            half = Z * estimate.stderr
        return half / abs(estimate.value) / self.shares[index]

    def is_over(self, moments: Moments) -> bool:
        hopeless = moments.firings + moments.histories > _GIVE_UP_FIRINGS
        shortfalls = (self.shortfall(index, moments) for index in self.shares)
        return moments.histories >= _least(moments) and all(
            shortfall <= 1 or (hopeless and shortfall == math.inf) for shortfall in shortfalls
        )

    def histories_needed(self, moments: Moments) -> float:
        worst = max(self.shortfall(index, moments) for index in self.shares)
        return max(_least(moments), moments.histories * max(1.0, worst) ** 2)

    def missed(self, moments: Moments) -> list[str]:
        measures = self.estimator.plan.net.measures
        return [measures[i].name for i in self.shares if self.shortfall(i, moments) > 1]


def _least(moments: Moments) -> float:
    affordable = _CHEAP_FIRINGS * moments.histories / max(1, moments.firings)
    return max(_LEAST_HISTORIES, min(_CHEAP_HISTORIES, affordable))


def precision_share(given: object) -> float:
    share = quantity(given, "precision", "share")
    if not 0 < share < 1:
        hint = f"; for {share:g} percent, write '{share:g}%'" if 1 <= share < 100 else ""
        raise ModelError(f"precision must be between 0 and 1, not {share:g}{hint}")
    return share
