"""`simulate`: check the request, run the blocks, and make the result."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.instants import Times, curve_times, horizon_of
from petrisis.model.lowering import lower
from petrisis.model.net import Net
from petrisis.model.report import announce
from petrisis.model.results import Estimate, Result
from petrisis.model.streams import chosen_seed
from petrisis.model.units import quantity, read_quantity, whole
from petrisis.simulation.blocks import crew_for, in_order
from petrisis.simulation.compiler.interface import Plan, Source
from petrisis.simulation.estimates import Estimator
from petrisis.simulation.kernel import MAX_FIRINGS, MAX_ROWS, Kernel, source_for
from petrisis.simulation.moments import Moments
from petrisis.simulation.precision import Precision, Target
from petrisis.simulation.progress import Listener, Progress

DEFAULT_HISTORIES = 100_000
_NO_LIMIT = 2**53
_WARNINGS_SHOWN, _FEW_FAMILIES = 20, 100


def simulate(
    net: Net,
    *,
    horizon: Value | None = None,
    histories: int | None = None,
    precision: Precision = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    times: Times = None,
    rare: bool = False,
    progress: bool | Listener | None = None,
    details: bool = False,
    time_limit: Value | None = None,
    max_firings: int = MAX_FIRINGS,
) -> Result:
    """Estimate the measures of a net by Monte Carlo simulation, in machine code on all cores.

    `histories` is 100,000 by default. With `precision` (a share, or `{measure: share}`) the
    run goes on until each 95% interval is within that share of its estimate, and `histories`
    is only a cap. `time_limit` is in seconds. A run ended by either limit or by Ctrl-C returns
    what it gathered, marked `partial`.

    `rare=True` splits histories on their way to a rare event. It needs no tuning, and samples
    plainly where that is quicker. `times` asks for curves: a list of times, or a number of
    evenly spaced points. `details` adds each place's mean marking and each transition's
    firings; a net with no measures always gets them. `executor` is a Dask client or a
    `concurrent.futures` executor. A history with more than `max_firings` firings is an error.
    """
    lowered = lower(net, details=details or not getattr(net, "measures", True))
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
    estimator = Estimator(plan, end)
    if histories is None:
        histories = DEFAULT_HISTORIES if precision is None and time_limit is None else _NO_LIMIT
    run = _Run(
        histories=whole(histories, "histories", 1),
        target=None if precision is None else Target(precision, estimator),
        seconds=_seconds(time_limit),
        progress=Progress(progress, net.name),
    )
    workers = None if workers is None else whole(workers, "workers", 1, 4096)
    stops, limit = (*sorted(dates), end), whole(max_firings, "max_firings", 1)
    kernel_of = partial(Kernel.of, plan, stops=stops, seed=chosen_seed(seed), max_firings=limit)
    kernel = run.split(estimator, kernel_of) if rare else None
    kernel = kernel or kernel_of(source_for(plan))
    moments = run.gather(kernel, workers, executor)
    result = _result(estimator, moments, dates, kernel.seed, run)
    announce(result.warnings)
    return result


def _seconds(limit: Value | None) -> float:
    if limit is None:
        return math.inf
    seconds = quantity(limit, "time_limit", "duration")
    if isinstance(limit, str) and (read := read_quantity(limit)) and read[1]:
        seconds *= 3600
    if seconds <= 0:
        raise ModelError(f"time_limit must be positive, not {limit!r}")
    return seconds


@dataclass
class _Run:
    histories: int
    target: Target | None
    seconds: float
    progress: Progress
    moments: Moments | None = None
    interrupted: bool = False
    out_of_time: bool = False
    method: str = "simulation"
    notes: tuple[str, ...] = ()

    def split(self, estimator: Estimator, kernel_of: Callable[[Source], Kernel]) -> Kernel | None:
        from petrisis.simulation.rare.planning import plan_splitting  # It brings in SciPy.

        measures = estimator.plan.net.measures
        own = [i for i, m in enumerate(measures) if m.section == "measures"] or range(len(measures))
        wanted = [i for i in own if not estimator.is_settled(i)]
        if not wanted:
            return None
        splitting = plan_splitting(estimator.plan, estimator.horizon, wanted, kernel_of)
        self.notes = splitting.warnings
        if splitting.kernel:
            self.method = "simulation with splitting"
        return splitting.kernel

    def gather(self, kernel: Kernel, workers: int | None, executor: Any) -> Moments:
        try:
            with crew_for(kernel, workers, executor) as crew:
                with closing(in_order(crew, kernel.rows, self.histories)) as blocks:
                    for block in blocks:
                        if self.add(block):
                            break
        except KeyboardInterrupt:
            if self.moments is None:
                raise
            self.interrupted = True
        finally:
            self.progress.close(self.done)
        if self.moments is None:
            raise LimitError(f"no history was finished within the time limit of {self.seconds:g} s")
        return self.moments

    @property
    def done(self) -> int:
        return self.moments.histories if self.moments else 0

    def add(self, block: Moments | None) -> bool:
        """Take in a block, and say whether the run is over."""
        if block:
            self.moments = self.moments + block if self.moments else block
            if self.done == self.histories or (self.target and self.target.is_over(self.moments)):
                return True
        self.progress.update(self.done, self.expected)
        self.out_of_time = time.monotonic() - self.progress.started > self.seconds
        return self.out_of_time

    def expected(self) -> float:
        limits = [math.inf if self.histories == _NO_LIMIT else self.histories]
        if self.moments:
            limits.append(self.done * self.seconds / (time.monotonic() - self.progress.started))
            if self.target:
                limits.append(self.target.histories_needed(self.moments))
        return min(limits)

    def shortcoming(self, moments: Moments) -> str | None:
        """Why the result is partial, if it is."""
        after = f"after {self.done:,} histories"
        missed = self.target.missed(moments) if self.target else []
        unmet = f"the precision asked for was not reached for {', '.join(missed[:5])}"
        if self.interrupted or (self.out_of_time and (self.target or self.histories < _NO_LIMIT)):
            cause = "interrupted" if self.interrupted else "stopped by the time limit"
            return f"partial result: {cause} {after}" + (f"; {unmet}" if missed else "")
        return f"partial result: {after}, {unmet}" if missed else None


def _result(
    estimator: Estimator, moments: Moments, times: tuple[float, ...], seed: int, run: _Run
) -> Result:
    plan, horizon = estimator.plan, estimator.horizon
    tables: dict[str, dict[str, Estimate]] = {"measures": {}, "markings": {}, "firings": {}}
    curves, warnings = {}, list(run.notes)
    for index, measure in enumerate(plan.net.measures):
        estimate, warning = estimator.estimate(index, moments)
        tables[measure.section][measure.name] = estimate
        if warning and (measure.section == "measures" or estimate.bound):
            kind = "" if measure.section == "measures" else f"{measure.section} of "
            warnings.append(f"{kind}{measure.name}: {warning}")
        if plan.has_curve(measure):
            curves[measure.name] = estimator.curve(index, moments, times)
    if run.method != "simulation" and moments.histories < _FEW_FAMILIES:
        warnings.insert(
            0, f"with fewer than {_FEW_FAMILIES} histories, splitting gives rough intervals"
        )
    if len(warnings) > _WARNINGS_SHOWN:
        warnings[_WARNINGS_SHOWN:] = [f"and {len(warnings) - _WARNINGS_SHOWN:,} more such warnings"]
    shortcoming = run.shortcoming(moments)
    return Result(
        net=plan.net.name,
        method=run.method,
        horizon=horizon,
        parameters=plan.net.parameters,
        measures=tables["measures"],
        markings=tables["markings"],
        firings=tables["firings"],
        throughputs={name: e.scaled(1 / horizon) for name, e in tables["firings"].items()},
        curves=curves,
        histories=moments.histories,
        seed=seed,
        partial=shortcoming is not None,
        interrupted=run.interrupted,
        warnings=tuple([shortcoming, *warnings] if shortcoming else warnings),
    )
