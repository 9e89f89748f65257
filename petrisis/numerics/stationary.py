"""Long-run means in an irreducible chain.

States are censored out, as Grassmann, Taksar and Heyman do it: nothing is ever subtracted, so
tiny probabilities keep their digits. A chain that fills in too much is finished by iteration.
"""

import numpy as np
from scipy.sparse import csgraph

from petrisis.model.errors import SolveError
from petrisis.numerics.linear import Balance
from petrisis.numerics.matrices import (
    EPSILON,
    NEGLIGIBLE,
    diagonal,
    matrix,
    row_sums,
    without_loops,
)
from petrisis.numerics.types import Array, Sparse

_SMALL, _MAX_DENSE = 40, 4000
_SLOW, _MAX_BLOCKS, _AGREEMENT = 1e-4, 1100, 1e-7
_STUCK = 1e-200  # A state that is left this seldom, beside what it earns, is censored last.


def cycle_totals(weights: Sparse, rewards: Array) -> tuple[Array, float]:
    """What is earned in the long run, up to one common factor, and its relative error.

    Row i of `weights` and `rewards` is what leaves state i and what is earned there, per visit
    or per unit of time alike. Rewards are not negative, and each row has a positive one.
    """
    size = len(rewards)
    weights, rewards = _scaled(weights, rewards)
    while len(rewards) > 1 and (chosen := _cheap_to_censor(weights)).any():
        weights, rewards = _scaled(*_censor(weights, rewards, chosen))
    if len(rewards) > _MAX_DENSE:
        return _iterate(weights, rewards)
    order = np.argsort(-row_sums(weights), kind="stable")  # The stickiest state goes last.
    table = np.hstack([weights[order][:, order].toarray(), rewards[order]])
    with np.errstate(all="ignore"):
        others = len(order) - 1
        totals = table[-1, others + 1 :]
        if others:
            totals = totals + table[-1, :others] @ _absorb(table[:-1], 1)[:, 1:]
    if not np.isfinite(totals).all():
        raise SolveError("the long-run probabilities span more than a number can hold (overflow)")
    return totals, EPSILON * (50 + 10 * size**0.5 + size)


def _scaled(weights: Sparse, rewards: Array) -> tuple[Sparse, Array]:
    weights = without_loops(weights)
    size = np.maximum(row_sums(weights), rewards.max(axis=1))
    return diagonal(1 / size) @ weights, rewards / size[:, None]


def _cheap_to_censor(weights: Sparse) -> Array:
    """States with no edge between them, whose removal adds few edges."""
    size, edges = weights.shape[0], weights.tocoo()
    outs, ins = np.diff(weights.indptr), np.bincount(edges.col, minlength=size)
    fill = (outs * ins - outs - ins).astype(float)
    dense_will_do = size <= _MAX_DENSE
    affordable = max(
        8.0, 0 if dense_will_do else min(weights.nnz / size, 60) ** 2 * (size < 12_000)
    )
    chosen = (fill <= affordable) & (row_sums(weights) > _STUCK)
    rank = np.where(chosen, fill + np.random.default_rng(0).random(size), np.inf)
    chosen[np.where(rank[edges.row] > rank[edges.col], edges.row, edges.col)] = False
    return np.asarray(chosen & (chosen.sum() * _SMALL >= size))


def _censor(weights: Sparse, rewards: Array, chosen: Array) -> tuple[Sparse, Array]:
    gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    through = weights[kept][:, gone] @ diagonal(1 / row_sums(weights[gone]))
    rerouted = weights[kept][:, kept] + through @ weights[gone][:, kept]
    return rerouted, rewards[kept] + through @ rewards[gone]


def _absorb(table: Array, exits: int) -> Array:
    """Where each state leads once these states are left, and what is earned until then.

    The columns are these states, then `exits` others, then rewards. Halving the states turns
    the work into matrix products.
    """
    size = len(table)
    if size == 1:
        return np.asarray(table[:, 1:] / table[0, 1 : 1 + exits].sum())
    half, rest = size // 2, size - size // 2
    top = _absorb(table[:half], rest + exits)
    bottom = _absorb(table[half:, half:] + table[half:, :half] @ top, exits)
    return np.vstack([top[:, rest:] + top[:, :rest] @ bottom, bottom])


def _iterate(weights: Sparse, rewards: Array) -> tuple[Array, float]:
    """An iteration can rest without being right. Two from very different starts must agree."""
    out = row_sums(weights)
    if out.all():
        iteration = _Iteration(weights, out, rewards)
        even, tilted = (iteration.run(np.geomspace(1, tilt, len(out))) for tilt in (1, 1e6))
        if even is not None and tilted is not None:
            error = max(_difference(even, tilted), 1e-10)
            if error < _AGREEMENT:
                return even, error
    raise SolveError(f"the long-run values of {len(out):,} states did not converge; use simulate")


def _difference(first: Array, second: Array) -> float:
    return float((abs(first - second) / np.maximum(first, 1e-30 * first.max())).max())


class _Iteration:
    """Sweeps mix states that fast edges join. A small chain shares out probability between them."""

    def __init__(self, weights: Sparse, out: Array, rewards: Array) -> None:
        self.weights, self.out, self.rewards = weights, out, rewards
        self.whole, self.block = Balance(weights, out), _blocks(weights, out)

    def run(self, x: Array) -> Array | None:
        for _ in range(30):
            x = x + 9 * self.whole.sweep(x, 0.0)
            x = self.shared_out(x / x.max())
        pivot = int(np.argmax(x * self.out))
        others = np.flatnonzero(np.arange(len(x)) != pivot)
        balance = Balance(self.weights[others][:, others], self.out[others])
        source, totals = self.weights[[pivot]].toarray()[0, others], 0 * self.rewards[0]
        for tolerance in (1e-4, 1e-7, 1e-10, 1e-12, *[1e-13] * 4):
            x = x / x[pivot]
            found = balance.solve(
                source, np.maximum(x[others], 1e-30 * x.max()), tolerance, x[others]
            )
            if found is not None:
                x[others] = np.maximum(found, 0)
            for _ in range(3):
                x = self.shared_out(self.whole.sweep(x, 0.0))
            totals, before = x @ self.rewards / x.sum(), totals
            if found is None and tolerance > 1e-10 and self.block.max() == 0:
                return None
            if tolerance <= 1e-12 and _difference(totals, before) < _AGREEMENT / 10:
                return totals
        return None

    def shared_out(self, x: Array) -> Array:
        count, size = self.block.max() + 1, len(x)
        if count == 1:
            return x
        x = np.maximum(x, NEGLIGIBLE**0.5)
        within = x / np.bincount(self.block, x)[self.block]
        members = matrix(np.ones(size), np.arange(size), self.block, (size, count))
        shares, _ = cycle_totals(
            members.T @ diagonal(within) @ self.weights @ members, np.eye(count)
        )
        return within * (shares / shares.max())[self.block]


def _blocks(weights: Sparse, out: Array) -> Array:
    """For each state, the group that it is stuck in, or drains to, if slow edges are ignored."""
    edges = weights.tocoo()
    fast = edges.data >= _SLOW * out[edges.row]
    rows, columns = edges.row[fast], edges.col[fast]
    graph = matrix(np.ones(len(rows)), rows, columns, weights.shape)
    _, part = csgraph.connected_components(graph, connection="strong")
    stuck = np.flatnonzero(~np.isin(part, part[rows[part[rows] != part[columns]]]))
    if not 1 < len(np.unique(part[stuck])) <= _MAX_BLOCKS:
        return np.zeros(len(out), int)
    *_, nearest = csgraph.dijkstra(graph.T, indices=stuck, min_only=True, return_predecessors=True)
    return np.unique(part[nearest], return_inverse=True)[1]
