"""Integrate curves that jump at known dates, and may change very fast just after each.

Time is cut into panels that end at every date, and that grow from very short ones after it. Each
panel has Clenshaw and Curtis's rule. The rule on every second point estimates the error, and
panels are halved until that is small.

Neither rule can see an episode that lies between two points. So no panel may span more than a few
of the steps in which a curve was solved, and the rule is audited on curves whose totals are known.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from petrisis.model.errors import SolveError
from petrisis.model.instants import EARLIER, LATER
from petrisis.numerics.matrices import EPSILON
from petrisis.numerics.types import Array

MAX_PANELS = 1_000_000
_ORDER = 16
_AIM = 1e-9  # The relative error at which halving stops.
_REQUIRED = 1e-5  # A greater one is refused, unless the curves themselves are no better.
_MAX_HALVINGS = 30
_MAX_REFINEMENT = 8  # Times the first number of panels.
_SPARE_PANELS = 200
_GROWTH = 4.0  # From one panel to the next, after a date.
_MAX_ENDS_IN_PANEL = 2  # Of the steps of any one curve.
_AIM_OF_AUDIT = 1e-8  # The share of a known total that a panel may miss.
_NEGLIGIBLE = 1e-140  # Per unit of time. Probabilities below this are lost in squaring anyway.

_COSINES = -np.cos(np.pi * np.arange(_ORDER + 1) / _ORDER)
POINTS = (1 + _COSINES) / 2  # As shares of a panel.


def _weights(cosines: Array) -> Array:
    """The weights that give the mean of the polynomial through some points from -1 to 1."""
    means = [0.0 if degree % 2 else 1 / (1 - degree**2) for degree in range(len(cosines))]
    return np.linalg.solve(chebyshev.chebvander(cosines, len(cosines) - 1).T, means)


_FINE = _weights(_COSINES)
_COARSE = _weights(_COSINES[::2])
_SLOPES = (
    2
    * chebyshev.chebvander(_COSINES, _ORDER - 1)
    @ chebyshev.chebder(np.linalg.inv(chebyshev.chebvander(_COSINES, _ORDER)))
)


class Values(NamedTuple):
    """Some quantities (rows) at some times (columns), and their errors."""

    values: Array
    errors: Array


class Audit(NamedTuple):
    """The known totals of some curves (rows) on panels (columns), and what the rule misses."""

    totals: Array
    missed: Array  # Beyond what the errors of the curves and of the totals explain.


class Samples(NamedTuple):
    """The curves to integrate, and the audit of those from which they are made."""

    curves: Values
    audit: Audit

    @classmethod
    def joined(cls, chunks: Sequence["Samples"]) -> "Samples":
        """The samples of several rows of times, one after another."""
        curves = map(np.hstack, zip(*(chunk.curves for chunk in chunks), strict=True))
        audit = map(np.hstack, zip(*(chunk.audit for chunk in chunks), strict=True))
        return cls(Values(*curves), Audit(*audit))


class Shape(NamedTuple):
    """What is known of some curves before they are read."""

    dates: Array  # The curves are smooth between these.
    rate: float  # How fast they may change just after a date.
    steps: Sequence[Array]  # For each curve that was solved in steps, their ends in order.


@dataclass(frozen=True)
class Times:
    """Rows of times. No date lies within a row, but a row may end at one, just before its jump.

    A time is an `anchor` of its row plus an offset, so that it keeps its digits even when it is
    very soon after a late date.
    """

    anchors: Array
    offsets: Array

    @classmethod
    def at(cls, instants: Array) -> "Times":
        """A row for each of these instants, after all that is due then."""
        return cls(instants, np.zeros((len(instants), 1)))

    @cached_property
    def digest(self) -> bytes:
        """A hash that is long enough to stand for these times."""
        numbers = np.column_stack([self.anchors, self.offsets]).astype(float)
        return hashlib.blake2b(numbers.tobytes() + str(numbers.shape).encode()).digest()

    @cached_property
    def distinct_anchors(self) -> tuple[Array, Array]:
        """Each anchor once, in order, and for each row the position of its own among them."""
        return np.unique(self.anchors, return_inverse=True)

    def rows(self, chosen: slice) -> "Times":
        return Times(self.anchors[chosen], self.offsets[chosen])

    @cached_property
    def patterns(self) -> tuple[Array, list[Array]]:
        """The distinct rows of offsets, and for each the numbers of the rows that have it."""
        rows: dict[bytes, list[int]] = defaultdict(list)
        for number, offsets in enumerate(self.offsets):
            rows[offsets.tobytes()].append(number)
        firsts = [numbers[0] for numbers in rows.values()]
        return self.offsets[firsts], list(map(np.array, rows.values()))

    def audit(self, curves: Values, totals: Values) -> Audit:
        """Compare the rule, on rows that are panels, with the known total of each curve there."""
        widths = self.offsets[:, -1] - self.offsets[:, 0]
        found, errors = (
            table.reshape(len(table), *self.offsets.shape) @ _FINE * widths for table in curves
        )
        explained = 2 * (errors + totals.errors) + _NEGLIGIBLE * widths
        return Audit(abs(totals.values), np.maximum(abs(found - totals.values) - explained, 0))

    def slopes(self, values: Array) -> tuple[Array, Array]:
        """The derivative of rising curves on rows that are panels, and its error by rounding.

        The last two axes of `values` are the times.
        """
        widths = self.offsets[:, -1:] - self.offsets[:, :1]
        slopes = (values - values[..., :1]) @ _SLOPES.T / widths
        ends = self.anchors[:, None] + self.offsets[:, -1:]
        noise = values[..., -1:] + ends * abs(slopes).max(axis=-1, keepdims=True)
        return slopes, EPSILON * noise * abs(_SLOPES).sum(axis=1) / widths


def distinct_instants(times: Array) -> Array:
    """Each instant once, in increasing order."""
    ordered = np.unique(times)
    return ordered[ordered * EARLIER > np.append(-1, ordered[:-1])]


def integrals(curves: Callable[[Times], Samples], shape: Shape, stops: Array) -> Values:
    """The integrals of some curves from zero to each of the `stops`, which are in order.

    The curves are never negative. `curves` gives them with the times of all rows in a line.
    """
    panels = _first_panels(shape.dates, stops, shape.rate)
    for ends in shape.steps:
        panels = _resolving(panels, ends)
    found = _Sums.of(curves, panels)
    # Noise in the curves would have every panel halved again and again, and to no purpose.
    most_panels = min(MAX_PANELS, _SPARE_PANELS + _MAX_REFINEMENT * len(panels.widths))
    for _ in range(_MAX_HALVINGS):
        coarse = found.too_coarse(len(stops)) | found.missing()
        if not coarse.any() or len(coarse) + coarse.sum() > most_panels:
            break
        halves = _Sums.of(curves, found.panels.halved(coarse))
        found = found.replaced(coarse, halves)
    values, own_errors, inherited = (
        found.up_to_stops(table, len(stops)) for table in (found.values, found.own, found.inherited)
    )
    allowed = _REQUIRED * abs(values) + 2 * inherited + _NEGLIGIBLE * stops
    if (own_errors > allowed).any() or found.fails_audit():
        raise SolveError("the integral over time did not converge; use simulate")
    return Values(np.maximum(values, 0), own_errors + inherited)


class _Panels(NamedTuple):
    anchors: Array
    starts: Array  # After the anchor.
    widths: Array
    stops: Array  # The number of the first stop that each counts towards.

    def halved(self, chosen: Array) -> "_Panels":
        anchors, starts, widths, stops = (np.repeat(field[chosen], 2) for field in self)
        starts[1::2] += widths[1::2] / 2
        return _Panels(anchors, starts, widths / 2, stops)

    def replaced(self, chosen: Array, new: "_Panels") -> "_Panels":
        return _Panels(*(_replaced(old, chosen, more) for old, more in zip(self, new, strict=True)))


def _replaced(old: Array, chosen: Array, new: Array) -> Array:
    """Drop the chosen panels from the last axis, and add the new ones at its end."""
    return np.concatenate([old[..., ~chosen], new], axis=-1)


def _resolving(panels: _Panels, ends: Array) -> _Panels:
    """Halve the panels until none holds more than a few of these ends of steps."""
    while True:
        starts = panels.anchors + panels.starts
        before_end = np.searchsorted(ends, (starts + panels.widths) * EARLIER)
        crowded = before_end - np.searchsorted(ends, starts * LATER, "right") > _MAX_ENDS_IN_PANEL
        if not crowded.any():
            return panels
        panels = panels.replaced(crowded, panels.halved(crowded))
        _check_count(len(panels.widths))


def _check_count(panels: int) -> None:
    if panels > MAX_PANELS:
        raise SolveError(
            f"the integral over time needs more than {MAX_PANELS:,} steps; use simulate"
        )


def _first_panels(dates: Array, stops: Array, rate: float) -> _Panels:
    """Panels between all dates and stops. They grow with the time since the last date."""
    dates = distinct_instants(np.append(0.0, dates[dates < stops[-1]]))
    edges = distinct_instants(np.concatenate([dates, stops]))
    anchors, lengths = edges[:-1], np.diff(edges)
    since_date = np.maximum(
        0, anchors - dates[np.searchsorted(dates, anchors * LATER, "right") - 1]
    )
    # Rounded to a power of two, so that curves with like rates are read at the same times.
    shortest = math.ldexp(0.5, math.frexp(_GROWTH / rate)[1]) if rate > _NEGLIGIBLE else math.inf
    towards = np.searchsorted(stops, edges[1:] * EARLIER)
    pieces: list[list[Array]] = []
    reached = np.zeros(len(anchors))
    count = 0
    while (going := reached < lengths).any() or not pieces:
        widths = np.maximum(shortest, (_GROWTH - 1) * (since_date + reached))
        ends = np.where(reached + 1.5 * widths < lengths, reached + widths, lengths)
        pieces.append([each[going] for each in (anchors, reached, ends - reached, towards)])
        reached = ends
        count += going.sum()
        _check_count(count)
    return _Panels(*(np.concatenate(field) for field in zip(*pieces, strict=True)))


@dataclass(frozen=True)
class _Sums:
    """The integral of each quantity (row) on each panel (column), and two errors of it."""

    panels: _Panels
    values: Array
    own: Array  # That of the rule.
    inherited: Array  # That of the curves.
    audit: Audit

    @classmethod
    def of(cls, curves: Callable[[Times], Samples], panels: _Panels) -> "_Sums":
        offsets = panels.starts[:, None] + panels.widths[:, None] * POINTS
        found, audit = curves(Times(panels.anchors, offsets))
        values, errors = (table.reshape(len(table), *offsets.shape) for table in found)
        fine = values @ _FINE * panels.widths
        coarse = values[..., ::2] @ _COARSE * panels.widths
        return cls(panels, fine, abs(fine - coarse), errors @ _FINE * panels.widths, audit)

    def up_to_stops(self, table: Array, stops: int) -> Array:
        sums = np.zeros((stops, len(table)))
        np.add.at(sums, self.panels.stops, table.T)
        return sums.cumsum(axis=0).T

    def too_coarse(self, stops: int) -> Array:
        """The panels with more than their share of the error that the next stop may have."""
        panels_so_far = np.bincount(self.panels.stops, minlength=stops).cumsum()
        shares = self.up_to_stops(abs(self.values), stops) / np.maximum(1, panels_so_far)
        allowed = _AIM * np.maximum(abs(self.values), shares[:, self.panels.stops])
        allowed += self.inherited + _NEGLIGIBLE * self.panels.widths
        return np.asarray((self.own > allowed).any(axis=0))

    def missing(self) -> Array:
        """The panels on which the rule misses something of a known total."""
        totals, missed = self.audit
        return np.asarray((missed > _AIM_OF_AUDIT * totals.sum(axis=1, keepdims=True)).any(axis=0))

    def fails_audit(self) -> bool:
        totals, missed = self.audit
        return bool((missed.sum(axis=1) > _REQUIRED * totals.sum(axis=1)).any())

    def replaced(self, chosen: Array, new: "_Sums") -> "_Sums":
        def joined(old: Array, added: Array) -> Array:
            return _replaced(old, chosen, added)

        return _Sums(
            self.panels.replaced(chosen, new.panels),
            joined(self.values, new.values),
            joined(self.own, new.own),
            joined(self.inherited, new.inherited),
            Audit(*map(joined, self.audit, new.audit)),
        )
