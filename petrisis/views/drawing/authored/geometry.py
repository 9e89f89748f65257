"""Tests of many boxes and lines at once. An array of boxes has a row for each `Box`."""

import cmath
import math
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from petrisis.views.drawing.placed import Box

Boxes = NDArray[np.float64]
Points = NDArray[np.complex128]
Table = NDArray[np.bool_]


def box_array(boxes: Iterable[Box]) -> Boxes:
    return np.array(list(boxes), dtype=np.float64).reshape(-1, 4)


def point_array(points: Iterable[complex]) -> Points:
    return np.array(list(points), dtype=np.complex128)


def grown(boxes: Boxes, margin: float) -> Boxes:
    return boxes + np.array([-margin, -margin, margin, margin])


def meetings(some: Boxes, others: Boxes) -> Table:
    """Whether boxes overlap: a row for each of `some`, and a column for each of `others`."""
    left, top, right, bottom = some.T[:, :, None]
    meet_in_x = (left < others[:, 2]) & (others[:, 0] < right)
    meet: Table = meet_in_x & (top < others[:, 3]) & (others[:, 1] < bottom)
    return meet


def hull(boxes: Boxes) -> Boxes:
    """An array of the one box that holds them all."""
    return np.array([[*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)]])


def count_meetings(some: Boxes, others: Boxes) -> NDArray[np.int_]:
    """How many of `others` each of `some` overlaps. It is quick if `some` are close together."""
    counts: NDArray[np.int_] = meetings(some, others[meetings(hull(some), others)[0]]).sum(axis=1)
    return counts


def crossings(boxes: Boxes, starts: Points, ends: Points) -> Table:
    """Whether lines enter boxes: a row for each box, and a column for each line.

    A line misses a box if the two are apart in x, in y, or across the line.
    """
    left, top, right, bottom = boxes.T[:, :, None]
    half_width, half_height = (right - left) / 2, (bottom - top) / 2
    half_line = (ends - starts) / 2
    run, rise = abs(half_line.real), abs(half_line.imag)
    apart = starts + half_line - (left + right + 1j * (top + bottom)) / 2
    across = abs((apart * half_line.conj()).imag)
    cross: Table = (
        (abs(apart.real) < half_width + run)
        & (abs(apart.imag) < half_height + rise)
        & (across <= half_width * rise + half_height * run)
    )
    return cross


def spots_around(centre: complex, step: float) -> Iterator[complex]:
    """The centre, and then points on wider and wider rings around it, about a step apart."""
    yield centre
    for ring in count(1):
        spots = 8 * ring
        for index in range(spots):
            yield centre + cmath.rect(ring * step, math.tau * index / spots)
