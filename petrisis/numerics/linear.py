"""Large sparse systems from Markov chains, solved by iteration to a small error in each entry."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from petrisis.numerics.matrices import NEGLIGIBLE, diagonal
from petrisis.numerics.types import Array, Sparse

_SWEEPS, _DIRECT = 12, 2000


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


def roughly_solved(weights: Sparse, out: Array, sources: Array) -> Array:
    """The system of `Balance` for each row of `sources`, none negative, to a few digits."""
    if len(out) <= _DIRECT:
        system = (diagonal(out) - weights.T).tocsc()
        return np.maximum(splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(sources.T).T, 0)
    balance, rows = Balance(weights, out), []
    for source in sources:
        x = np.zeros_like(source)
        for tolerance in (1e-3, 1e-6):
            for _ in range(_SWEEPS):
                x = balance.sweep(x, source)
            better = (
                balance.solve(source, np.maximum(x, NEGLIGIBLE), tolerance, x) if x.any() else x
            )
            x = x if better is None else np.maximum(better, 0)
        rows.append(x)
    return np.array(rows)
