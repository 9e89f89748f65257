"""Long-run means in an irreducible chain.

States are censored out, as Grassmann, Taksar and Heyman do it: nothing is ever subtracted, so
tiny probabilities keep their digits. A chain that fills in too much is finished by iteration.
"""

import numpy as np

from petrisis.model.errors import SolveError
from petrisis.numerics.linear import Balance
from petrisis.numerics.matrices import EPSILON, diagonal, row_sums, without_loops
from petrisis.numerics.types import Array, Sparse

_SMALL, _MAX_DENSE = 40, 4000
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
    """Fix the flow through the busiest state, and refine the others until the totals rest."""
    out = row_sums(weights)
    failure = SolveError(
        f"the long-run values of {len(out):,} states did not converge; use simulate"
    )
    if not out.all():
        raise failure
    whole, x = Balance(weights, out), np.ones(len(out))
    for _ in range(30):
        x = x + 9 * whole.sweep(x, 0.0)
        x /= x.max()
    pivot = int(np.argmax(x * out))
    others = np.flatnonzero(np.arange(len(out)) != pivot)
    balance = Balance(weights[others][:, others], out[others])
    source, x = weights[[pivot]].toarray()[0, others], x[others] / x[pivot]
    totals = np.zeros(rewards.shape[1])
    for tolerance in (1e-4, 1e-7, 1e-10, 1e-12, 1e-13, 1e-14):
        found = balance.solve(source, np.maximum(x, 1e-30 * x.max()), tolerance, x)
        if found is None:
            break
        x = balance.sweep(np.maximum(found, 0), source)
        totals, before = rewards[pivot] + x @ rewards[others], totals
        change = float((abs(totals - before) / np.maximum(totals, 1e-30 * totals.max())).max())
        # All that leaves the fixed state must come back. Iterations that have stalled miss this.
        returned = float(x @ weights[others][:, [pivot]].toarray()[:, 0]) / out[pivot]
        if tolerance <= 1e-12 and (error := max(change, abs(returned - 1), 1e-11)) < 1e-7:
            return totals, error
    raise failure
