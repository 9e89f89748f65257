"""The six kinds of measure."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

from petrisis.model.units import is_several


@dataclass(frozen=True)
class Measure:
    """The base class of the measures. `Net.measure` adds one to a net."""


@dataclass(frozen=True, repr=False)
class StateMeasure(Measure):
    """The base class of the measures that are defined by one expression on the state."""

    expression: str

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.expression!r})"


class TimeAverage(StateMeasure):
    """The mean of an expression over the time from 0 to the horizon.

    Its curve shows the mean of the expression at each time.

    Parameters
    ----------
    expression : str
        An expression of places, variables, parameters and `time`. A condition counts as 1 while
        it holds, so its average is the share of the time for which it holds.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", horizon="10 h")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("unavailability", ps.TimeAverage("up == 0"))
    >>> round(ps.solve(net)[name].value, 4)
    0.3679
    """


class FinalValue(StateMeasure):
    """The mean of an expression at the horizon, after all that is due then has fired.

    Its curve shows the mean of the expression at each time.

    Parameters
    ----------
    expression : str
        An expression of places, variables, parameters and `time`. For a condition, the mean is
        the probability that it holds.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", horizon="10 h")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("down at the end", ps.FinalValue("up == 0"))
    >>> round(ps.solve(net)[name].value, 4)
    0.6321
    """


class Frequency(StateMeasure):
    """The mean number of times per hour that a condition becomes true.

    Only states in which time passes count. A condition that holds from the start has not
    become true. The curve shows the same mean over the time from 0 to each time.

    Parameters
    ----------
    expression : str
        A condition on places, variables and parameters. It may compare `time` with a date.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", horizon="10 h")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("failures per hour", ps.Frequency("up == 0"))
    >>> round(ps.solve(net)[name].value, 4)
    0.0632
    """


class Reached(StateMeasure):
    """The probability that a condition has held at some moment up to the horizon.

    A marking that is left at once counts too. The curve shows the probability up to each time.

    Parameters
    ----------
    expression : str
        A condition on places, variables and parameters. It may compare `time` with a date.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", horizon="10 h")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("unreliability", ps.Reached("up == 0"))
    >>> round(ps.solve(net)[name].value, 4)
    0.6321
    """


class TimeTo(StateMeasure):
    """The mean time until a condition first holds, in hours.

    A marking that is left at once counts too. `solve` gives the whole mean time, whatever the
    horizon. `simulate` gives a lower bound if the horizon cuts histories short. This measure has
    no curve.

    Parameters
    ----------
    expression : str
        A condition on places, variables and parameters. It may compare `time` with a date.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump")
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
    >>> name = net.measure("mttf", ps.TimeTo("up == 0"))
    >>> round(ps.solve(net)[name].value, 4)
    10.0
    """


@dataclass(frozen=True, init=False, repr=False)
class Firings(Measure):
    """The mean number of firings of some transitions, together, up to the horizon.

    Its curve shows the mean number up to each time.

    Parameters
    ----------
    *transitions : str or iterable of str
        The names of the transitions. A transition that is listed twice counts twice.

    Attributes
    ----------
    transitions : tuple of str
        All the names, in the order given.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("calls", horizon="10 h")
    >>> demand = net.transition("demand", ps.Exponential(0.3))
    >>> name = net.measure("demands", ps.Firings(demand))
    >>> round(ps.solve(net)[name].value, 4)
    3.0
    """

    transitions: tuple[str, ...]

    def __init__(self, *transitions: str | Iterable[str]) -> None:
        names: list[str] = []
        for given in transitions:
            if is_several(given):
                names.extend(given)
            else:
                names.append(cast(str, given))  # `Net.measure` refuses what is not a name.
        object.__setattr__(self, "transitions", tuple(names))

    def __repr__(self) -> str:
        return f"Firings({', '.join(map(repr, self.transitions))})"


KINDS: dict[str, type[Measure]] = {
    "time_average": TimeAverage,
    "final_value": FinalValue,
    "firings": Firings,
    "frequency": Frequency,
    "reached": Reached,
    "time_to": TimeTo,
}


def kind_of(measure: Measure) -> str:
    """The key of the measure's class in `KINDS`."""
    return next(kind for kind, cls in KINDS.items() if isinstance(measure, cls))


def with_expression(measure: StateMeasure, expression: str) -> StateMeasure:
    """The same kind of measure, of another expression."""
    return type(measure)(expression)
