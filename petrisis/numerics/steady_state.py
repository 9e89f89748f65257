"""The steady state of any finite chain, reducible and absorbing ones too.

A recurrent class is a strongly connected set of states that is never left. Each class has its
own long-run means. They are weighted by the probability that the chain ends up in that class.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from petrisis.model.errors import SolveError
from petrisis.numerics.matrices import reachable, recurrent_classes
from petrisis.numerics.stationary import stationary_totals
from petrisis.numerics.types import Array, Sparse


@dataclass(frozen=True)
class SteadyState:
    """For each quantity: the long-run mean per unit of time, and the total (perhaps infinite)."""

    means: Array
    totals: Array
    relative_error: float


def long_run(weights: Sparse, start: Array, times: Array, rewards: Array) -> SteadyState:
    """The steady state that follows from the distribution `start`.

    Each state has its outgoing `weights`, and the time spent and the rewards earned meanwhile.
    These are either rates and amounts per unit of time, or probabilities and amounts per visit.
    """
    seen = np.flatnonzero(reachable(weights, start > 0))
    weights = _among(weights, seen)
    start = start[seen]
    times = times[seen]
    rewards = rewards[seen]
    component, recurrent = recurrent_classes(weights)
    class_means, error = _class_means(weights, times, rewards, component, recurrent)
    means = start @ class_means
    totals = np.zeros(rewards.shape[1])
    if transient_mass := start[~recurrent].sum():
        passage = _passage(weights, start / transient_mass, times, rewards, class_means, recurrent)
        means = means + transient_mass * passage.means
        totals = transient_mass * passage.totals
        error += passage.relative_error
    earned_for_ever = (rewards[recurrent] > 0).any(axis=0)
    return SteadyState(means, np.where(earned_for_ever, np.inf, totals), error)


def _among(weights: Sparse, states: Array) -> Sparse:
    """The weights between these states, which are in increasing order."""
    return weights if len(states) == weights.shape[0] else weights[states][:, states]


def _class_means(
    weights: Sparse, times: Array, rewards: Array, component: Array, recurrent: Array
) -> tuple[Array, float]:
    """The long-run means from each recurrent state (zero elsewhere), and their relative error."""
    means = np.zeros_like(rewards)
    means[recurrent] = rewards[recurrent] / times[recurrent, None]  # Right for a class of one.
    worst_error = 0.0
    in_larger_class = np.flatnonzero(recurrent & (np.bincount(component)[component] > 1))
    by_class = in_larger_class[np.argsort(component[in_larger_class], kind="stable")]
    class_starts = np.flatnonzero(np.diff(component[by_class])) + 1
    for members in np.split(by_class, class_starts):
        if rewards[members].any():
            totals, error = stationary_totals(
                _among(weights, members), np.column_stack([times[members], rewards[members]])
            )
            total_time = totals[0]
            means[members] = totals[1:] / total_time
            worst_error = max(worst_error, error)
    return means, worst_error


def _passage(
    weights: Sparse,
    start: Array,
    times: Array,
    rewards: Array,
    class_means: Array,
    recurrent: Array,
) -> SteadyState:
    """From the transient states: the means where the chain ends up, and the totals on the way.

    Every exit is sent back to the start through one extra state. That makes the transient states
    an irreducible chain, which stays well conditioned however rare the exits are. What that chain
    earns for each restart is what one passage earns.
    """
    transient = np.flatnonzero(~recurrent)
    at_exit = (weights @ class_means)[transient]
    # The columns are the restarts, the means at the exit taken, the time, and the rewards.
    earned = np.column_stack(
        [np.zeros(len(transient)), at_exit, times[transient], rewards[transient]]
    )
    one_restart = np.eye(1, earned.shape[1])
    totals, error = stationary_totals(
        _restarting(weights, start, transient), np.vstack([earned, one_restart])
    )
    restarts = totals[0]
    with np.errstate(all="ignore"):
        per_passage = totals[1:] / restarts
    if not np.isfinite(per_passage).all():
        raise SolveError("the time until the chain settles is too large for a number (overflow)")
    quantities = rewards.shape[1]
    means, _time, earned_on_the_way = np.split(per_passage, [quantities, quantities + 1])
    return SteadyState(means, earned_on_the_way, error)


def _restarting(weights: Sparse, start: Array, transient: Array) -> Sparse:
    """The transient states, and then one that stands for all the others and leads to the start."""
    restart = len(transient)
    onward = weights[transient]
    numbers = np.full(weights.shape[0], restart, onward.indices.dtype)
    numbers[transient] = np.arange(restart)
    renumbered = (onward.data, numbers[onward.indices], onward.indptr)
    onward = sparse.csr_array(renumbered, shape=(restart, restart + 1))
    entries = sparse.csr_array(np.append(start[transient], 0)[None])
    restarting = sparse.vstack([onward, entries], format="csr")
    restarting.sum_duplicates()
    return restarting
