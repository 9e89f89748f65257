"""Methods 1 and 2: a Markov chain, with jumps at dates that do not depend on chance."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from petrisis.exact.phases import Calendar, Phase
from petrisis.exact.process import Process
from petrisis.exact.rewards import Course, Reading, Rewards
from petrisis.model.errors import SolveError
from petrisis.model.instants import EARLIER, LATER
from petrisis.numerics.flow import MAX_DENSE, Flow
from petrisis.numerics.ladder import Ladder
from petrisis.numerics.limits import Limit, long_run
from petrisis.numerics.matrices import EPSILON, added, matrix, reachable
from petrisis.numerics.types import Array, Sparse

MAX_DATES, MAX_PHASES, MAX_ENTRIES = 50_000, 5_000, 30_000_000
_WORTH_SKIPPING = 60

Pending = dict[tuple[int, Phase], Array]  # By the tick at which each phase ends; -1 for never.


def course(process: Process, rewards: Rewards, times: Sequence[float]) -> Course:
    """`times` are in order."""
    calendar = Calendar(process, rewards)
    flow = Flow(
        process.chance.whole, rewards.rates, times[-1], len(times) + _dates(process, times[-1])
    )
    phases, earned = calendar.opening()
    run = _Run(calendar, flow, 0, {}, (process.start @ earned + rewards.at_start)[None])
    for phase, moves in phases:
        run.enter(phase, process.start[None] @ moves)
    readings = [run.read(time) for time in times]
    return rewards.bounded(readings, times, flow.relative + run.dates * 4 * EPSILON, flow.absolute)


def _dates(process: Process, horizon: float) -> float:
    spans = [clock.arguments[0] for clock in process.clocks if clock.arguments]
    return min(MAX_DATES, horizon / max(spans)) if any(spans) else 0


class _Run:
    """Rows of probabilities on their way through the calendar, all at the same time `now`."""

    def __init__(self, calendar: Calendar, flow: Flow, date: int, pending: Pending, totals: Array):
        self.calendar, self.flow, self.tick = calendar, flow, calendar.tick
        self.date, self.pending, self.totals = date, pending, totals
        self.since = 0.0  # How long ago the last date was.
        self.instant = np.zeros_like(totals)
        self.dates = 0
        self.seen: dict[Phase, tuple[int, int]] = {}
        self.cycles: dict[Phase, tuple[int, Ladder]] = {}

    def enter(self, phase: Phase, rows: Array) -> None:
        key = (-1 if phase.length is None else self.date + phase.length, phase)
        self.pending[key] = self.pending[key] + rows if key in self.pending else rows

    def next_date(self) -> int | None:
        return min((end for end, _ in self.pending if end >= 0), default=None)

    def read(self, time: float) -> Reading:
        while (date := self.next_date()) is not None and date * self.tick <= time * LATER:
            self.reach(date)
            self.skip_cycles(time)
        last = float(self.date * self.tick)
        if last < time * EARLIER:
            self.wait(time - last)
        values = sum(self.pending.values()) @ self.calendar.rewards.values
        return Reading(values[0], self.totals[0], self.instant[0])

    def wait(self, since: float) -> None:
        self.totals, self.instant = self.totals + self.instant, np.zeros_like(self.totals)
        for key, rows in self.pending.items():
            self.pending[key], earned = self.flow.advance(rows, max(0.0, since - self.since))
            self.totals += earned
        self.since = since

    def reach(self, date: int) -> None:
        self.dates += len(self.pending)
        if self.dates > MAX_DATES:
            raise SolveError(
                f"the clocks have more than {MAX_DATES:,} dates before the horizon, in no short "
                "cycle; use simulate"
            )
        self.wait(float((date - self.date) * self.tick))
        self.date, self.since = date, 0.0
        for key in [key for key in self.pending if key[0] == date]:
            rows = self.pending.pop(key)
            phases, earned = self.calendar.following(key[1])
            self.instant += rows @ earned
            for phase, moves in phases:
                self.enter(phase, rows @ moves)

    def skip_cycles(self, time: float) -> None:
        """If the calendar has come round to where it was, go round many times by squaring."""
        if len(self.pending) > 1 or self.flow.size > MAX_DENSE:
            return
        [((_, phase), rows)] = self.pending.items()
        date, dates = self.seen.get(phase, (self.date, self.dates))
        self.seen[phase] = self.date, self.dates
        length = self.cycles[phase][0] if phase in self.cycles else self.date - date
        turns = int((time * EARLIER / self.tick - self.date) // length) - 1 if length else 0
        states = np.flatnonzero(self.calendar.entries[phase.entry])
        if turns * (self.dates - dates) < _WORTH_SKIPPING + len(states) * (not self.flow.dense):
            return
        if phase not in self.cycles:
            self.cycles[phase] = length, self.cycle(phase, states, length)
        after, earned = self.cycles[phase][1].climb(rows[:, states], turns)
        rows = np.zeros_like(rows)
        rows[:, states] = after
        self.totals = self.totals + earned
        self.date, self.pending, self.seen = self.date + turns * length, {}, {}
        self.enter(phase, rows)

    def cycle(self, phase: Phase, states: Array, length: int) -> Ladder:
        turn = _Run(self.calendar, self.flow, 0, {}, np.zeros((len(states), self.totals.shape[1])))
        turn.enter(phase, _units(states, self.flow.size))
        while turn.date < length:
            turn.reach(turn.next_date() or length)
        [rows] = turn.pending.values()
        return Ladder(rows[:, states], turn.totals + turn.instant)


def _units(states: Array, size: int) -> Array:
    if len(states) * size > MAX_ENTRIES:
        raise SolveError(f"{size:,} states are too many for a long run with clocks; give a horizon")
    rows = np.zeros((len(states), size))
    rows[np.arange(len(states)), states] = 1
    return rows


def limit(process: Process, rewards: Rewards) -> Limit:
    """The long run, from the chain whose nodes are the states at the start of each phase."""
    calendar = Calendar(process, rewards)
    longest = max((c.arguments[0] for c in process.clocks if c.arguments), default=0)
    flow = Flow(process.chance.whole, rewards.rates, longest * len(process), len(process))
    openings, earned = calendar.opening()
    nodes = _nodes(calendar, [phase for phase, _ in openings])
    size = sum(len(states) for _, states in nodes.values())

    def onto(phase: Phase) -> Sparse:
        first, states = nodes[phase]
        columns = first + np.arange(len(states))
        return matrix(np.ones(len(states)), states, columns, (len(process), size))

    blocks = []
    for phase, (_, states) in nodes.items():
        if phase.length is None:
            span, gained = 1.0, rewards.rates[states]
            weights = process.chance.whole[states] @ onto(phase)
        else:
            span = float(phase.length * calendar.tick)
            rows, gained = flow.advance(_units(states, len(process)), span)
            following, at_date = calendar.following(phase)
            ahead = [moves @ onto(later) for later, moves in following]
            weights, gained = (
                sparse.csr_array(rows) @ added(ahead),
                gained + rows @ at_date,
            )
        blocks.append((weights, np.full(len(states), span), gained))
    weights, spans, gained = zip(*blocks, strict=True)
    start = np.sum([process.start @ moves @ onto(phase) for phase, moves in openings], axis=0)
    found = long_run(
        sparse.vstack(weights, format="csr"), start, np.concatenate(spans), np.vstack(gained)
    )
    totals = found.totals + process.start @ earned + rewards.at_start
    return Limit(found.means, totals, found.relative + flow.relative)


def _nodes(calendar: Calendar, first: list[Phase]) -> dict[Phase, tuple[int, Array]]:
    """Every phase, with the number of its first node and the states that its nodes stand for."""
    nodes: dict[Phase, tuple[int, Array]] = {}
    pending, size, process = list(first), 0, calendar.process
    while pending:
        if (phase := pending.pop()) in nodes:
            continue
        where = calendar.entries[phase.entry]
        if phase.length is None:
            where = reachable(process.chance.whole, where)
        else:
            pending += [later for later, _ in calendar.following(phase)[0]]
        nodes[phase] = size, np.flatnonzero(where)
        size += int(where.sum())
        if len(nodes) > MAX_PHASES:
            names = ", ".join(repr(clock.transition.name) for clock in process.clocks[:8])
            raise SolveError(
                f"the dates of {names} do not repeat within {MAX_PHASES:,} phases, so the long "
                "run is out of reach; use a finite horizon, or simulate"
            )
    return nodes
