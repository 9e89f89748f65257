"""Large sparse systems from Markov chains, solved by iteration to a small error in each entry."""

import copy

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres, splu

from petrisis.numerics.matrices import NEGLIGIBLE, diagonal
from petrisis.numerics.sweeps import sweeper_for
from petrisis.numerics.types import Array, Sparse

_MAX_SWEEPS = 12
_LEAST_PROGRESS = 3  # Sweeps give way to GMRES unless each divides the change by this much.
_GMRES_RESTART = 60  # Iterations. Each keeps a vector of all the states.
_GMRES_CYCLES = 15
_MAX_DIRECT = 2000  # Unknowns. Up to here, LU factors are affordable even if they fill in.


class BalanceEquations:
    """The system `x * outflow = x @ weights + source`.

    Each entry of `outflow` is at least the sum of that row of `weights`, whose diagonal is zero.
    """

    def __init__(self, weights: Sparse, outflow: Array) -> None:
        self._sweeper = sweeper_for(weights, outflow)

    def without(self, state: int) -> "BalanceEquations":
        """The equations of the other states. This one keeps its entry, which is always zero."""
        others = copy.copy(self)
        others._sweeper = self._sweeper.without(state)
        return others

    def sweep(self, x: Array, source: Array | float) -> Array:
        """One symmetric Gauss-Seidel sweep. It only adds, so positive values stay accurate."""
        return self._sweeper.sweep(x, source)

    def solve(
        self, source: Array, scale: Array, tolerance: float, guess: Array | None = None
    ) -> Array | None:
        """Errors are judged against `scale`, entry by entry. None if it does not converge."""
        x = np.zeros_like(source) if guess is None else guess
        last_change = np.inf
        for _ in range(_MAX_SWEEPS):
            previous = x
            x = self.sweep(x, source)
            step = (x - previous) / scale
            change = float(np.linalg.norm(step))
            if change > last_change / _LEAST_PROGRESS:
                break
            # A small first change proves nothing: the sweeps may just be slow.
            if last_change < np.inf and change <= tolerance * np.linalg.norm(x / scale):
                return x
            last_change = change
        remaining = self._all_steps(step, scale, tolerance * float(np.linalg.norm(x / scale)))
        return None if remaining is None else previous + remaining * scale

    def _all_steps(self, first: Array, scale: Array, tolerance: float) -> Array | None:
        """By GMRES: the sum of the steps of all sweeps, from the first. All are over `scale`."""

        def left_side(scaled: Array) -> Array:
            return scaled - self.sweep(scaled * scale, 0.0) / scale

        total, failed = gmres(
            LinearOperator((len(first), len(first)), left_side, dtype=float),
            first,
            rtol=0,
            atol=tolerance,
            restart=_GMRES_RESTART,
            maxiter=_GMRES_CYCLES,
        )
        return None if failed else np.asarray(total)


def roughly_solved(weights: Sparse, outflow: Array, sources: Array) -> Array:
    """Solve `BalanceEquations` for each row of `sources`, none negative, to a few digits."""
    if len(outflow) <= _MAX_DIRECT:
        system = (diagonal(outflow) - weights.T).tocsc()
        factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0)
        return np.maximum(factors.solve(sources.T).T, 0)
    equations = BalanceEquations(weights, outflow)
    return np.array([_roughly_iterated(equations, source) for source in sources])


def _roughly_iterated(equations: BalanceEquations, source: Array) -> Array:
    """Two passes. The first finds the size of each entry, against which the second judges it."""
    x = np.zeros_like(source)
    for tolerance in (1e-3, 1e-6):
        for _ in range(_MAX_SWEEPS):
            x = equations.sweep(x, source)
        if x.any():
            better = equations.solve(source, np.maximum(x, NEGLIGIBLE), tolerance, guess=x)
            if better is not None:
                x = np.maximum(better, 0)
    return x
