"""A long step of a large, stiff chain, by Arnoldi's method on its resolvent.

Uniformisation needs a step for every tick of the fastest rate. The resolvent (I - cQ)^-1 damps
the fast rates at once, so a few dozen solves are enough whatever the stiffness. Each state is
measured against a rough idea of its own probability, which keeps the small ones accurate.
"""

import numpy as np
from scipy.linalg import expm

from petrisis.numerics.linear import Balance
from petrisis.numerics.matrices import row_sums
from petrisis.numerics.types import Array, Sparse

TOLERANCE, FLOOR = 1e-9, 1e-20
_PARTS, _DIMENSION, _INNER = 10, 70, 1e-12


class Resolvent:
    def __init__(self, rates: Sparse, span: float) -> None:
        self.span = span
        self._last: tuple[Array, tuple[Array, Array]] | None = None
        shift = span / _PARTS
        self._balance = Balance(rates * shift, 1 + row_sums(rates) * shift)

    def advance(self, start: Array) -> tuple[Array, Array] | None:
        """The distribution after the span, and the time spent in each state; None on failure."""
        if self._last:  # Once a calendar has settled, each phase starts as the one before did.
            earlier, found = self._last
            if (abs(start - earlier) <= TOLERANCE * np.maximum(start, FLOOR * start.sum())).all():
                return found
        with np.errstate(all="ignore"):  # An early, poor projection may overflow. It is not kept.
            fresh = self._project(start)
        self._last = fresh and (start, fresh)
        return fresh

    def _project(self, start: Array) -> tuple[Array, Array] | None:
        scale = self._magnitudes(start)
        length = np.linalg.norm(start / scale)
        basis = np.empty((_DIMENSION + 1, len(start)))
        basis[0] = start / scale / length
        hessenberg = np.zeros((_DIMENSION + 1, _DIMENSION))
        previous = np.full((2, len(start)), np.inf)
        for size in range(1, _DIMENSION + 1):
            solved = self._balance.solve(basis[size - 1] * scale, scale, _INNER)
            if solved is None:
                return None
            vector = solved / scale
            for _ in range(2):  # A second pass restores the orthogonality that rounding loses.
                overlap = basis[:size] @ vector
                hessenberg[:size, size - 1] += overlap
                vector -= overlap @ basis[:size]
            hessenberg[size, size - 1] = rest = np.linalg.norm(vector)
            if size % 3 == 0 or rest < _INNER:
                found = length * _end_and_mean(hessenberg[:size, :size]) @ basis[:size]
                settled = abs(found - previous) <= TOLERANCE * np.maximum(abs(found), 1e-2)
                if np.isfinite(found).all() and (rest < _INNER or settled.all()):
                    end, mean = np.maximum(found * scale, 0)
                    return end, mean * self.span
                if rest < _INNER:
                    return None
                previous = found
            basis[size] = vector / rest
        return None

    def _magnitudes(self, start: Array) -> Array:
        """Roughly the greatest probability of each state during the span."""
        largest, current, mass = start, start, start.sum()
        for _ in range(_PARTS):
            current = self._balance.sweep(self._balance.sweep(current, current), current)
            current *= mass / current.sum()
            largest = np.maximum(largest, current)
        return np.asarray(np.maximum(largest, FLOOR * mass))


def _end_and_mean(hessenberg: Array) -> Array:
    """The coordinates of the end of the span, and of the mean over it."""
    size = len(hessenberg)
    small = np.zeros((size + 1, size + 1))
    small[:size, :size] = _PARTS * (np.eye(size) - np.linalg.inv(hessenberg))
    small[0, size] = 1
    return expm(small)[:size, [0, size]].T
