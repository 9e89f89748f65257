"""A function with another proof test interval, and the intervals at which its value has peaks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from petrisis.sis.functions.hardware import (
    Changes,
    Hardware,
    Kind,
    changed,
    kinds_in,
    modelled,
    needs_a_life,
    units_in,
    with_kinds,
)
from petrisis.sis.functions.turns import hours_of_tests
from petrisis.sis.koon.koon import describe

_HIGHEST_ORDER = 12  # Dates that coincide more rarely make a peak of less than 0.2%.
_NO_TESTS: Changes = {
    "coverage": 0.0,
    "insert_coverage": None,
    "full_test_interval": None,
    "pst_interval": None,
    "pst_coverage": None,
    "demand_rate": 0.0,
    "strategy": 1,
    "test_duration": 0.0,
    "p_test_failure": 0.0,
    "p_human_error": 0.0,
    "wear_out_hidden": True,
}


class Schedule:
    """The `tau` of one subsystem, or of all if that is None, as `--set` would change it."""

    def __init__(self, hardware: Hardware, subsystem: str | None) -> None:
        self.hardware = hardware
        self.subsystem = subsystem
        self.part = hardware if subsystem is None else hardware.alone(subsystem)
        self.others = [
            root for name, root in hardware.subsystems.items() if name not in self.part.subsystems
        ]
        elsewhere = {unit.name for unit in units_in(*self.others)}
        own = units_in(*self.part.subsystems.values())
        self.shared = kinds_in(*(unit for unit in own if unit.name in elsewhere))
        kinds = [kind for kind in self.part.kinds() if kind not in self.shared]
        self.certified = [kind for kind in kinds if kind.rating.is_certified]
        self.varied = [describe(kind.group) for kind in kinds if kind not in self.certified]

    @property
    def present(self) -> tuple[float, ...]:
        return tuple(sorted({tau for group in self.varied for tau in group.tau.values}))

    @property
    def hours_of_turns(self) -> float:
        return max(map(hours_of_tests, self.part.subsystems.values()))

    @property
    def tests_do_harm(self) -> bool:
        return bool(self.hours_of_turns) or any(group.p_test_failure for group in self.varied)

    @property
    def other_tests(self) -> tuple[str, ...]:
        groups = self.varied
        are_there = {
            "full tests": any(group.full_test_interval for group in groups),
            "partial strokes": any(group.pst_interval for group in groups),
            "insert tests": any(group.has_insert_tests for group in groups),
            "demands": any(group.demand_rate for group in groups),
        }
        return tuple(name for name, is_there in are_there.items() if is_there)

    def at(self, tau: float, measure: str) -> Hardware:
        used_elsewhere = {kind.name for kind in kinds_in(*self.others)}

        def retimed(kind: Kind) -> Kind:
            if kind in self.shared:
                return kind
            changes: dict[str, Any] = {"tau": tau}
            if kind.rating.is_certified and measure == "pfd_avg":
                group = describe(kind.group)  # The rate that stands in must keep the PFDavg.
                changes["lambda_du"] = group.du.rate.shared * group.tau.shared / tau
            # All devices of one name share their parameters.
            name = f"{self.subsystem}: {kind.name}" if kind.name in used_elsewhere else kind.name
            return replace(kind, name=name, group=replace(kind.group, **changes))

        subsystems = {**self.hardware.subsystems, **with_kinds(self.part, retimed).subsystems}
        return replace(self.hardware, subsystems=subsystems)

    def untested(self) -> Hardware:
        """With nothing but replacement to end an undetected failure."""
        life = max(self.hardware.horizon, self.hardware.repeating().assumed_life)

        def of_kind(kind: Kind) -> Changes:
            own_life = kind.group.mission_time or life
            return {**_NO_TESTS, "tau": own_life, "mission_time": own_life, "stagger": False}

        return changed(self.hardware, of_kind, lambda _: {"stagger": False})

    def assumed_life(self) -> float | None:
        """The life that some devices are assumed to have. The value jumps where it is rounded."""
        is_needed = any(map(needs_a_life, self.varied))
        return self.hardware.repeating().assumed_life if is_needed else None

    def fixed_periods(self, variant: Hardware, *, of_others_too: bool) -> set[float]:
        """The periods in a variant that do not follow the interval that is varied."""
        variant = variant.repeating()
        own = kinds_in(*(variant.subsystems[name] for name in self.part.subsystems))
        periods: set[float] = set()
        for kind in variant.kinds() if of_others_too else own:
            group = modelled(kind, variant)
            is_varied = kind in own and kind not in self.shared
            periods.update(group.renewal_intervals, [] if is_varied else group.tau.values)
            is_rounded = is_varied and group.assumed_life != variant.assumed_life
            if group.assumed_life and not is_rounded:
                periods.add(group.assumed_life)
        return periods

    def last_strokes(self, tau: float) -> set[float]:
        """The intervals just below this one at which a proof test only replaces a stroke."""
        strokes = {group.pst_interval for group in self.varied if group.pst_interval}
        return {each * math.floor(tau / each) for each in strokes if each < tau}


def peaks_below(tau: float, period: float, margin: float) -> Iterator[float]:
    """The shorter intervals that may be worse than `tau`, since tests fall on a period's dates.

    At p/q of the period, the value is raised by less than a share of 1 / (q min(p, q)) in the
    interval would raise it. `margin` is the logarithm of the limit over the value at `tau`.
    """
    for order in range(1, _HIGHEST_ORDER + 1):
        within_period = (order, max(order, math.floor(order * period / tau) + 1))
        beyond_period = (max(order, math.ceil(order * tau / period) - 1), order)
        for p, q in {within_period, beyond_period}:
            peak, reach = period * p / q, 1 / (q * order)
            if math.gcd(p, q) == 1 and 0 < 1 - peak / tau < reach and margin < 2 * reach:
                yield peak


def with_short_cycle(longest: float, shortest: float, periods: set[float]) -> float:
    """The whole hours in a range whose dates repeat soonest, so that little need be solved."""
    cycle = math.lcm(*(max(1, round(period)) for period in periods))
    hours = range(math.floor(longest), min(math.floor(longest), math.ceil(shortest)) - 1, -1)
    return float(max(hours, key=lambda tau: math.gcd(tau, cycle)))
