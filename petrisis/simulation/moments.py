"""What is kept of any number of histories: a few numbers for each row of output."""

from dataclasses import dataclass

import numpy as np

from petrisis.numerics.types import Array


@dataclass(frozen=True)
class Moments:
    """`squares` are summed about the mean, and `hits` counts the values that are not zero."""

    histories: int
    firings: float
    mean: Array
    squares: Array
    least: Array
    most: Array
    hits: Array

    def __add__(self, other: "Moments") -> "Moments":
        """Chan's update, which never subtracts two large sums."""
        histories = self.histories + other.histories
        share = other.histories / histories
        with np.errstate(all="ignore"):  # An overflow is reported when the result is made.
            gap = other.mean - self.mean
            mean = self.mean + gap * share
            squares = self.squares + other.squares + gap * gap * (self.histories * share)
        extremes = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        firings = self.firings + other.firings
        return Moments(histories, firings, mean, squares, *extremes, self.hits + other.hits)
