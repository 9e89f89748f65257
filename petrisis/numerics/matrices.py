"""Small helpers for sparse matrices."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from petrisis.numerics.types import Array, Sparse

EPSILON = float(np.finfo(float).eps)
NEGLIGIBLE = 1e-300


def matrix(values: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
    """Values at the same position are added."""
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def diagonal(values: Array) -> Sparse:
    positions = np.arange(len(values))
    return matrix(values.astype(float), positions, positions, (len(values), len(values)))


def added(parts: Iterable[Sparse]) -> Sparse:
    """The sum of one or more matrices."""
    first, *others = parts
    return sum(others, first)


def row_sums(weights: Sparse) -> Array:
    return np.asarray(weights.sum(axis=1)).ravel()


def without_loops(weights: Sparse) -> Sparse:
    """Without the diagonal, and without entries too small to compute with."""
    entries = weights.tocoo()
    kept = (entries.row != entries.col) & (entries.data > NEGLIGIBLE)
    return matrix(entries.data[kept], entries.row[kept], entries.col[kept], weights.shape)


def reachable(edges: Sparse, starts: Array) -> Array:
    """Which nodes can be reached from those marked in `starts`, themselves included."""
    size = edges.shape[0]
    entry = sparse.csr_array(starts.reshape(1, size).astype(float))
    joined = sparse.vstack([edges, entry], format="csr")
    joined.resize((size + 1, size + 1))
    found = np.zeros(size + 1, bool)
    found[csgraph.breadth_first_order(joined, size, return_predecessors=False)] = True
    return found[:size]
