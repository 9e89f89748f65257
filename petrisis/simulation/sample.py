"""The values that the histories of a run gave for one quantity."""

import math
from typing import NamedTuple

from petrisis.simulation.moments import Moments

_ROUNDING = 1e-11  # Values this close, relative to their size, differ by rounding alone.


class Sample(NamedTuple):
    """`deviation` is that of one history, and `hits` counts the values that are not zero."""

    histories: int
    hits: int
    mean: float
    deviation: float
    least: float
    most: float

    @classmethod
    def of(cls, moments: Moments, row: int, unit: float = 1.0) -> "Sample":
        """The values of a row, each divided by `unit`."""
        variance = moments.squares.item(row) / max(1, moments.histories - 1)
        return cls(
            histories=moments.histories,
            hits=int(moments.hits.item(row)),
            mean=moments.mean.item(row) / unit,
            deviation=math.sqrt(variance) / unit,
            least=moments.least.item(row) / unit,
            most=moments.most.item(row) / unit,
        )

    @property
    def stderr(self) -> float:
        return self.deviation / math.sqrt(self.histories)

    @property
    def range(self) -> float:
        return self.most - self.least

    @property
    def is_constant(self) -> bool:
        return self.range <= _ROUNDING * abs(self.mean)

    @property
    def deciding_histories(self) -> float:
        """How many histories as extreme as the most extreme one would give this variance."""
        return self.histories * (self.deviation / self.range) ** 2
