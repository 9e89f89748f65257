"""What the studies of a safety function find, as plain data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FunctionCutSet:
    """A smallest set of failures that together defeat a safety function.

    Attributes
    ----------
    failures : tuple of str
        The devices, by their channels, and the common causes, by group and class of failure.
    share : float
        Its PFDavg, or in high demand its PFH, divided by that of the function. Cut sets can hold
        at the same time, so their shares may add up to more than 1. It is the sum over the failure
        modes of its devices, which is a little high if a device is often failed in two at once.
    stderr : float
        The standard error of `share`. It is 0 unless the cut sets were simulated.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=1e-7)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> [cut_set.failures for cut_set in function.verify().cut_sets]
    [('Valve',)]
    """

    failures: tuple[str, ...]
    share: float
    stderr: float


@dataclass(frozen=True)
class InputEffect:
    """What a function gains if one input is halved. Of a coverage, the missed share is halved.

    Attributes
    ----------
    name : str
        The input, as `petrisis verify --set` takes it, such as `"Valve.tau"`.
    present, improved : float or None
        Its value before and after, in hours, per hour, or from 0 to 1. They are None if it
        differs between channels or copies. Each of these is then halved.
    change : float
        The share by which the function's value moves. -0.25 means that it falls by 25%. It is
        right to about 1% of itself.
    stderr : float
        The standard error of `change`. It is 0 unless something was simulated.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=1e-7)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> {each.name: round(each.change, 2) for each in function.verify().input_effects}
    {'Valve.lambda_du': -0.5, 'Valve.tau': -0.5}
    """

    name: str
    present: float | None
    improved: float | None
    change: float
    stderr: float


@dataclass(frozen=True)
class IntervalRange:
    """The proof test intervals at which a function's value stays below its limit.

    Attributes
    ----------
    subsystem : str or None
        The subsystem whose `tau` was varied, with the others as they are. None stands for one
        `tau` in all subsystems.
    present : tuple of float
        The intervals that the varied devices have now, in hours. It is empty if no device can be
        varied.
    longest : float or None
        The longest interval that passes, in hours, or None if none does.
    shortest : float or None
        The shortest that passes, if tests that are too frequent fail or cannot be carried out.
    is_capped : bool
        Whether the search ended at the function's horizon, so that longer intervals may pass too.
    needs_no_test : bool
        Whether the function passes with no test of any kind in these devices, only replacement.
        It is tried only for all subsystems together.
    other_tests : tuple of str
        What else finds their failures, and stayed as it is, such as `"partial strokes"`.
    certified, shared : tuple of str
        The devices whose intervals were not varied: those with figures from a certificate, and
        those that other subsystems use too.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=2e-6)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> common, own = function.verify().intervals
    >>> own.subsystem, round(own.longest / 8760, 1)
    ('Valve', 1.1)
    """

    subsystem: str | None
    present: tuple[float, ...]
    longest: float | None
    shortest: float | None
    is_capped: bool
    needs_no_test: bool
    other_tests: tuple[str, ...]
    certified: tuple[str, ...]
    shared: tuple[str, ...]
