"""Large sparse systems from Markov chains, solved by iteration to a small error in each entry."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from petrisis.exact.numerics.matrices import Sparse, diagonal
from petrisis.states.arrays import Array

_SWEEPS = 12


class Balance:
    """Solves `x * out = x @ weights + b`, where `out` is at least each row's sum of weights."""

    def __init__(self, weights: Sparse, out: Array) -> None:
        inflow = weights.T.tocsr()
        self.out, self.inflow = out, inflow
        self._below, self._above = sparse.tril(inflow, -1, "csr"), sparse.triu(inflow, 1, "csr")
        self._forward, self._backward = (
            splu(
                (diagonal(out) - part).tocsc(),
                "NATURAL",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1,
            )
            for part in (self._below, self._above)
        )

    def sweep(self, x: Array, b: Array | float) -> Array:
        """Gauss-Seidel, there and back. It only adds, so positive values stay accurate."""
        there = self._forward.solve(self._above @ x + b)
        back: Array = self._backward.solve(self._below @ there + b)
        return back

    def solve(
        self, b: Array, scale: Array, tolerance: float, guess: Array | None = None
    ) -> Array | None:
        """Errors are judged against `scale`, entry by entry. None if it does not converge."""
        x = np.zeros_like(b) if guess is None else guess
        change = np.inf
        for _ in range(_SWEEPS):
            x, before, earlier = self.sweep(x, b), x, change
            change = float(np.linalg.norm((x - before) / scale))
            if change > earlier / 3:
                break
            if change <= tolerance * np.linalg.norm(x / scale) and earlier < np.inf:
                return x
        shape = (len(b), len(b))
        system = LinearOperator(
            shape, lambda y: y - self.sweep(y * scale, 0.0) / scale, dtype=float
        )
        right = self.sweep(np.zeros_like(b), b) / scale
        allowed = tolerance * np.linalg.norm(x / scale)
        y, failed = gmres(system, right, x / scale, rtol=0, atol=allowed, restart=60, maxiter=15)
        return None if failed else np.asarray(y * scale)
