"""What is kept of any number of histories: a few numbers for each row of output."""

from dataclasses import dataclass, replace

import numpy as np

from petrisis.numerics.types import Array


@dataclass(frozen=True)
class Moments:
    """`squares` are summed about the mean, and `hits` counts the values that are not zero.

    Only a single block has `kept`: a line for each row that its kernel keeps, with each history.
    It also has the number of its `firings` that were `skipped`, and so took no time.
    """

    histories: int
    firings: float
    mean: Array
    squares: Array
    least: Array
    most: Array
    hits: Array
    kept: Array | None = None
    skipped: float = 0.0

    def __add__(self, other: "Moments") -> "Moments":
        """Chan's update, which never subtracts two large sums."""
        histories = self.histories + other.histories
        share = other.histories / histories
        with np.errstate(all="ignore"):  # An overflow is reported when the result is made.
            gap = other.mean - self.mean
            mean = self.mean + gap * share
            squares = self.squares + other.squares + gap * gap * (self.histories * share)
        return Moments(
            histories=histories,
            firings=self.firings + other.firings,
            mean=mean,
            squares=squares,
            least=np.minimum(self.least, other.least),
            most=np.maximum(self.most, other.most),
            hits=self.hits + other.hits,
        )

    def of_rows(self, rows: list[int]) -> "Moments":
        """The moments of the same histories, for some of the rows."""
        columns = (self.mean, self.squares, self.least, self.most, self.hits)
        mean, squares, least, most, hits = (column[rows] for column in columns)
        return Moments(self.histories, self.firings, mean, squares, least, most, hits)

    def shifted(self, offsets: Array) -> "Moments":
        """The moments of the same histories, with a constant added to each row."""
        return replace(
            self,
            mean=self.mean + offsets,
            least=self.least + offsets,
            most=self.most + offsets,
            hits=np.where(offsets == 0, self.hits, self.histories),
        )
