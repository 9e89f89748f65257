"""Make the result of a run that is over, with its warnings."""

from collections.abc import Iterator, Sequence

from petrisis.model.notices import Notice, NoticeKind, first_notices, prefixed
from petrisis.model.results import Estimate, Result
from petrisis.simulation.estimates import Finding, widened
from petrisis.simulation.gathering import NO_LIMIT, Gathered, Limits, Run, Stop
from petrisis.simulation.guard import LEAST_TO_SPLIT
from petrisis.simulation.rare.unseen import Unseen

_WARNINGS_SHOWN = 20
_NAMES_SHOWN = 5


def result_of(run: Run, gathered: Gathered) -> Result:
    request, estimator, moments = run.guard.request, run.guard.estimator, gathered.moments
    net = request.plan.net
    unseen = run.guard.inspection.unseen_parts(gathered.sampling, moments)
    tables: dict[str, dict[str, Estimate]] = {"measures": {}, "markings": {}, "firings": {}}
    curves = {}
    warnings = [*run.guard.notes, *_run_warnings(run, gathered)]
    for index, measure in enumerate(net.measures):
        estimate, warning = estimator.estimate(index, moments)
        if measure.section != "measures" and not estimate.bound:
            warning = None  # Most nets have some place that is seldom marked.
        if index in unseen:
            estimate, warning = _allowing_for(unseen[index], estimate, _advice(run, index))
            estimate = estimator.within_range(index, estimate)
        tables[measure.section][measure.name] = estimate
        if warning:
            table = "" if measure.section == "measures" else f"{measure.section} of "
            warnings.append(prefixed(f"{table}{measure.name}: ", warning))
        if request.plan.has_curve(measure):
            missed = run.guard.inspection.missed_points(gathered.sampling, moments, index)
            curves[measure.name] = estimator.curve(index, moments, request.times, missed)
            if missed:
                warnings.append(_curve_warning(measure.name, len(missed)))
    warnings = first_notices(warnings, _WARNINGS_SHOWN, "more such warnings")
    imprecise = run.limits.target.missed(moments, unseen) if run.limits.target else []
    if shortcoming := shortcoming_of(run.limits, run.stop, run.loss, moments.histories, imprecise):
        warnings.insert(0, Notice(NoticeKind.PARTIAL, f"partial result: {shortcoming}"))
    return Result(
        net=net.name,
        method=gathered.sampling.method,
        horizon=request.horizon,
        parameters=net.parameters,
        measures=tables["measures"],
        markings=tables["markings"],
        firings=tables["firings"],
        throughputs={name: e.scaled(1 / request.horizon) for name, e in tables["firings"].items()},
        curves=curves,
        histories=moments.histories,
        seed=request.seed,
        partial=shortcoming is not None,
        interrupted=run.stop is Stop.INTERRUPT,
        warnings=tuple(warnings),
        _samples=run.keeper.samples(moments.histories) if run.keeper else None,
    )


def _allowing_for(unseen: Unseen, estimate: Estimate, advice: str) -> Finding:
    """Widen the interval on the side of what the run has missed, and say what that is."""
    text = (
        f"what {unseen.cause!r} leads to is too rare to be seen well in "
        f"this run, yet it moves the value by about {unseen.amount:.1g}; the interval was widened "
        f"for that, but the value may be far off; use {advice}"
    )
    return Finding(widened(estimate, unseen.amount), Notice(NoticeKind.UNRELIABLE, text))


def _advice(run: Run, index: int) -> str:
    """What would show a measure's rare events."""
    if run.guard.estimator.depends_on_time(index):
        return "more histories"
    if run.guard.request.samples:
        return "more histories, a run without samples or solve"
    return "rare=True or solve" if run.guard.rare is False else "more histories or solve"


def _curve_warning(name: str, points: int) -> Notice:
    text = (
        f"curve of {name}: {points:,} of its points have missed a rare state with a large value; "
        "their intervals were widened for that; use more histories or solve"
    )
    return Notice(NoticeKind.UNRELIABLE, text)


def _run_warnings(run: Run, gathered: Gathered) -> Iterator[Notice]:
    if unreached := run.guard.inspection.unreached():
        text = (
            f"the net has too many states to tell whether {unreached[0]!r} can fire; if it can, "
            "and is rare but decisive, the intervals are too narrow"
        )
        yield Notice(NoticeKind.UNRELIABLE, text)
    splitting = gathered.sampling.splitting
    if splitting and gathered.moments.histories < LEAST_TO_SPLIT:
        text = f"with fewer than {LEAST_TO_SPLIT} histories, splitting gives rough intervals"
        yield Notice(NoticeKind.UNRELIABLE, text)
    if splitting and not splitting.calibration.well_mapped:
        text = "the map of the net's states is incomplete, so the interval may be too narrow"
        yield Notice(NoticeKind.UNRELIABLE, text)


def shortcoming_of(
    limits: Limits, stop: Stop | None, loss: str, histories: int, missed: Sequence[str]
) -> str | None:
    """Why a result is partial, if it is. `missed` names the measures that lack precision."""
    after = f"after {histories:,} histories"
    unmet = f"the precision asked for was not reached for {', '.join(missed[:_NAMES_SHOWN])}"
    only_time_was_asked = limits.target is None and limits.histories == NO_LIMIT
    if stop is None or (stop is Stop.TIME and only_time_was_asked):
        return f"{after}, {unmet}" if missed else None
    how = {
        Stop.INTERRUPT: f"interrupted {after}",
        Stop.TIME: f"stopped by the time limit {after}",
        Stop.EXECUTOR_LOST: f"{after}, {loss}",
        Stop.NO_ROOM: f"stopped by the limit on samples {after}",
    }[stop]
    return f"{how}; {unmet}" if missed else how
