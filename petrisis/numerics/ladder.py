"""Take a linear step any number of times, by repeated squaring."""

import numpy as np

from petrisis.numerics.types import Array


class Ladder:
    """One step takes a row x to `x @ step`, and earns `x @ earned`.

    If the step is `stochastic`, rows are scaled back to a sum of 1 at each rung. Otherwise
    their rounding would double with each squaring, and swamp slow rates beside fast ones.
    """

    def __init__(self, step: Array, earned: Array, stochastic: bool = True) -> None:
        self._stochastic = stochastic
        self._rungs = [(self._tidy(step), earned)]

    def climb(self, rows: Array, steps: int) -> tuple[Array, Array]:
        """The rows after that many steps, and what they earned."""
        total = np.zeros((len(rows), self._rungs[0][1].shape[1]))
        for rung in range(steps.bit_length()):
            if rung == len(self._rungs):
                step, earned = self._rungs[-1]
                self._rungs.append((self._tidy(step @ step), earned + step @ earned))
            if steps >> rung & 1:
                step, earned = self._rungs[rung]
                total += rows @ earned
                rows = rows @ step
        return rows, total

    def _tidy(self, step: Array) -> Array:
        step = np.where(abs(step) < 1e-150, 0.0, step)  # Their products would be slow subnormals.
        return step / step.sum(axis=1, keepdims=True) if self._stochastic else step
