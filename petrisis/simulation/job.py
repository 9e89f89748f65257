"""The arguments of a simulation, once they are checked."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.instants import Times, curve_times, horizon_of
from petrisis.model.lowering.form import LoweredNet
from petrisis.model.lowering.time.translation import for_histories
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net
from petrisis.model.streams import chosen_seed
from petrisis.model.units import quantity, read_quantity, whole
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.estimates import Estimator
from petrisis.simulation.gathering import NO_LIMIT, Limits
from petrisis.simulation.keeping import room_for
from petrisis.simulation.kernel import LONG_RUN, MAX_FIRINGS, MAX_ROWS
from petrisis.simulation.precision import USUAL_LEAST_HISTORIES, Precision, Target
from petrisis.simulation.progress import Listener
from petrisis.simulation.request import Request

DEFAULT_HISTORIES = 100_000
LEAST_FOR_PARTS = 1000  # Fewer histories are too few to be cut into batches.
_MAX_WORKERS = 4096
_SECONDS_IN_AN_HOUR = 3600


@dataclass(frozen=True)
class Job:
    """`rare`, `workers`, `executor` and `progress` are as for `simulate`."""

    request: Request
    estimator: Estimator
    limits: Limits
    rare: bool | None
    workers: int | None
    executor: Any
    progress: bool | Listener | None
    started: float = field(default_factory=time.monotonic)

    @property
    def net(self) -> LoweredNet:
        return self.request.plan.net

    @property
    def seconds_left(self) -> float:
        return self.limits.seconds - (time.monotonic() - self.started)

    def share_of(self, index: int) -> float | None:
        """The precision that is asked of a measure, if any."""
        return self.limits.target.shares.get(index) if self.limits.target else None

    def for_some(self, indices: Sequence[int], net: LoweredNet, seconds: float) -> "Job":
        """The job for some of the measures, which `net` has in that order, within so long."""
        plan = replace(self.request.plan, net=net)
        estimator = Estimator(plan, self.request.horizon)
        histories, target = self.limits.histories, None
        shares = {new: share for new, old in enumerate(indices) if (share := self.share_of(old))}
        if shares:
            target = Target(shares, estimator)
        elif self.limits.target:  # Precision is asked only of the others.
            histories = min(histories, USUAL_LEAST_HISTORIES)
        return replace(
            self,
            request=replace(self.request, plan=plan),
            estimator=estimator,
            limits=Limits(histories, seconds, target, self.limits.room),
            started=time.monotonic(),
        )


def job_for(
    net: Net,
    *,
    horizon: Value | None = None,
    histories: int | None = None,
    precision: Precision = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    times: Times = None,
    rare: bool | None = None,
    progress: bool | Listener | None = None,
    details: bool = False,
    samples: bool = False,
    time_limit: Value | None = None,
    max_firings: int = MAX_FIRINGS,
) -> Job:
    """Check the arguments of `simulate`."""
    lowered = for_histories(lower(net, details=details or not getattr(net, "measures", True)))
    end = horizon_of(net, horizon)
    if end == math.inf and any(measure.kind != "time_to" for measure in lowered.measures):
        raise ModelError(
            "only TimeTo measures can be simulated with an infinite horizon; "
            "solve gives long-run values"
        )
    dates = curve_times(times, end)
    plan = Plan(lowered, len(dates), open_ended=end == math.inf)
    if plan.rows > MAX_ROWS:
        raise LimitError(
            f"a run may record {MAX_ROWS:,} values, not {plan.rows:,}: ask for fewer times"
        )
    if rare not in (None, True, False):
        raise ModelError(f"rare must be True, False or None, not {rare!r}")
    if workers is not None:
        workers = whole(workers, "workers", 1, _MAX_WORKERS)
    estimator = Estimator(plan, end)
    limits = _limits(histories, precision, time_limit, estimator)
    if samples not in (True, False):
        raise ModelError(f"samples must be True or False, not {samples!r}; see histories=")
    if samples:
        if rare:
            raise ModelError(
                "samples=True cannot go with rare=True: splitting gives weighted copies, and "
                "not the values of plain histories"
            )
        rare = False
        is_exact_size = limits.fixed_size and time_limit is None
        limits = replace(limits, room=room_for(plan, limits.histories if is_exact_size else None))
    plan = replace(plan, is_long=limits.fixed_size and limits.histories >= LONG_RUN)
    max_firings = whole(max_firings, "max_firings", 1)
    request = Request(plan, end, dates, chosen_seed(seed), max_firings, bool(samples))
    return Job(
        request,
        estimator,
        limits,
        None if rare is None else bool(rare),
        workers,
        executor,
        progress,
    )


def _limits(
    histories: int | None, precision: Precision, time_limit: Value | None, estimator: Estimator
) -> Limits:
    if histories is None:
        histories = DEFAULT_HISTORIES if precision is None and time_limit is None else NO_LIMIT
    return Limits(
        histories=whole(histories, "histories", 1),
        seconds=math.inf if time_limit is None else _seconds(time_limit),
        target=None if precision is None else Target.asked(precision, estimator),
    )


def _seconds(limit: Value) -> float:
    """A bare number is in seconds. One with a unit is read in hours, as everywhere else."""
    seconds = quantity(limit, "time_limit", "duration")
    if isinstance(limit, str) and (read := read_quantity(limit)) and read[1]:
        seconds *= _SECONDS_IN_AN_HOUR
    if seconds <= 0:
        raise ModelError(f"time_limit must be positive, not {limit!r}")
    return seconds
