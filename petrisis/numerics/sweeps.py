"""Symmetric Gauss-Seidel sweeps for `x * outflow = x @ weights + source`.

A sweep updates the states one after another, first to last and then back. It only adds, so
positive values stay accurate. The two classes here give the same result, by different means.
"""

import copy
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from petrisis.numerics.matrices import diagonal, entry_rows
from petrisis.numerics.types import Array, Sparse

# A level has a fixed cost, about that of so many states in a triangular solve.
_LEAST_MEAN_WIDTH = 400
_FEW_STATES = 10_000  # With fewer, to look for levels takes longer than they could save.


class Sweeper(Protocol):
    def sweep(self, x: Array, source: Array | float) -> Array:
        """The values after one sweep from `x`."""

    def without(self, state: int) -> "Sweeper":
        """The same, but with this state held at zero."""


def sweeper_for(weights: Sparse, outflow: Array) -> Sweeper:
    """The quicker way to sweep a system, in which no state has a weight to itself."""
    inflow = weights.T.tocsr()
    size = len(outflow)
    if size >= _FEW_STATES and (levels := _levels(weights, inflow, size // _LEAST_MEAN_WIDTH)):
        return _ByLevels(inflow, outflow, levels)
    return _ByTriangles(sparse.tril(inflow, -1, "csr"), sparse.triu(inflow, 1, "csr"), outflow)


class _ByLevels:
    """Level scheduling, for a wide graph.

    A level is a set of states with no edge between them, so one product with a matrix updates
    them all. During a sweep the states are ordered by level, which keeps each level in one piece.
    """

    def __init__(self, inflow: Sparse, outflow: Array, levels: list[Array]) -> None:
        self._order = np.concatenate(levels)
        self._position = np.empty_like(self._order)
        self._position[self._order] = np.arange(len(outflow))
        self._outflow = outflow[self._order]
        steps = []
        for states in levels:
            first = self._position[states[0]]
            rows = inflow[states]
            columns = self._position[rows.indices].astype(rows.indices.dtype)
            rows = sparse.csr_array((rows.data, columns, rows.indptr), shape=rows.shape)
            steps.append((slice(first, first + len(states)), rows))
        self._steps = steps + steps[-2::-1]  # The last level would not change on the way back.

    def sweep(self, x: Array, source: Array | float) -> Array:
        x = x.take(self._order)
        if isinstance(source, np.ndarray):
            source = source.take(self._order)
        sources = np.broadcast_to(source, x.shape)
        for level, inflow in self._steps:
            arriving = inflow @ x
            arriving += sources[level]
            np.divide(arriving, self._outflow[level], out=x[level])
        return x.take(self._position)

    def without(self, state: int) -> Sweeper:
        others = copy.copy(self)
        others._outflow = self._outflow.copy()
        others._outflow[self._position[state]] = np.inf  # So nothing ever stays there.
        return others


def _levels(weights: Sparse, inflow: Sparse, most: int) -> list[Array] | None:
    """Each state is in the first level after all its neighbours that have smaller numbers.

    This is Kahn's topological sort. None if there would be more than `most` levels.
    """
    awaited = _earlier_neighbours(weights) + _earlier_neighbours(inflow)
    levels = [np.flatnonzero(awaited == 0)]
    while len(levels) <= most:
        level = levels[-1]
        neighbours = np.concatenate([weights[level].indices, inflow[level].indices], dtype=np.intp)
        np.subtract.at(awaited, neighbours, 1)  # Those in earlier levels go below zero.
        ready = np.sort(neighbours[awaited[neighbours] == 0])
        if not len(ready):
            return levels
        levels.append(ready[np.diff(ready, prepend=-1) > 0])
    return None


def _earlier_neighbours(edges: Sparse) -> Array:
    """For each row, how many entries it has to the left of the diagonal."""
    rows = entry_rows(edges)
    return np.bincount(rows[edges.indices < rows], minlength=edges.shape[0])


class _ByTriangles:
    """For a small or a narrow graph: each half of a sweep is a triangular solve."""

    def __init__(
        self, lower: Sparse, upper: Sparse, outflow: Array, free: Array | float = 1.0
    ) -> None:
        """`free` is 0 for a state that is held at zero, and 1 for the others."""
        self._lower = lower
        self._upper = upper
        self._outflow = outflow
        self._free = free
        self._forward = _triangular_solver(diagonal(outflow) - lower)
        self._backward = _triangular_solver(diagonal(outflow) - upper)

    def sweep(self, x: Array, source: Array | float) -> Array:
        source = source * self._free
        halfway = self._forward.solve(self._upper @ x + source)
        return self._backward.solve(self._lower @ halfway + source)

    def without(self, state: int) -> Sweeper:
        free = self._free * (np.arange(len(self._outflow)) != state)
        rows = diagonal(free)
        return _ByTriangles(rows @ self._lower, rows @ self._upper, self._outflow, free)


def _triangular_solver(triangle: Sparse) -> SuperLU:
    """With no reordering and no pivoting, a triangular matrix is its own LU factor."""
    return splu(triangle.tocsc(), "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
