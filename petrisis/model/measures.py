"""The six kinds of measure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

from petrisis.model.units import is_several


@dataclass(frozen=True)
class Measure:
    """Base of the measures."""


@dataclass(frozen=True, repr=False)
class StateMeasure(Measure):
    """A measure defined by one expression on the state."""

    expression: str

    def _map(self, change: Callable[[str], str]) -> Self:
        return type(self)(change(self.expression))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.expression!r})"


class TimeAverage(StateMeasure):
    """The mean of an expression over `[0, horizon]`."""


class FinalValue(StateMeasure):
    """The value of an expression at the horizon, after all that is due then has fired."""


class Frequency(StateMeasure):
    """Entries into a condition per unit of time, among the states in which time passes."""


class Reached(StateMeasure):
    """The probability that a condition held by the horizon, if only for no time at all."""


class TimeTo(StateMeasure):
    """The mean time until a condition first holds."""


@dataclass(frozen=True, init=False, repr=False)
class Firings(Measure):
    """The mean number of firings of the given transitions, together, over the horizon.

    A transition that is listed twice counts twice.
    """

    transitions: tuple[str, ...]

    def __init__(self, *transitions: str | Iterable[str]) -> None:
        names: list[str] = []
        for given in transitions:
            names.extend(given if is_several(given) else [given])  # type: ignore[list-item]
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
    return next(kind for kind, cls in KINDS.items() if isinstance(measure, cls))
