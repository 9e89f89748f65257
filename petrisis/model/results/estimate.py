"""One number with its uncertainty, and how such numbers are printed."""

from __future__ import annotations

import math
import numbers
import operator
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from petrisis.model.pictures import Printer

# How many significant digits of a value are printed.
_FEWEST_DIGITS = 3
_MOST_DIGITS = 8
# A standard error is printed with so many, and its value down to the same decimal place.
_UNCERTAIN_DIGITS = 2
_SCIENTIFIC_BELOW = 0.1
_ONLY_ALIGNMENT = re.compile(r"(.?[<>^])?([1-9][0-9]*)?")  # Such as the format ">12".


@dataclass(frozen=True)
class Estimate:
    """One number and its uncertainty, both in the unit of the measure.

    `float(estimate)` is the value. `str(estimate)` shows as many digits as the uncertainty
    supports. A format such as `f"{estimate:.2e}"` applies to the value, or to the bound if only
    that is known. `<`, `<=`, `>` and `>=` compare the value, whatever the uncertainty is, with a
    number or with the value of another estimate. `==` compares all the attributes.

    Attributes
    ----------
    value : float
        The estimate itself.
    stderr : float
        The standard error of a simulation. It is 0 for a result of `solve`.
    interval : tuple of two floats
        From `simulate`, the 95% confidence interval. From `solve`, the value minus and plus
        `error`.
    error : float, default 0.0
        An estimate of the numerical error of `solve`.
    bound : {None, "upper", "lower"}, default None
        `"upper"` if the event was never seen, so that only the top of the interval says
        anything. `"lower"` if the horizon cut a `TimeTo` short.

    Examples
    --------
    >>> import petrisis as ps
    >>> estimate = ps.Estimate(0.0123456, stderr=0.00021, interval=(0.01193, 0.01276))
    >>> print(estimate)
    1.235e-02 ± 0.00021
    >>> float(estimate)
    0.0123456
    >>> f"{estimate:.1e}", estimate < 0.1
    ('1.2e-02', True)
    """

    value: float
    stderr: float
    interval: tuple[float, float]
    error: float = 0.0
    bound: str | None = None

    def scaled(self, factor: float) -> Estimate:
        """Multiply the value and its uncertainty by a number, for example to change the unit.

        Parameters
        ----------
        factor : float
            A positive number.

        Returns
        -------
        Estimate
            The estimate of `factor` times this quantity.

        Examples
        --------
        >>> import petrisis as ps
        >>> days = ps.Estimate(10.0, stderr=0.5, interval=(9.0, 11.0))
        >>> days.scaled(24).interval
        (216.0, 264.0)
        """
        low, high = self.interval
        return Estimate(
            value=self.value * factor,
            stderr=self.stderr * factor,
            interval=(low * factor, high * factor),
            error=self.error * factor,
            bound=self.bound,
        )

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if self.bound or not self.stderr:
            return value_text(self)
        return f"{value_text(self)} ± {stderr_text(self)}"

    def __format__(self, form: str) -> str:
        if _ONLY_ALIGNMENT.fullmatch(form):
            return format(str(self), form)
        if self.bound == "upper":  # The value is 0 then, which would promise too much.
            _, high = self.interval
            return f"< {high:{form}}"
        return f"> {self.value:{form}}" if self.bound else format(self.value, form)

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __lt__(self, other: Estimate | float) -> bool:
        return self._compared(operator.lt, other)

    def __le__(self, other: Estimate | float) -> bool:
        return self._compared(operator.le, other)

    def __gt__(self, other: Estimate | float) -> bool:
        return self._compared(operator.gt, other)

    def __ge__(self, other: Estimate | float) -> bool:
        return self._compared(operator.ge, other)

    def _compared(self, holds: Callable[[float, float], bool], other: object) -> Any:
        if not isinstance(other, Estimate | numbers.Real):
            return NotImplemented
        return holds(self.value, float(other))

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(str(self))


def number_text(number: float, digits: int = 4) -> str:
    """A number with so many significant digits. A small one is in scientific notation."""
    if 0 < abs(number) < _SCIENTIFIC_BELOW:
        return f"{number:.{digits - 1}e}"
    return f"{number:.{digits}g}"


def value_text(estimate: Estimate) -> str:
    """The value alone, or the bound, with as many digits as its uncertainty supports."""
    if estimate.bound == "upper":
        _, high = estimate.interval
        return f"< {high:.{_UNCERTAIN_DIGITS}g}"
    text = number_text(estimate.value, _supported_digits(estimate))
    return f"> {text}" if estimate.bound else text


def stderr_text(estimate: Estimate) -> str:
    """The standard error alone."""
    return f"{estimate.stderr:.{_UNCERTAIN_DIGITS}g}"


def interval_text(estimate: Estimate) -> str:
    """The interval, with as many digits as the value has."""
    digits = _supported_digits(estimate)
    low, high = estimate.interval
    return f"[{number_text(low, digits)}, {number_text(high, digits)}]"


def estimate_numbers(estimate: Estimate) -> list[float]:
    """The value, the standard error, and the two ends of the interval."""
    return [estimate.value, estimate.stderr, *estimate.interval]


def estimate_dict(estimate: Estimate) -> dict[str, Any]:
    """The fields of an estimate, as JSON holds them."""
    return asdict(estimate) | {"interval": list(estimate.interval)}


def _supported_digits(estimate: Estimate) -> int:
    uncertainty = estimate.stderr or estimate.error
    size = abs(estimate.value)
    if uncertainty and size == 0:
        return _UNCERTAIN_DIGITS
    if not (0 < uncertainty < math.inf and size < math.inf):
        return _MOST_DIGITS
    certain_digits = math.floor(math.log10(size)) - math.floor(math.log10(uncertainty))
    return max(_FEWEST_DIGITS, min(_MOST_DIGITS, certain_digits + _UNCERTAIN_DIGITS))
