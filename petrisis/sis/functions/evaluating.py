"""Run the net of a function: exactly where possible, else by simulation."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from petrisis.model.errors import LimitError, SolveError
from petrisis.model.instants import Times
from petrisis.model.net import Net
from petrisis.model.notices import Notice, prefixed
from petrisis.model.results.result import Estimate, Result
from petrisis.sis.functions.building import TRIPS, build
from petrisis.sis.functions.cycles import EXACT, Span, span_of
from petrisis.sis.functions.hardware import Hardware
from petrisis.sis.sil import while_working
from petrisis.studies.engines import Engine

MAX_STATES = 200_000
SECONDS = 120  # For one simulation. Past it, the result is partial and says so.

Means = Mapping[str, Estimate]  # By the name of a measure.


@dataclass
class Evaluator:
    """Evaluates hardware, and gathers the warnings without repeats.

    `measure` is the one that the function is judged by. What must be simulated of it is brought
    to `precision`. `method` is that of the last run.
    """

    measure: str
    seed: int
    precision: float
    warnings: list[Notice] = field(default_factory=list)
    method: str = ""

    def value(self, hardware: Hardware, tolerance: float = EXACT) -> Estimate:
        """What a verdict rests on."""
        measures = list(dict.fromkeys(["pfd_avg", self.measure]))
        return self.judged(self.means(hardware, measures, tolerance=tolerance))

    def judged(self, means: Means) -> Estimate:
        """PFDavg, or PFH for each hour that the function works."""
        if self.measure == "pfh":
            return while_working(means["pfh"], means["pfd_avg"])
        return means["pfd_avg"]

    def means(
        self,
        hardware: Hardware,
        of_whole: Sequence[str],
        of_subsystems: Sequence[str] = (),
        tolerance: float = EXACT,
    ) -> Means:
        """The means over the horizon, or over whole cycles whose mismatch is within `tolerance`."""
        net = _net_of(hardware, of_whole, of_subsystems)
        if not hardware.whole_cycles:
            return self._run(hardware, net, hardware.horizon)
        span = span_of(hardware, tolerance)
        if span.settling and not (span.mismatch or span.drifts):
            with suppress(SolveError, LimitError):
                engine = Engine("solve", {"horizon": math.inf, "max_states": MAX_STATES})
                return self._noted(hardware, engine.run(net))
        means = self._once_settled(hardware, net, span)
        return {name: _widened(mean, span.mismatch) for name, mean in means.items()}

    def from_new(
        self,
        hardware: Hardware,
        of_whole: Sequence[str],
        of_subsystems: Sequence[str] = (),
        times: Times = None,
    ) -> Result:
        """The result from time zero to the horizon, which may have counts and curves."""
        net = _net_of(hardware, of_whole, of_subsystems)
        return self._run(hardware, net, hardware.horizon, times)

    def _once_settled(self, hardware: Hardware, net: Net, span: Span) -> Means:
        if not span.settling:
            return self._run(hardware, net, span.hours)
        # The shorter run comes first, since what cannot be solved in it is not tried again.
        start = self._run(hardware, net, span.settling)
        whole = self._run(hardware, net, span.settling + span.hours)
        ratio = span.settling / span.hours
        return {name: _without_start(whole[name], start[name], ratio) for name in whole}

    def _run(self, hardware: Hardware, net: Net, horizon: float, times: Times = None) -> Result:
        options = {
            "horizon": horizon,
            "seed": self.seed,
            "precision": {self.measure: self.precision},
            "times": times,
            "max_states": MAX_STATES,
            "rare": True,
            "time_limit": SECONDS,
            "progress": False,
        }
        return self._noted(hardware, Engine("auto", options, from_user=False).run(net))

    def _noted(self, hardware: Hardware, result: Result) -> Result:
        self.method = result.method
        if result.interrupted:
            raise KeyboardInterrupt
        first, *others = hardware.subsystems
        for notice in result.warnings:
            named = prefixed("whole function: " if others else f"{first}: ", notice)
            if named not in self.warnings:
                self.warnings.append(named)
        return result


def _net_of(hardware: Hardware, of_whole: Sequence[str], of_subsystems: Sequence[str]) -> Net:
    with_trips = TRIPS in (*of_whole, *of_subsystems)
    built = build(hardware, Net(hardware.name), to_solve=True, with_trips=with_trips)
    return built.add_measures(built.net, of_whole, of_subsystems)


def _without_start(whole: Estimate, start: Estimate, ratio: float) -> Estimate:
    """The mean over what follows the start, which is `ratio` times as long as that."""
    if whole.bound:
        return whole.scaled(1 + ratio)
    value = max(0.0, whole.value * (1 + ratio) - start.value * ratio)
    # The two runs share their random numbers, so taking them as independent is on the safe side.
    stderr = math.hypot(whole.stderr * (1 + ratio), start.stderr * ratio)
    error = whole.error * (1 + ratio) + start.error * ratio
    reach = math.hypot(_reach(whole) * (1 + ratio), _reach(start) * ratio) if stderr else error
    return Estimate(value, stderr, (max(0.0, value - reach), value + reach), error)


def _reach(estimate: Estimate) -> float:
    low, high = estimate.interval
    return max(high - estimate.value, estimate.value - low)


def _widened(mean: Estimate, mismatch: float) -> Estimate:
    error = mismatch * mean.value
    low, high = mean.interval
    return replace(mean, interval=(max(0.0, low - error), high + error), error=mean.error + error)


def sum_of(estimates: Sequence[Estimate]) -> Estimate:
    """Their uncertainties add, which is on the safe side however they depend on one another."""
    return Estimate(
        value=sum(each.value for each in estimates),
        stderr=sum(each.stderr for each in estimates),
        interval=(
            sum(each.interval[0] for each in estimates),
            sum(each.interval[1] for each in estimates),
        ),
        error=sum(each.error for each in estimates),
    )
