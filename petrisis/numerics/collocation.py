"""Radau collocation for p' = p Q + source, on a mesh that is fine where fast rates show."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu

from petrisis.numerics.types import Array, Sparse


def graded_mesh(span: float, pace: float, splits: int) -> Array:
    """The lengths of cells that double from about 1 / pace, each cut in `splits`."""
    doublings = max(0, math.ceil(math.log2(max(span * pace, 1e-9) / 2)))
    lengths = span * 2.0 ** np.append(-doublings, np.arange(-doublings, 0))
    return np.repeat(lengths / splits, splits)


@cache
def _lagrange(stages: int) -> tuple[Array, Array]:
    """The Radau points in (0, 1], and the Legendre series of their Lagrange polynomials."""
    roots = np.sort(legendre.legroots([0] * (stages - 1) + [-1, 1]).real)
    roots[-1] = 1
    return (roots + 1) / 2, np.linalg.inv(legendre.legvander(roots, stages - 1))


def integral_weights(stages: int, upto: float) -> Array:
    """Weights on the values at the points, for the integral over the first part of a cell."""
    integrals = legendre.legint(_lagrange(stages)[1], lbnd=-1)
    return np.asarray(legendre.legval(2 * upto - 1, integrals) / 2)


def value_weights(stages: int, at: float) -> Array:
    return np.asarray(legendre.legval(2 * at - 1, _lagrange(stages)[1]))


class Cell:
    """The step over a cell of one length. It is stable however fast the rates are."""

    def __init__(self, generator: Sparse, length: float, stages: int) -> None:
        self.weights = length * np.array(
            [integral_weights(stages, x) for x in _lagrange(stages)[0]]
        )
        size = generator.shape[0] * stages
        # The diagonal as pivot keeps each state's rounding in proportion to its own probability.
        system = sparse.eye_array(size) - sparse.kron(generator.T, self.weights)
        self._factors = splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)

    def values(self, start: Array, source: Array) -> Array:
        """From rows (row, state) and sources (row, point, state): the rows at each point."""
        right = start[:, None] + self.weights @ source
        rows, stages, size = right.shape
        solved = self._factors.solve(right.transpose(2, 1, 0).reshape(-1, rows))
        return np.asarray(solved.reshape(size, stages, rows).transpose(2, 1, 0))
