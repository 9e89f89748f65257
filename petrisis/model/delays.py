"""Delay laws. Each argument is a number, a quantity such as "8 h", or an expression."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from petrisis.model.errors import ModelError
from petrisis.model.units import Dimension

Value = float | str


@dataclass(frozen=True, repr=False)
class Delay:
    """Base of the delay laws."""

    # Each bound is (argument, comparison, 0 or another argument).
    _bounds: ClassVar[tuple[tuple[str, str, str | int], ...]] = ()
    _dimensions: ClassVar[Mapping[str, Dimension | None]] = {
        "rate": "rate", "shape": None, "mu": None, "sigma": None,
    }  # fmt: skip

    @property
    def arguments(self) -> dict[str, Value]:
        """The arguments that were given, by name."""
        declared = self.__dataclass_fields__
        return {
            k: v for k, v in vars(self).items() if v is not None or declared[k].default is not None
        }

    def _map(self, change: Callable[[Value, str, Dimension | None], Value]) -> Self:
        changed = {
            name: change(value, name, self._dimensions.get(name, "duration"))
            for name, value in self.arguments.items()
        }
        return type(self)(**changed)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"{type(self).__name__}({arguments})"


@dataclass(frozen=True, repr=False)
class Exponential(Delay):
    """A memoryless delay, given by its `rate` or by its `mean`. At rate 0 it never ends."""

    rate: Value | None = None
    mean: Value | None = None
    _bounds = (("rate", ">=", 0), ("mean", ">", 0))

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.mean is None):
            raise ModelError("Exponential takes either rate= or mean=")


@dataclass(frozen=True, repr=False)
class Deterministic(Delay):
    """A constant delay, counted from the moment the transition becomes enabled."""

    delay: Value
    _bounds = (("delay", ">=", 0),)


@dataclass(frozen=True, repr=False)
class Periodic(Delay):
    """Calendar dates `first + j * period`. `first` defaults to `period`."""

    period: Value
    first: Value | None = None
    _bounds = (("period", ">", 0), ("first", ">=", 0))


@dataclass(frozen=True, repr=False)
class Uniform(Delay):
    """A delay equally likely anywhere from `low` to `high`."""

    low: Value
    high: Value
    _bounds = (("low", ">=", 0), ("high", ">=", "low"))


@dataclass(frozen=True, repr=False)
class Weibull(Delay):
    """A delay that exceeds t with probability exp(-(t / scale) ^ shape)."""

    shape: Value
    scale: Value
    _bounds = (("shape", ">", 0), ("scale", ">", 0))


@dataclass(frozen=True, repr=False)
class LogNormal(Delay):
    """A delay whose natural logarithm is normal, with mean `mu` and deviation `sigma`."""

    mu: Value
    sigma: Value
    _bounds = (("sigma", ">=", 0),)


@dataclass(frozen=True, repr=False)
class Gamma(Delay):
    """A gamma delay with mean `shape * scale`. A whole `shape` gives an Erlang law."""

    shape: Value
    scale: Value
    _bounds = (("shape", ">", 0), ("scale", ">", 0))


@dataclass(frozen=True, repr=False)
class Triangular(Delay):
    """A delay from `low` to `high`, most likely at `mode`."""

    low: Value
    mode: Value
    high: Value
    _bounds = (("low", ">=", 0), ("mode", ">=", "low"), ("high", ">=", "mode"))


LAWS: dict[str, type[Delay]] = {
    law.__name__.lower(): law
    for law in (
        Exponential,
        Deterministic,
        Periodic,
        Uniform,
        Weibull,
        LogNormal,
        Gamma,
        Triangular,
    )
}
