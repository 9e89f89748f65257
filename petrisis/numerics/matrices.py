"""Small helpers for sparse matrices.

To make a SciPy matrix costs more than all the arithmetic on a small one, so each helper makes one.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from petrisis.numerics.types import Array, Sparse

EPSILON = float(np.finfo(float).eps)
NEGLIGIBLE = 1e-300  # Near the smallest normal number, and its reciprocal is still finite.
_FEW_ENTRIES = 2000  # Up to here, sorting them costs less than SciPy's conversion.


def matrix(values: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix from its entries. Values at the same position are added.

    Its indices have 32 bits, like those of all matrices here. One with wider indices would pass
    them on to every product, which would take a third more memory.
    """
    if len(values) > _FEW_ENTRIES:
        positions = (rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False))
        return sparse.csr_array((values, positions), shape=shape)
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(shape[0] + 1)).astype(np.int32)
    found = sparse.csr_array((values[order], columns[order].astype(np.int32), starts), shape=shape)
    found.sum_duplicates()
    return found


def from_dense(table: Array) -> Sparse:
    rows, columns = table.nonzero()
    return matrix(table[rows, columns], rows, columns, table.shape)


def diagonal(values: Array) -> Sparse:
    starts = np.arange(len(values) + 1, dtype=np.int32)
    entries = (values.astype(float), starts[:-1].copy(), starts)
    return sparse.csr_array(entries, shape=(len(values), len(values)))


def entry_rows(weights: Sparse) -> Array:
    """The row of each stored entry of a matrix that is stored by rows."""
    return np.repeat(np.arange(weights.shape[0], dtype=np.int32), np.diff(weights.indptr))


def with_entries(weights: Sparse, kept: Array) -> Sparse:
    """A matrix that is stored by rows, with only the marked ones of its stored entries."""
    kept_before = np.zeros(len(kept) + 1, weights.indptr.dtype)
    np.cumsum(kept, dtype=kept_before.dtype, out=kept_before[1:])
    entries = (weights.data[kept], weights.indices[kept], kept_before[weights.indptr])
    return sparse.csr_array(entries, shape=weights.shape)


def with_values(weights: Sparse, values: Array) -> Sparse:
    """A matrix that is stored by rows, with other values. The two share their arrays of indices."""
    return sparse.csr_array((values, weights.indices, weights.indptr), shape=weights.shape)


def added(parts: Iterable[Sparse]) -> Sparse:
    """The sum of one or more matrices."""
    first, *others = parts
    return sum(others, first)


def row_sums(weights: Sparse) -> Array:
    return np.asarray(weights.sum(axis=1)).ravel()


def column_sums(weights: Sparse) -> Array:
    return row_sums(weights.T)


def without_loops(weights: Sparse) -> Sparse:
    """Without the diagonal, and without entries too small to compute with. It may be no copy."""
    found = weights.tocsr()
    kept = (entry_rows(found) != found.indices) & (found.data > NEGLIGIBLE)
    if not (kept.all() and found.has_canonical_format):
        found = with_entries(found, kept)
        found.sum_duplicates()
    return found


def reachable(edges: Sparse, starts: Array) -> Array:
    """Which nodes can be reached from those marked in `starts`, themselves included."""
    size = edges.shape[0]
    # The search takes one first node, so an extra node leads to all the starts.
    edges = edges.tocsr()
    targets = np.concatenate([edges.indices, np.flatnonzero(starts)], dtype=np.int32)
    row_starts = np.concatenate([edges.indptr, [len(targets)]], dtype=np.int32)
    joined = sparse.csr_array((np.ones(len(targets)), targets, row_starts), (size + 1, size + 1))
    found = np.zeros(size + 1, bool)
    found[csgraph.breadth_first_order(joined, size, return_predecessors=False)] = True
    return found[:size]


def recurrent_classes(edges: Sparse) -> tuple[Array, Array]:
    """For each node: its strongly connected component, and whether that is never left."""
    count, component = csgraph.connected_components(edges, connection="strong")
    edges = edges.tocsr()
    origin = np.repeat(component, np.diff(edges.indptr))
    is_left = np.zeros(count, bool)
    is_left[origin[origin != component[edges.indices]]] = True
    return component, ~is_left[component]
