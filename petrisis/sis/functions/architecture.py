"""The architectural constraints of IEC 61508-2 (Routes 1H and 2H) and IEC 61511-1.

The tables were taken from secondary sources.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass

from petrisis.sis.functions.description import ROUTE_1H, ROUTE_2H, FunctionDescription
from petrisis.sis.functions.hardware import Kind, Node, units_in
from petrisis.sis.functions.tolerance import tolerance_of
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.koon import describe
from petrisis.sis.sil import HIGHEST_SIL

_SFF_STEPS = (0.6, 0.9, 0.99)  # They divide the safe failure fraction into four ranges.
# The highest SIL for each range of the safe failure fraction, at a fault tolerance of 0, 1, 2.
_ROUTE_1H = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}
# The highest SIL at a fault tolerance of 0, 1, 2, by IEC 61511 and by Route 2H.
_LOW_DEMAND = (2, 3, 4)
_HIGH_DEMAND = (1, 3, 4)
_LARGEST_EXPONENT = 100  # Keeps a steep wear-out from overflowing.
_HIGHEST_TOLERANCE = 2  # More earns no further credit.
_LEAST_DIAGNOSTICS = 0.6  # The diagnostic coverage that Route 2H asks of a type B element.


@dataclass(frozen=True)
class Constraint:
    """The architectural constraint on one type of device in a subsystem.

    Attributes
    ----------
    fault_tolerance : int
        The hardware fault tolerance: that of the votes, such as N - K, plus the device's `hft`.
    element_type : str
        `"A"` or `"B"`, as given or assumed.
    sff : float
        The safe failure fraction from 0 to 1, as given or worked out from the rates.
    sil : int
        The highest level that the architecture allows, or 0 if it allows none.
    device : str
        The name of the device, or of the subsystem if that is a `KooN` group.
    sc : int or None
        The level that its systematic capability allows. None if that was not given.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> function.verify(studies=False).subsystems[0].constraint.sil
    2
    """

    fault_tolerance: int
    element_type: str
    sff: float
    sil: int
    device: str = ""
    sc: int | None = None


def constraints(root: Node, function: FunctionDescription) -> tuple[Constraint, ...]:
    """The constraint on each type of device in a subsystem, where it has the least tolerance."""
    tolerances: dict[Kind, int] = {}
    for unit in units_in(root):
        tolerance = tolerance_of(unit, root)
        tolerances[unit.kind] = min(tolerance, tolerances.get(unit.kind, tolerance))
    return tuple(_constraint(kind, tolerance, function) for kind, tolerance in tolerances.items())


def _constraint(kind: Kind, of_votes: int, function: FunctionDescription) -> Constraint:
    rating = kind.rating
    tolerance = of_votes + (rating.hft or 0)
    sff = rating.sff
    if sff is None:
        sff = 0.0 if rating.is_certified else sff_from_rates(describe(kind.group), function)
    level = _levels(kind, sff, function)[min(tolerance, _HIGHEST_TOLERANCE)]
    if rating.sil is not None:
        by_certificate = min(rating.sil + min(of_votes, _HIGHEST_TOLERANCE), HIGHEST_SIL)
        level = by_certificate if rating.is_certified else min(level, by_certificate)
    # Redundancy does not help against systematic faults, so a certificate's level stays the limit.
    sc = rating.sc or rating.sil
    return Constraint(tolerance, rating.element_type or "B", sff, level, kind.name, sc)


def _levels(kind: Kind, sff: float, function: FunctionDescription) -> tuple[int, int, int]:
    """The highest SIL at a fault tolerance of 0, 1 and 2."""
    if function.architecture == ROUTE_1H:
        # Rounding must not put a fraction of exactly 90% into the range below.
        sff_range = bisect_right(_SFF_STEPS, round(sff, 12))
        return _ROUTE_1H[kind.rating.element_type or "B"][sff_range]
    if kind.rating.element_type == "B" and lacks_diagnostics(kind, function):
        return (0, 0, 0)
    return _LOW_DEMAND if function.demand_mode == "low" else _HIGH_DEMAND


def lacks_diagnostics(kind: Kind, function: FunctionDescription) -> bool:
    """Whether Route 2H would not allow this device as a type B element."""
    if function.architecture != ROUTE_2H or kind.rating.is_certified:
        return False
    shares = [_share(dd, du) for du, dd, _ in _rates(describe(kind.group), function)]
    return round(min(shares), 12) < _LEAST_DIAGNOSTICS


def sff_from_rates(group: GroupDescription, function: FunctionDescription) -> float:
    """The safe failure fraction of the worst channel."""
    return min(_share(dd + safe, du) for du, dd, safe in _rates(group, function))


def _share(part: float, rest: float) -> float:
    return part / (part + rest) if part else 0.0


def _rates(
    group: GroupDescription, function: FunctionDescription
) -> list[tuple[float, float, float]]:
    """Each channel's rates of DU, DD and safe failures. Wear-out is a DU failure."""
    wear = _rate_of_wear_out(group, function)
    rates = zip(group.du.rate.values, group.dd.rate.values, group.safe.rate.values, strict=True)
    return [(du + wear, dd, safe) for du, dd, safe in rates]


def _rate_of_wear_out(group: GroupDescription, function: FunctionDescription) -> float:
    """The mean of its hazard rate over a life, or in the long run if nothing is ever replaced."""
    if group.wear_out is None:
        return 0.0
    shape, scale = float(group.wear_out.shape), float(group.wear_out.scale)
    life = group.mission_time or (group.life if function.whole_cycles else function.horizon)
    over_life = math.exp(min(shape * math.log(life / scale), _LARGEST_EXPONENT)) / life
    if group.mission_time or not function.whole_cycles:
        return over_life
    return max(over_life, math.exp(-math.lgamma(1 + 1 / shape)) / scale)
