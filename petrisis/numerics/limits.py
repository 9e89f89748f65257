"""The long run of any finite chain, reducible and absorbing ones too."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from petrisis.model.errors import SolveError
from petrisis.numerics.matrices import reachable, row_sums
from petrisis.numerics.stationary import cycle_totals
from petrisis.numerics.types import Array, Sparse


@dataclass(frozen=True)
class Limit:
    """For each quantity: the long-run mean per unit of time, and the total (perhaps infinite)."""

    means: Array
    totals: Array
    relative: float


def long_run(weights: Sparse, start: Array, times: Array, rewards: Array) -> Limit:
    """Each state has its outgoing `weights`, and the time spent and rewards earned meanwhile."""
    seen = np.flatnonzero(reachable(weights, start > 0))
    weights, start = weights[seen][:, seen], start[seen]
    earned = np.column_stack([times[seen], rewards[seen]])
    _, part = csgraph.connected_components(weights, connection="strong")
    edges = weights.tocoo()
    passing = np.isin(part, part[edges.row[part[edges.row] != part[edges.col]]])
    means, relative = _closed_means(weights, earned, part, np.flatnonzero(~passing))
    mean, total = start @ means, np.zeros(rewards.shape[1])
    if mass := start[passing].sum():
        later, total, error = _passage(weights, start / mass, earned, means, passing)
        mean, total, relative = mean + mass * later, mass * total, relative + error
    for_ever = (earned[~passing, 1:] > 0).any(axis=0)
    return Limit(mean, np.where(for_ever, np.inf, total), relative)


def _closed_means(
    weights: Sparse, earned: Array, part: Array, closed: Array
) -> tuple[Array, float]:
    """The long-run means from each state of a part that is never left; zero elsewhere."""
    means, relative = np.zeros_like(earned[:, 1:]), 0.0
    means[closed] = earned[closed, 1:] / earned[closed, :1]
    shared = closed[np.bincount(part)[part[closed]] > 1]
    shared = shared[np.argsort(part[shared], kind="stable")]
    for members in np.split(shared, np.flatnonzero(np.diff(part[shared])) + 1):
        if len(members) and earned[members, 1:].any():
            totals, error = cycle_totals(weights[members][:, members], earned[members])
            means[members], relative = totals[1:] / totals[0], max(relative, error)
    return means, relative


def _passage(
    weights: Sparse, start: Array, earned: Array, means: Array, passing: Array
) -> tuple[Array, Array, float]:
    """The means where the chain ends up, and the totals on the way there.

    Sending every exit back to the start makes the passing states one irreducible chain. That
    stays well conditioned however rare the exits are.
    """
    inside = np.flatnonzero(passing)
    onward = weights[inside]
    exits = row_sums(onward[:, np.flatnonzero(~passing)])
    again = sparse.csr_array(start[inside][None])
    loop = sparse.block_array(
        [[onward[:, inside], sparse.csr_array(exits[:, None])], [again, None]]
    )
    table = np.column_stack([np.zeros(len(inside)), onward @ means, earned[inside]])
    restart = np.eye(1, table.shape[1])
    totals, error = cycle_totals(loop.tocsr(), np.vstack([table, restart]))
    with np.errstate(all="ignore"):
        each = totals[1:] / totals[0]
    if not np.isfinite(each).all():
        raise SolveError("the time until the chain settles is too large for a number (overflow)")
    return each[: means.shape[1]], each[means.shape[1] + 1 :], error
