"""A run under way: gather blocks of histories until it is over."""

import math
import time
from contextlib import closing
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from petrisis.model.errors import LimitError
from petrisis.simulation.blocks import ExecutorLost, crew_for, in_order
from petrisis.simulation.guard import LEAST_TO_SPLIT, Guard
from petrisis.simulation.keeping import Keeper
from petrisis.simulation.moments import Moments
from petrisis.simulation.precision import USUAL_LEAST_HISTORIES, Target
from petrisis.simulation.progress import Progress
from petrisis.simulation.request import Sampling

NO_LIMIT = 2**53

# The guard looks at a run when it is about to end. It also looks once early in a long run, so that
# little is lost if the run must start again.
_EARLY_LOOK_HISTORIES = 100_000
_EARLY_LOOK_FIRINGS = 5e6
_SECONDS_TO_START_AGAIN = 2.0  # With less time left, a pilot and compiling would use it all up.


class Stop(Enum):
    """Why a run was cut short."""

    INTERRUPT = auto()
    TIME = auto()
    EXECUTOR_LOST = auto()
    NO_ROOM = auto()


@dataclass(frozen=True)
class Limits:
    """When a run ends: at so many histories or seconds, at a precision, or without `room`."""

    histories: int
    seconds: float
    target: Target | None
    room: int = NO_LIMIT  # The most histories whose samples can be kept.

    @property
    def most_histories(self) -> int:
        return min(self.histories, self.room)

    @property
    def fixed_size(self) -> bool:
        return self.target is None and self.histories < NO_LIMIT


@dataclass(frozen=True)
class Gathered:
    sampling: Sampling
    moments: Moments


class Run:
    def __init__(self, limits: Limits, guard: Guard, progress: Progress) -> None:
        self.limits = limits
        self.guard = guard
        self.progress = progress
        self.stop: Stop | None = None
        self.loss = ""  # What happened to an executor that was lost.
        request = guard.request
        self.keeper = None
        if request.samples:
            self.keeper = Keeper(request.plan, request.horizon, limits.most_histories)
        self._gathered: Gathered | None = None
        self._latest: Gathered | None = None
        self._next_sampling: Sampling | None = None
        self._looked_early = False

    def gather(self, workers: int | None, executor: Any) -> Gathered:
        """Start again whenever the guard finds a better way to sample."""
        expected = self.limits.histories
        if not self.limits.fixed_size:
            expected = min(expected, USUAL_LEAST_HISTORIES)
        self._next_sampling = self.guard.first_sampling(expected)
        try:
            while sampling := self._next_sampling:
                self._next_sampling = None
                self._sample(sampling, workers, executor)
        except KeyboardInterrupt:
            if self._gathered is None:
                raise
            self.stop = Stop.INTERRUPT
        except ExecutorLost as error:
            if self._gathered is None:
                raise ExecutorLost(f"no history was finished: {error}") from error
            self.stop = Stop.EXECUTOR_LOST
            self.loss = str(error)
        finally:
            self.progress.close(self._done)
        if self._gathered is None:
            seconds = self.limits.seconds
            raise LimitError(f"no history was finished within the time limit of {seconds:g} s")
        return self._gathered

    def _sample(self, sampling: Sampling, workers: int | None, executor: Any) -> None:
        self._looked_early = False
        self._latest = None
        with crew_for(workers, executor) as crew:
            histories, fixed_size = self.limits.most_histories, self.limits.fixed_size
            blocks = in_order(crew, sampling.kernel, histories, fixed_size=fixed_size)
            with closing(blocks):
                for block in blocks:
                    if block and self._is_over(self._add(sampling, block)):
                        return
                    self.progress.update(self._done, self._expected)
                    if self._seconds_taken > self.limits.seconds:
                        self.stop = Stop.TIME
                        return

    def _add(self, sampling: Sampling, block: Moments) -> Gathered:
        """What an earlier way of sampling gave is kept until the new one has enough to go by."""
        if self.keeper and block.kept is not None:
            self.keeper.add(self._done, block.kept)
        if sampling.offsets is not None:
            block = block.shifted(sampling.offsets)
        self._latest = Gathered(sampling, self._latest.moments + block if self._latest else block)
        is_first = self._gathered is None or self._gathered.sampling is sampling
        if is_first or self._latest.moments.histories >= LEAST_TO_SPLIT:
            self._gathered = self._latest
        return self._latest

    def _is_over(self, gathered: Gathered) -> bool:
        """Whether this way of sampling has done its work, or should give way to a better one."""
        sampling, moments, target = gathered.sampling, gathered.moments, self.limits.target
        at_limit = moments.histories == self.limits.most_histories
        precise = target is not None and target.is_over(moments)
        if at_limit and not precise and moments.histories < self.limits.histories:
            self.stop = Stop.NO_ROOM
        has_time = self.limits.seconds - self._seconds_taken > _SECONDS_TO_START_AGAIN
        if has_time and (at_limit or precise or self._is_time_for_early_look(moments)):
            self._next_sampling = self.guard.better_sampling(sampling, moments, self._size(moments))
        if at_limit or self._next_sampling or self.guard.for_parts:
            return True
        if target and precise:
            return not target.postpone_for(
                self.guard.inspection.unseen_parts(sampling, moments), moments
            )
        return False

    def _is_time_for_early_look(self, moments: Moments) -> bool:
        if self._looked_early or moments.histories < LEAST_TO_SPLIT:
            return False
        many = moments.histories >= _EARLY_LOOK_HISTORIES
        is_due = many or moments.firings >= _EARLY_LOOK_FIRINGS
        self._looked_early = is_due and not self.guard.is_too_early(moments, self._size(moments))
        return self._looked_early

    def _size(self, moments: Moments) -> int:
        """The number of histories by which the guard judges the run."""
        return self.limits.histories if self.limits.fixed_size else moments.histories

    @property
    def _done(self) -> int:
        return self._gathered.moments.histories if self._gathered else 0

    @property
    def _seconds_taken(self) -> float:
        return time.monotonic() - self.progress.started

    def _expected(self) -> float:
        """How many histories the run will have, as far as can be told."""
        limits = self.limits
        ends = [math.inf if limits.most_histories == NO_LIMIT else limits.most_histories]
        if self._gathered:
            ends.append(self._done * limits.seconds / self._seconds_taken)
            if limits.target:
                ends.append(limits.target.histories_needed(self._gathered.moments))
        return min(ends)
