"""`solve`: the measures of a net without sampling."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from threadpoolctl import ThreadpoolController

from petrisis.exact.estimates import Request, result_of
from petrisis.exact.parts import answers_for
from petrisis.exact.preparing import with_instant_delays, with_plain_laws
from petrisis.model.delays import Value
from petrisis.model.errors import SolveError
from petrisis.model.instants import Times, curve_times, horizon_of
from petrisis.model.lowering.time.reading import without_time
from petrisis.model.lowering.time.translation import with_fixed_switches
from petrisis.model.lowering.translation import lower
from petrisis.model.measures import Reached
from petrisis.model.net import Net, NetBuilder, as_net, input_notices_of
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.model.results.result import Result, repeatable
from petrisis.model.units import whole
from petrisis.states.graph import MAX_STATES

_thread_pools = cache(ThreadpoolController)  # Finding the loaded libraries is slow.


def solve(
    net: Net | NetBuilder,
    *,
    horizon: Value | None = None,
    times: Times = None,
    max_states: int = MAX_STATES,
    details: bool = False,
) -> Result:
    """Compute the measures of a net from its states, without sampling.

    The method is chosen to fit the net, and `result.method` names it.

    - A **Markov chain** fits a net with only exponential and immediate transitions.
    - A **multi-phase Markov chain** also allows periodic delays, and deterministic delays whose
      start time does not depend on a random event.
    - **Markov renewal** allows deterministic delays that a random event starts, if only one runs
      at a time and no delay is periodic.
    - **Supplementary variables** allow any delay law, if only one clock runs at a time whose
      firing date is not known in advance. Exponential transitions and any calendars may run
      beside it. This method gives at least four digits.

    The independent parts of a large net are found and solved one by one, each by its own method,
    and a decision diagram combines them. Parts that share only a test calendar are independent.

    Parameters
    ----------
    net : Net or System
        The net to solve. If it has no measures, `details` is turned on.
    horizon : float or str, optional
        The length of time to cover, in hours or with a unit, such as `"10y"`. The default is the
        net's own horizon. `math.inf`, or no horizon at all, gives long-run values. A `TimeTo` is
        the whole mean time, whatever the horizon.
    times : int, or a list of float or str, optional
        The times at which to give a curve of each measure, in hours or with a unit. An `int` asks
        for that many evenly spaced times from zero to the horizon. By default there are no curves.
    max_states : int, default 2,000,000
        The most markings to explore in each independent part of the net.
    details : bool, default False
        Whether to give also the mean marking of each place, and the firings and the throughput
        of each transition.

    Returns
    -------
    Result
        An `Estimate` for each measure, by its name. Its `error` estimates the numerical error,
        and its `stderr` is zero.

    Raises
    ------
    SolveError
        If no method fits the net; the message lists the transitions in the way. Also if the
        method does not converge.
    LimitError
        If a part is unbounded or has more than `max_states` markings, or if the decision diagram
        that combines the parts is too large.
    FiringError
        If a reachable marking breaks a firing rule, for example by a division by zero.
    ModelError
        If the net or an argument is not valid.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump")
    >>> up, down = net.place("up", 1), net.place("down")
    >>> _ = net.transition("fail", ps.Exponential(0.001), inputs=up, outputs=down)
    >>> _ = net.transition("repair", ps.Exponential(0.099), inputs=down, outputs=up)
    >>> _ = net.measure("unavailability", ps.TimeAverage("down"))
    >>> result = ps.solve(net)
    >>> result.method, round(result["unavailability"].value, 6)
    ('Markov chain', 0.01)
    >>> round(ps.solve(net, horizon="100 h")["unavailability"].value, 6)
    0.009
    """
    net = as_net(net)
    has_no_measures = isinstance(net, Net) and not net.measures
    lowered = lower(net, details=details or has_no_measures)
    lowered = without_time(with_fixed_switches(lowered), _needs_time)
    lowered = with_instant_delays(with_plain_laws(lowered))
    end = math.inf if horizon is None and net.horizon is None else horizon_of(net, horizon)
    request = Request(end, curve_times(times, end), whole(max_states, "max_states", 1))
    # Most matrices here are small, and BLAS threads then cost many times what they save.
    with _thread_pools().limit(limits=1):
        result = result_of(lowered, answers_for(lowered, request), request)
    if horizon is None and net.horizon is None:
        result = replace(result, warnings=(*result.warnings, *_certain_in_the_end(net, result)))
    result = repeatable(result, times, solve, net, horizon=horizon, max_states=max_states)
    announce(result.warnings)  # Those about the inputs were issued when the net was built.
    return replace(result, warnings=(*input_notices_of(net, horizon), *result.warnings))


def _needs_time(element: str) -> SolveError:
    return SolveError(
        f"{element} depends on the time, which solve follows only where a measure compares it "
        "with a fixed date, as in 'time > 1y'; use simulate"
    )


def _certain_in_the_end(net: Net, result: Result) -> Iterator[Notice]:
    """All that is not repaired fails in the end, so a missing horizon is probably a slip."""
    for name, measure in net.measures.items():
        if isinstance(measure, Reached) and math.isclose(result[name].value, 1):
            text = (
                f"{name}: there is no horizon, so this is the probability that it ever happens; "
                "give one, such as horizon='10y' or --horizon 10y"
            )
            yield Notice(NoticeKind.INPUT, text)
