"""One period of the Markov renewal equations. `renewal_course.py` says what a period is."""

from itertools import accumulate

import numpy as np

from petrisis.exact.process import Process
from petrisis.exact.renewal import Wait
from petrisis.exact.rewards import Reading, Rewards
from petrisis.numerics.collocation import Cell, graded_mesh, integral_weights, value_weights
from petrisis.numerics.matrices import diagonal, row_sums, without_loops
from petrisis.numerics.types import Array


class Period:
    """One period as a linear map.

    It takes the distribution, and for each clock the starts that now come due; it gives the
    same for the end of the period and the starts made in it. Starts are a row for each point
    of the mesh, and a last one for the lump.
    """

    def __init__(
        self,
        process: Process,
        rewards: Rewards,
        waits: list[Wait],
        span: float,
        stages: int,
        splits: int,
    ) -> None:
        self.process, self.rewards, self.waits = process, rewards, waits
        self.span, self.stages = span, stages
        rates = without_loops(process.chance.whole)
        pace = row_sums(process.chance.whole).max()
        self.lengths = graded_mesh(span, pace, splits)
        generator = rates - diagonal(row_sums(rates))
        self.cells = {h: Cell(generator, h, stages) for h in set(self.lengths.tolist())}
        waiting = sum(wait.running for wait in waits) - diagonal(row_sums(process.chance.whole))
        self.waiting_cells = {h: Cell(waiting, h, stages) for h in self.cells}
        self.free = ~np.any([wait.clock.enabled for wait in waits], axis=0)
        self.points = len(self.lengths) * stages + 1
        self.edges = list(accumulate([len(process)] + [self.points * len(w.starts) for w in waits]))
        starts = np.concatenate([wait.starts for wait in waits])
        self.placed = np.eye(len(process))[starts]
        self.by_chance = sum(process.restarts(w.clock) for w in waits)[:, starts]  # type: ignore[index]
        fired = [wait.due @ wait.clock.move.whole for wait in waits]
        self.change = np.vstack([(f - w.due).toarray() for f, w in zip(fired, waits, strict=True)])
        self.by_firing = np.vstack([f[:, starts].toarray() for f in fired])
        moves = (wait.clock.move for wait in waits)
        earned = (rewards.of_move(move.whole, move.counts) for move in moves)
        self.earned = np.vstack([w.due @ each for w, each in zip(waits, earned, strict=True)])

    def apply(self, rows: Array) -> tuple[Array, Array]:
        """The rows for the next period, and what was earned in this one, its lump included."""
        inside, due = self.inside(rows)
        rates = inside @ self.rewards.rates + due[:, :-1] @ self.earned
        weights = np.concatenate([self.cells[h].weights[-1] for h in self.lengths.tolist()])
        started = due @ self.by_firing
        flat = inside.reshape(-1, inside.shape[2]) @ self.by_chance
        started[:, :-1] += flat.reshape(len(rows), self.points - 1, -1)
        sizes = list(accumulate(len(wait.starts) for wait in self.waits))[:-1]
        parts = [part.reshape(len(rows), -1) for part in np.split(started, sizes, axis=2)]
        end = inside[:, -1] + due[:, -1] @ self.change
        return np.hstack([end, *parts]), weights @ rates + due[:, -1] @ self.earned

    def inside(self, rows: Array) -> tuple[Array, Array]:
        """The distribution at each point of the mesh, and the starts that come due at each."""
        return self._follow(self.cells, rows, self.change)

    def carry(self, rows: Array) -> Array:
        """Take the chances of clocks that are running through a period, adding these starts."""
        inside, starts = self._follow(self.waiting_cells, rows, self.placed)
        return np.asarray(inside[:, -1] + starts[:, -1] @ self.placed)

    def _follow(self, cells: dict[float, Cell], rows: Array, effect: Array) -> tuple[Array, Array]:
        current, *parts = np.split(rows, self.edges[:-1], axis=1)
        starts = np.concatenate(
            [part.reshape(len(rows), self.points, -1) for part in parts], axis=2
        )
        source, values = starts[:, :-1] @ effect, []
        for number, length in enumerate(self.lengths.tolist()):
            own = source[:, number * self.stages : (number + 1) * self.stages]
            values.append(cells[length].values(current, own))
            current = values[-1][:, -1]
        return np.concatenate(values, axis=1), starts

    def reading(self, inside: Array, due: Array, offset: float, at_end: bool) -> Reading:
        """At a time within the period, from its start."""
        ends = np.cumsum(self.lengths)
        cell = min(int(np.searchsorted(ends, offset)), len(ends) - 1)
        part = 1.0 if at_end else 1 - (ends[cell] - offset) / self.lengths[cell]
        whole = np.outer(self.lengths[:cell], integral_weights(self.stages, 1.0)).ravel()
        weights = np.append(whole, self.lengths[cell] * integral_weights(self.stages, part))
        used = slice(len(weights))
        totals = weights @ (inside[used] @ self.rewards.rates + due[used] @ self.earned)
        state = value_weights(self.stages, part) @ inside[len(whole) : len(weights)]
        lump = due[-1] * at_end
        return Reading(
            (state + lump @ self.change) @ self.rewards.values, totals, lump @ self.earned
        )
