"""The transient solution of a small Markov chain, for many spans of time at once.

As in `transient.py`, whole steps are taken by squaring and the remainder by uniformization. All
terms are positive, so a tiny probability keeps its digits.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from petrisis.model.errors import SolveError
from petrisis.numerics.matrices import EPSILON, from_dense
from petrisis.numerics.quadrature import Times
from petrisis.numerics.types import Array, Sparse

_POISSON_TAIL = 1e-40
_SMALLEST_ENTRY = 1e-150  # Products of smaller ones would be subnormal numbers, which are slow.
_MAX_SQUARINGS = 1100  # Enough for the smallest number to double until it is 1.
# On small arrays the number of NumPy calls decides the time, so all jumps are taken in one call.
_FEW_STATES = 32
_FEW_NUMBERS = 1024
_SPARSE_SHARE = 0.05  # With fewer entries than this, a sparse product is quicker.
_SETTLED = 1e-12  # A relative change from one squaring to the next.


class Propagator:
    """Advances distributions under the `rates` from each state (row) to each other (column)."""

    def __init__(self, rates: Array) -> None:
        self.size = len(rates)
        rates = np.where(np.eye(self.size, dtype=bool), 0.0, rates)
        leaving = rates.sum(axis=1)
        self.rate = float(leaving.max())
        jump_rate = self.rate or 1.0
        jump = (rates / jump_rate + np.diag(1 - leaving / jump_rate)).T
        is_sparse = self.size > _FEW_STATES and np.count_nonzero(jump) < _SPARSE_SHARE * jump.size
        self._jump: Array | Sparse = from_dense(jump) if is_sparse else jump
        self._powers: list[Array] = []  # For 1, 2, 4... steps. They act on columns.

    def advance(self, columns: Array, spans: Array) -> Array:
        """Each distribution (column) after its own span of time."""
        if not spans.any():
            return columns
        steps, remainders = self._divided(spans)
        return self._uniformized(self._stepped(columns, steps), remainders)

    def means(self, starts: Array, times: Times, table: Array) -> Array:
        """The mean of each quantity (row) at each time (column).

        `starts` has the distribution (column) at each anchor of the times, and `table` the value
        of each quantity (column) in each state (row). Where rows of offsets recur, as they do
        after each test, the table is carried back over each only once.
        """
        patterns, rows = times.patterns
        quantities, points = table.shape[1], patterns.shape[1]
        if len(patterns) * quantities >= len(times.anchors):
            states = self.advance(np.repeat(starts, points, axis=1), times.offsets.ravel())
            return np.asarray(table.T @ states)
        steps, remainders = self._divided(patterns.ravel())
        weights = self._poisson(remainders)
        after_jumps = self._after_jumps(table, len(weights), backwards=True)
        within_step = (after_jumps.reshape(len(weights), -1).T @ weights).reshape(self.size, -1)
        columns = self._stepped(within_step, np.tile(steps, quantities), backwards=True)
        carried = columns.reshape(self.size, quantities, len(patterns), points)
        means = np.empty((len(times.anchors), quantities * points))
        for pattern, own in enumerate(rows):
            means[own] = starts[:, own].T @ carried[:, :, pattern].reshape(self.size, -1)
        return means.reshape(-1, quantities, points).swapaxes(0, 1).reshape(quantities, -1)

    def matrix(self, span: float) -> Array:
        """The probability to go from each state (row) to each other (column) in a span."""
        return self.advance(np.eye(self.size), np.full(self.size, span)).T

    def rounding(self, span: float) -> float:
        """The relative error of a probability that has been advanced by a span."""
        return 20 * EPSILON * (math.log2(1 + self.rate * span) + 2)

    def _divided(self, spans: Array) -> tuple[Array, Array]:
        """The whole steps in each span, and the share of a step that remains."""
        if not math.isfinite(float(spans.max(initial=0)) * self.rate):
            raise SolveError("a rate times the horizon is too large for a number (overflow)")
        remainders, steps = np.modf(spans * self.rate)
        return steps, remainders

    def _stepped(self, columns: Array, steps: Array, backwards: bool = False) -> Array:
        """Each column after its own number of whole steps, by the binary digits of that."""
        bits = int(steps.max(initial=0)).bit_length()
        halved = np.floor(steps * 0.5 ** np.arange(bits + 1)[:, None])
        digits = halved[:-1] != 2 * halved[1:]
        for bit in np.flatnonzero(digits.any(axis=1)).tolist():
            power = self._power(bit).T if backwards else self._power(bit)
            columns = np.where(digits[bit], power @ columns, columns)
        return columns

    def _power(self, bit: int) -> Array:
        if not self._powers:
            self._powers.append(self._uniformized(np.eye(self.size), np.ones(self.size)))
        while len(self._powers) <= bit:
            self._powers.append(_squared(self._powers[-1].T).T)
        return self._powers[bit]

    def _uniformized(self, columns: Array, mean_jumps: Array) -> Array:
        """The Poisson sum over the number of jumps. Many columns are summed by Horner's rule."""
        if columns.size <= _FEW_NUMBERS:
            weights = self._poisson(mean_jumps)
            terms = self._after_jumps(columns, len(weights))
            return np.asarray(np.einsum("jsc,jc->sc", terms, weights))
        result = columns = np.ascontiguousarray(columns)
        for jumps in range(self._terms(float(mean_jumps.max())), 0, -1):
            result = self._jump @ result
            result *= mean_jumps / jumps
            result += columns
        return np.asarray(result * np.exp(-mean_jumps))

    def _poisson(self, mean_jumps: Array) -> Array:
        """The probability of each number of jumps (row), for each mean (column) up to 1."""
        jumps = np.arange(1, self._terms(float(mean_jumps.max())) + 1)[:, None]
        return np.vstack([np.exp(-mean_jumps), mean_jumps / jumps]).cumprod(axis=0)

    def _after_jumps(self, columns: Array, count: int, backwards: bool = False) -> Array:
        """The columns after 0, 1, 2... jumps, along a new first axis."""
        if self.size <= _FEW_STATES:
            powers = self._jump_powers[:count]
            return np.asarray((powers.swapaxes(1, 2) if backwards else powers) @ columns)
        jump = self._jump.T if backwards else self._jump
        found = [columns]
        while len(found) < count:
            found.append(jump @ found[-1])
        return np.array(found)

    @cached_property
    def _jump_powers(self) -> Array:
        """All the powers of one jump that a step can need."""
        powers, doubled = np.eye(self.size)[None], self._jump
        while len(powers) <= self._terms(1.0):
            powers, doubled = np.concatenate([powers, doubled @ powers]), doubled @ doubled
        return powers

    def _terms(self, mean_jumps: float) -> int:
        if not mean_jumps:
            return 0
        _, exponent = math.frexp(mean_jumps)  # Rounded up to a power of two, few means occur.
        return _terms_needed(self.size, min(1.0, 2.0**exponent))


@lru_cache(maxsize=4096)
def _terms_needed(states: int, mean_jumps: float) -> int:
    """Enough to reach every state and then gain all digits, or to leave a negligible tail."""
    terms = 0
    weight = beyond_all_states = 1.0
    while weight * mean_jumps > _POISSON_TAIL and beyond_all_states > EPSILON:
        terms += 1
        weight *= mean_jumps / terms
        if terms >= states:
            beyond_all_states *= mean_jumps / (terms - states + 1)
    return terms


def limit_of_powers(step: Array) -> tuple[Array, float]:
    """The limit of the powers of an aperiodic stochastic matrix, and its relative error."""
    for squarings in range(1, _MAX_SQUARINGS):
        before, step = step, _squared(step)
        if (abs(step - before) <= _SETTLED * step).all():
            return step, 20 * EPSILON * squarings
    raise SolveError("the long run did not converge; give a horizon")


def after_steps(row: Array, step: Array, counts: Array) -> Array:
    """A distribution after each of some numbers of steps of a stochastic matrix, as rows."""
    rows = np.tile(row, (len(counts), 1))
    for bit in range(int(counts.max()).bit_length()):
        rows = np.where((counts[:, None] >> bit) & 1, rows @ step, rows)
        step = _squared(step)
    return rows


def _squared(step: Array) -> Array:
    """The rows are scaled back to a sum of 1, or their rounding would double each time."""
    square = step @ step
    square[square < _SMALLEST_ENTRY] = 0
    return np.asarray(square / square.sum(axis=1, keepdims=True))
