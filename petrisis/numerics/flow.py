"""The course of a continuous-time Markov chain, by whichever of three methods is quickest."""

import math
from functools import cached_property

import numpy as np

from petrisis.model.errors import SolveError
from petrisis.numerics import krylov
from petrisis.numerics.ladder import Ladder
from petrisis.numerics.matrices import EPSILON, diagonal, row_sums, without_loops
from petrisis.numerics.types import Array, Sparse

MAX_DENSE = 2000
_TAIL = 1e-40
_MAX_SECONDS = 600  # By the rough model below, which depends on no clock.
_MAX_SPLITS = 8


class Flow:
    """`rewards` has, for each state, a column of rates of earning for each quantity.

    `work` is the total time that rows will be advanced by, which says how much preparation
    pays. `relative` and `absolute` gather bounds on the error of a probability.
    """

    def __init__(self, rates: Sparse, rewards: Array, work: float, calls: float = 1) -> None:
        self.rates, self.rewards = without_loops(rates), rewards
        self.size = rates.shape[0]
        self.pace = 1.02 * float(row_sums(self.rates).max(initial=0))
        self.relative, self.absolute = 0.0, 0.0
        self._resolvents: dict[float, krylov.Resolvent] = {}
        squaring = (math.log2(2 + self.pace * work) + 4) * 5e-11 * self.size**3
        each = work / calls
        sparse = calls * min(self._stepping_cost(each), self._krylov_cost())
        self.dense = self.size <= 100 or (self.size <= MAX_DENSE and squaring < sparse)

    def _stepping_cost(self, span: float) -> float:
        ticks = self.pace * span
        return (ticks + 14 * math.sqrt(ticks) + 10) * (
            1e-5 + 2e-9 * (self.rates.nnz + 2 * self.size)
        )

    def _krylov_cost(self) -> float:
        return 250 * (1e-4 + 6e-9 * float(self.rates.nnz + 10 * self.size))

    def advance(self, rows: Array, span: float) -> tuple[Array, Array]:
        """The distributions in `rows` after a span of time, and what they earned in it."""
        if not self.pace * span:
            return rows, rows @ self.rewards * span
        if not math.isfinite(self.pace * span):
            raise SolveError("a rate times the horizon is too large for a number (overflow)")
        if self.dense:
            steps = int(span * self.pace)
            self.relative += 20 * EPSILON * (steps.bit_length() + 2)
            rows, earned = self._ladder.climb(rows, steps) if steps else (rows, 0.0)
            rest = max(0.0, span - steps / self.pace) if steps < 2**50 else 0.0
            rows, spent = self._uniformise(rows, rest)
            self.absolute += _TAIL * steps
            return rows, earned + spent @ self.rewards
        if len(rows) * min(self._stepping_cost(span), self._krylov_cost()) > _MAX_SECONDS:
            raise self._too_hard()
        ends, times = zip(*(self._sparse(row, span, _MAX_SPLITS) for row in rows), strict=True)
        return np.array(ends), np.array(times) @ self.rewards

    @cached_property
    def _ladder(self) -> Ladder:
        step, spent = self._uniformise(np.eye(self.size), 1 / self.pace)
        return Ladder(step, spent @ self.rewards)

    def _sparse(self, row: Array, span: float, splits: int) -> tuple[Array, Array]:
        if not row.any():
            return row, row
        if self._stepping_cost(span) > self._krylov_cost() and splits:
            if span not in self._resolvents:
                self._resolvents = dict(list(self._resolvents.items())[-3:])
                self._resolvents[span] = krylov.Resolvent(self.rates, span)
            if found := self._resolvents[span].advance(row):
                self.relative += krylov.TOLERANCE + EPSILON * self.pace * span
                self.absolute += krylov.TOLERANCE * krylov.FLOOR * math.sqrt(self.size)
                return found
            if self._stepping_cost(span) > 8 * self._krylov_cost():
                middle, first = self._sparse(row, span / 2, splits - 1)
                end, second = self._sparse(middle, span / 2, splits - 1)
                return end, first + second
        if self._stepping_cost(span) * 2 ** (_MAX_SPLITS - splits) > _MAX_SECONDS:
            raise self._too_hard()
        end, spent = self._uniformise(row[None], span)
        return end[0], spent[0]

    def _too_hard(self) -> SolveError:
        return SolveError(
            f"the chain of {self.size:,} states is too large or too stiff for this request, and "
            "would not converge in reasonable time; use simulate"
        )

    @cached_property
    def _jump(self) -> Sparse:
        """The transposed matrix of one tick."""
        jump = (self.rates / self.pace + diagonal(1 - row_sums(self.rates) / self.pace)).T.tocsr()
        return jump.toarray() if self.size <= 100 else jump

    def _uniformise(self, rows: Array, span: float) -> tuple[Array, Array]:
        """A Poisson mixture of ticks. All terms are positive, so nothing cancels."""
        chances = _poisson(self.pace * span)
        beyond = np.append(np.cumsum(chances[:0:-1])[::-1], 0)
        current = np.ascontiguousarray(rows.T)
        end, spent = np.zeros_like(current), np.zeros_like(current)
        for chance, later in zip(chances.tolist(), beyond.tolist(), strict=True):
            if chance:
                end += chance * current
            spent += later * current
            current = self._jump @ current
        self.relative += EPSILON * len(chances)
        self.absolute += _TAIL
        return end.T, spent.T / self.pace


def _poisson(mean: float) -> Array:
    """Built outward from the mode, where nothing overflows, until the rest is negligible."""
    mode = int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + 14 * math.sqrt(mean) + 40))
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    chances = np.concatenate([below, [1.0], above[: max(2, np.count_nonzero(above > _TAIL))]])
    return np.asarray(chances / chances.sum())
