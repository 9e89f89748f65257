"""Rewards under the stationary distribution of an irreducible chain.

States are eliminated one set after another, by the method of Grassmann, Taksar and Heyman (GTH).
Nothing is ever subtracted, so tiny probabilities keep their digits. If elimination would fill in
too many edges, the rest is solved by iterative aggregation and disaggregation.
"""

import numpy as np
from scipy.sparse import csgraph

from petrisis.model.errors import SolveError
from petrisis.numerics.linear import BalanceEquations
from petrisis.numerics.matrices import (
    EPSILON,
    NEGLIGIBLE,
    diagonal,
    matrix,
    recurrent_classes,
    row_sums,
    with_entries,
    with_values,
    without_loops,
)
from petrisis.numerics.types import Array, Sparse

# Elimination
_MAX_DENSE = 4000  # States. The dense matrix then takes 128 MB.
_ONE_IN = 40  # A sparse round copies the whole matrix, so it must remove one state in so many.
_CHEAP_FILL = 8.0  # The edges that eliminating a state may always add.
_NEARLY_DENSE = 12_000  # States. Below this, more fill is accepted in order to reach `_MAX_DENSE`.
_MAX_DEGREE = 60  # That fill is the square of the mean number of edges, up to this number.
_STUCK = 1e-200  # A state that is left this seldom, beside what it earns, is eliminated last.

# Iteration
_SLOW_SHARE = 1e-4  # An edge with less of its state's outflow is too slow for sweeps to follow.
_MAX_BLOCKS = 1100  # The chain of blocks is solved at each sweep, so it must be small.
_AGREEMENT = 1e-7  # The relative difference that is allowed between the two iterations.
_MARGIN = 10  # The two may err in the same direction, so their difference understates the error.
_LEAST_ERROR = 1e-10  # No smaller error is claimed, however well they agree.
_TILT = 1e6  # The second iteration starts with the last state this much likelier than the first.
_FLOOR = 1e-30  # A smaller share of the largest entry is not judged against its own size.
_FIRST_SWEEPS = 30  # At most. They find the rough size of each entry.
_ROUGH_CHANGE = 0.05  # They end when none changes by more than this share.
_SWEEPS_BETWEEN_SOLVES = 3
# Each solve gives the sizes against which the next one judges its errors.
_TOLERANCES = (1e-4, 1e-7, 1e-10, 1e-12, 1e-13, 1e-13, 1e-13, 1e-13)
_COARSE_TOLERANCE = 1e-10  # Without blocks, failing at a wider one than this ends the attempt.
_FINAL_TOLERANCE = 1e-12  # From this one on, a result may be accepted.


def stationary_totals(weights: Sparse, rewards: Array) -> tuple[Array, float]:
    """What is earned in the long run, up to one common factor, and its relative error.

    Row i of `weights` and `rewards` is what leaves state i and what is earned there, per visit
    or per unit of time alike. Rewards are not negative, and each row has a positive one.
    """
    size = len(rewards)
    weights, rewards = _scaled(weights, rewards)
    while len(rewards) > 1:
        chosen = _cheap_to_eliminate(weights)
        if not chosen.any():
            break
        weights, rewards = _eliminate(weights, rewards, chosen)
        weights, rewards = _scaled(weights, rewards)
    if len(rewards) > _MAX_DENSE:
        return _iterate(weights, rewards)
    rounding = EPSILON * (50 + 10 * size**0.5 + size)  # It only adds up, since nothing cancels.
    return _dense_totals(weights, rewards), rounding


def _scaled(weights: Sparse, rewards: Array) -> tuple[Sparse, Array]:
    """The same chain with no entry above 1, so that products do not overflow."""
    weights = without_loops(weights)
    scale = np.maximum(row_sums(weights), rewards.max(axis=1))
    scaled = weights.data / np.repeat(scale, np.diff(weights.indptr))
    return with_values(weights, scaled), rewards / scale[:, None]


def _cheap_to_eliminate(weights: Sparse) -> Array:
    """Mark states with no edge between them, whose removal adds few edges."""
    size = weights.shape[0]
    edges_out = np.diff(weights.indptr)
    edges_in = np.bincount(weights.indices, minlength=size)
    fill = (edges_out * edges_in - edges_out - edges_in).astype(float)
    affordable = _CHEAP_FILL
    if _MAX_DENSE < size < _NEARLY_DENSE:
        affordable = max(affordable, min(weights.nnz / size, _MAX_DEGREE) ** 2)
    chosen = (fill <= affordable) & (row_sums(weights) > _STUCK)
    if chosen.sum() * _ONE_IN < size:
        return np.zeros(size, bool)
    # Of two neighbours, the costlier stays. Ties are broken at random, as in Luby's algorithm:
    # breaking them by number would leave only one state of a long queue to be removed.
    cost = np.where(chosen, fill + np.random.default_rng(0).random(size), np.inf)
    edges = weights.tocoo(copy=False)
    between_chosen = chosen[edges.row] & chosen[edges.col]
    first, second = edges.row[between_chosen], edges.col[between_chosen]
    chosen[np.where(cost[first] > cost[second], first, second)] = False
    if chosen.sum() * _ONE_IN < size:
        return np.zeros(size, bool)
    return chosen


def _eliminate(weights: Sparse, rewards: Array, chosen: Array) -> tuple[Sparse, Array]:
    """Reroute the paths through the chosen states, and hand their rewards to the states before."""
    gone = np.flatnonzero(chosen)
    kept = np.flatnonzero(~chosen)
    from_gone, from_kept = weights[gone], weights[kept]
    through = from_kept[:, gone] @ diagonal(1 / row_sums(from_gone))
    from_kept = from_kept[:, kept]
    rerouted = from_kept + through @ from_gone[:, kept]
    return rerouted, rewards[kept] + through @ rewards[gone]


def _dense_totals(weights: Sparse, rewards: Array) -> Array:
    """Eliminate all states but the one that is slowest to leave, and return what it then earns."""
    order = np.argsort(-row_sums(weights), kind="stable")
    size = len(order)
    table = np.hstack([weights[order][:, order].toarray(), rewards[order]])
    totals = table[-1, size:]
    if size > 1:
        with np.errstate(all="ignore"):
            earned_until_return = _absorb(table[:-1], exits=1)[:, 1:]
            totals = totals + table[-1, : size - 1] @ earned_until_return
    if not np.isfinite(totals).all():
        raise SolveError("the long-run probabilities span more than a number can hold (overflow)")
    return totals


def _absorb(table: Array, exits: int) -> Array:
    """Where each state leads once these states are left, and what is earned until then.

    The columns are these states, then `exits` others, then rewards. The result has all but the
    first kind. Halving the states turns the work into matrix products.
    """
    size = len(table)
    if size == 1:
        return np.asarray(table[:, 1:] / table[0, 1 : 1 + exits].sum())
    half = size // 2
    rest = size - half
    top = _absorb(table[:half], rest + exits)
    bottom = _absorb(table[half:, half:] + table[half:, :half] @ top, exits)
    return np.vstack([top[:, rest:] + top[:, :rest] @ bottom, bottom])


def _iterate(weights: Sparse, rewards: Array) -> tuple[Array, float]:
    """An iteration can stall without being right, so two from very different starts must agree."""
    outflow = row_sums(weights)
    size = len(outflow)
    if outflow.all():
        iteration = _Aggregation(weights, outflow, rewards)
        even = iteration.run(np.ones(size))
        tilted = iteration.run(np.geomspace(1, _TILT, size))
        if even is not None and tilted is not None:
            difference = _relative_difference(even, tilted)
            if difference < _AGREEMENT:
                return even, max(_MARGIN * difference, _LEAST_ERROR)
    raise SolveError(f"the long-run values of {size:,} states did not converge; use simulate")


def _relative_difference(first: Array, second: Array) -> float:
    return float((abs(first - second) / np.maximum(first, _FLOOR * first.max())).max())


class _Aggregation:
    """Iterative aggregation and disaggregation, on a distribution `x` that is not normalized.

    Gauss-Seidel sweeps balance the states within each block that fast edges join. The small
    chain whose states are the blocks then shares out the probability between them.
    """

    def __init__(self, weights: Sparse, outflow: Array, rewards: Array) -> None:
        self.weights = weights
        self.outflow = outflow
        self.rewards = rewards
        self.block = _blocks(weights, outflow)
        self.block_count = self.block.max() + 1
        self.equations = BalanceEquations(weights, outflow)

    def run(self, x: Array) -> Array | None:
        """The mean rewards, from this first guess. None if they do not converge."""
        x = self.roughly_balanced(x)
        # Holding the busiest state at 1 gives the others a system with a single solution.
        pivot = int(np.argmax(x * self.outflow))
        others = np.arange(len(x)) != pivot
        equations = self.equations.without(pivot)
        source = self.weights[[pivot]].toarray()[0]
        previous = np.zeros(self.rewards.shape[1])
        for tolerance in _TOLERANCES:
            x = x / x[pivot]
            scale = np.maximum(x, _FLOOR * x.max())
            found = equations.solve(source, scale, tolerance, guess=x * others)
            if found is not None:
                x = np.where(others, np.maximum(found, 0), 1.0)
            elif tolerance > _COARSE_TOLERANCE and self.block_count == 1:
                return None
            for _ in range(_SWEEPS_BETWEEN_SOLVES):
                x = self.rebalanced(self.equations.sweep(x, 0.0))
            means = x @ self.rewards / x.sum()
            is_final = tolerance <= _FINAL_TOLERANCE
            if is_final and _relative_difference(means, previous) < _AGREEMENT / 10:
                return means
            previous = means
        return None

    def roughly_balanced(self, x: Array) -> Array:
        for _ in range(_FIRST_SWEEPS):
            before = x
            x = x + 9 * self.equations.sweep(x, 0.0)  # Keeping a tenth damps any oscillation.
            x = self.rebalanced(x / x.max())
            if (abs(x - before) <= _ROUGH_CHANGE * x).all():
                break
        return x

    def rebalanced(self, x: Array) -> Array:
        """Give each block its stationary probability, and keep the proportions within it."""
        if self.block_count == 1:
            return x
        size = len(x)
        x = np.maximum(x, NEGLIGIBLE**0.5)  # A zero could cut an edge between blocks.
        within = x / np.bincount(self.block, x)[self.block]
        members = matrix(np.ones(size), np.arange(size), self.block, (size, self.block_count))
        between = members.T @ diagonal(within) @ self.weights @ members
        shares, _ = stationary_totals(between, np.eye(self.block_count))
        return within * (shares / shares.max())[self.block]


def _blocks(weights: Sparse, outflow: Array) -> Array:
    """For each state, the block that it is stuck in, or drains to, if slow edges are ignored."""
    fast = weights.data >= np.repeat(_SLOW_SHARE * outflow, np.diff(weights.indptr))
    if fast.all():
        return np.zeros(len(outflow), int)
    graph = with_entries(weights, fast)
    graph.data[:] = 1
    component, recurrent = recurrent_classes(graph)
    stuck = np.flatnonzero(recurrent)
    if not 1 < len(np.unique(component[stuck])) <= _MAX_BLOCKS:
        return np.zeros(len(outflow), int)
    _, _, nearest = csgraph.dijkstra(
        graph.T, indices=stuck, min_only=True, return_predecessors=True
    )
    _, block = np.unique(component[nearest], return_inverse=True)
    return block
