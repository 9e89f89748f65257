"""`simulate`: check the request, and set the run going."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from petrisis.model.delays import Value
from petrisis.model.expressions.syntax_tree import cells_in
from petrisis.model.instants import Times
from petrisis.model.net import Net, NetBuilder, as_net, input_notices_of
from petrisis.model.notices import announce
from petrisis.model.results.result import Result, repeatable
from petrisis.simulation.gathering import Run
from petrisis.simulation.guard import Guard
from petrisis.simulation.job import LEAST_FOR_PARTS, Job, job_for
from petrisis.simulation.kernel import MAX_FIRINGS
from petrisis.simulation.precision import Precision
from petrisis.simulation.progress import Listener, Progress
from petrisis.simulation.reporting import result_of
from petrisis.simulation.request import Request

if TYPE_CHECKING:
    from petrisis.simulation.parts.finding import Finder

MANY_PARTS = 10  # With fewer, splitting maps the whole net quickly.
_PLOT_SECONDS = 20  # For the repeated run with which a plot finds the peaks of a curve.


def simulate(
    net: Net | NetBuilder,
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
) -> Result:
    """Estimate the measures of a net by Monte Carlo simulation, in machine code on all cores.

    A run that is ended by a limit or by Ctrl-C returns what it gathered, marked `partial`.

    Parameters
    ----------
    net : Net or System
        The net to simulate.
    horizon : float or str, optional
        The length of a history, in hours or with a unit. By default it is the net's own. It may be
        `math.inf` if all the measures are `TimeTo`.
    histories : int, optional
        How many histories to make. The default is 100,000. With `precision` or `time_limit` it is
        only a cap, and there is none by default.
    precision : float, str or dict, optional
        Go on until each 95% interval is within this share of its estimate, such as `"1%"`.
        A dict such as `{"pfd_avg": "1%"}` chooses the measures. By default none is asked for.
    seed : int, optional
        The same seed and arguments give the same result. By default a fresh seed is drawn, and
        the result records it.
    workers : int, optional
        The number of threads. By default there is one for each core. It never changes the result.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Where to run the histories. By default they run in this process.
    times : int or list of float or str, optional
        Ask for a curve of each measure: at these times, in hours or with a unit, or at so many
        evenly spaced times. By default there are no curves.
    rare : bool, optional
        Whether to split histories on their way to a rare event. By default they are split where
        plain sampling would mislead, and the result's `method` then says so. `True` also splits
        wherever that is quicker. An event that needs many independent parts to be down is instead
        combined from simulations of each part. `False` does neither, and warns instead.
    progress : bool or callable, optional
        By default a long run shows the time left on a terminal or in a notebook. `True` shows it
        anywhere, and `False` nowhere. A function is called with `(done, expected)`.
    details : bool, default False
        Also estimate each place's mean marking, and each transition's firings and throughput.
        A net with no measures always gets them.
    samples : bool, default False
        Also keep each history's value of each measure, for the result's `samples` and
        `quantiles`. The histories are then plain, as with `rare=False`, and `rare=True` is
        refused. A run may keep 50 million values.
    time_limit : float or str, optional
        Stop after this long, in seconds or with a unit. By default there is no limit.
    max_firings : int, default 100,000,000
        A history with more firings than this is an error.

    Returns
    -------
    Result
        An estimate of each measure, with its standard error and its 95% interval.

    Raises
    ------
    ModelError
        If the net or an argument is not valid.
    FiringError
        If a history breaks a firing rule, for example by dividing by zero.
    LimitError
        If a history is too long, if none was finished within the time limit, or if the samples
        would be too many.

    Examples
    --------
    >>> import petrisis as ps
    >>> result = ps.simulate(ps.sis.strategy(2), precision={"pfd_avg": "2%"}, seed=1)
    >>> round(result["pfd_avg"].value, 3)
    0.008
    """
    net = as_net(net)
    job = job_for(
        net,
        horizon=horizon,
        histories=histories,
        precision=precision,
        seed=seed,
        workers=workers,
        executor=executor,
        times=times,
        rare=rare,
        progress=progress,
        details=details,
        samples=samples,
        time_limit=time_limit,
        max_firings=max_firings,
    )
    result = simulated(job)
    same_histories = {"horizon": horizon, "histories": result.histories, "seed": result.seed}
    limits = {"time_limit": _PLOT_SECONDS, "workers": workers, "max_firings": max_firings}
    result = repeatable(result, times, simulate, net, rare=job.rare, **same_histories, **limits)
    announce(result.warnings)  # Those about the inputs were issued when the net was built.
    return replace(result, warnings=(*input_notices_of(net, horizon), *result.warnings))


def simulated(job: Job) -> Result:
    """Simulate the whole net, unless the guard leaves some measures to its parts."""
    request, limits = job.request, job.limits
    parts = None
    if job.rare is not False and limits.histories >= LEAST_FOR_PARTS:
        parts = _LazyParts(request)
    guard = Guard(request, job.estimator, job.rare, limits.fixed_size, parts)
    run = Run(limits, guard, Progress(job.progress, job.net.name))
    gathered = run.gather(job.workers, job.executor)
    if not parts or not guard.for_parts:
        return result_of(run, gathered)
    from petrisis.simulation.parts.results import CutShort, by_parts

    systems = {index: parts.finder.system(index) for index in guard.for_parts}
    rest = [index for index in range(len(job.net.measures)) if index not in systems]
    try:
        return by_parts(job, systems, rest, simulated)
    except CutShort as cut:
        run.stop, run.loss = cut.stop, cut.loss
        return result_of(run, gathered)


class _LazyParts:
    """Most runs never ask about their parts, and should not pay for importing what finds them."""

    def __init__(self, request: Request) -> None:
        self._request = request

    @cached_property
    def finder(self) -> "Finder":
        from petrisis.simulation.parts.finding import Finder

        return Finder(self._request)

    def are_many(self, index: int) -> bool:
        net = self._request.plan.net
        is_wide = len(cells_in(net.measures[index].expression)) >= MANY_PARTS
        return is_wide and self.finder.needed_together(index) >= MANY_PARTS

    def can_estimate(self, index: int) -> bool:
        return self.finder.can_estimate(index)
