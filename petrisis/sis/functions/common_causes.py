"""The common causes of a function's groups, as transitions that fail like devices together."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from petrisis.model.delays import Exponential
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.scope import Scope
from petrisis.sis.functions.hardware import Kind, Unit, Vote, units_in
from petrisis.sis.functions.like_devices import Cause, Copies, causes_of, like_devices
from petrisis.sis.functions.net_parameters import SharedParameters
from petrisis.sis.koon.koon import describe
from petrisis.sis.koon.modes import Boundary, Mode
from petrisis.systems.common_cause import Parametric, parameters_of, split_by_formula
from petrisis.systems.terms import Amount, Term, greatest, least

_BOX = "Common causes"
_NEGLIGIBLE_SHARE = 1e-12  # So small a share of a rate is only a rounding error.
# With more combinations of modes, those that cannot occur at the present coverages are left out.
_MOST_IDLE_COMBINATIONS = 64

ModesByRate = Mapping[str, Sequence[Mode]]  # By the name of the rate that they divide.


class _Event(NamedTuple):
    """It hits the like devices in the channels with these `numbers`, which count from 0."""

    cause: Cause
    numbers: Sequence[int]
    rate: Amount

    @property
    def units(self) -> list[Unit]:
        return units_in(*(unit for number in self.numbers for unit in self.cause.like[number]))


class CommonCauses:
    """Made before the devices are added, since it takes its share of their rates.

    `own_values` and `common_faults` are by the name of a device. The first has what is left to it
    of its parameters, and the second the place of a test-independent failure that it shares.
    """

    def __init__(
        self, votes: Sequence[Vote], parameters: SharedParameters, with_safe_failures: bool
    ) -> None:
        self.parameters = parameters
        self.net = parameters.net
        self.own_values: dict[str, dict[str, Amount]] = defaultdict(dict)
        self.common_faults: dict[str, str] = {}
        causes = [cause for vote in votes for cause in causes_of(vote)]
        if not with_safe_failures:
            causes = [cause for cause in causes if cause.rate_name != "lambda_s"]
        self._events = [event for cause in causes for event in self._take_shares(cause)]
        for vote in votes:
            for like in like_devices(vote):
                self._add_common_fault(vote, like)

    def _take_shares(self, cause: Cause) -> list[_Event]:
        """Return the events of a cause, and take their rates from those of the devices."""
        base, (alone, *together) = self._split(cause, self._base_rate(cause))
        self._leave(cause, cause.units, base, alone)
        events = [
            _Event(cause, numbers, rate)
            for size, rate in enumerate(together, 2)
            if rate
            for numbers in combinations(range(len(cause.like)), size)
        ]
        for twins in cause.twins:
            own = self._value(cause.kinds[twins[0]], cause.rate_name)
            excess, (alone, *_, rate) = self._split(cause, Term(f"max(0, {own - base})"))
            events.append(_Event(cause, twins, rate))
            self._leave(cause, events[-1].units, excess, alone)
        return events

    def _leave(self, cause: Cause, units: Sequence[Unit], base: Amount, alone: Amount) -> None:
        """Of the rate `base`, only `alone` stays with these devices."""
        for unit in units:
            values = self.own_values[unit.name]
            rest = values.get(cause.rate_name, self._value(unit.kind, cause.rate_name))
            rest = alone if rest == base else rest - (base - alone)
            if Scope(self.net.parameters).fixed(str(rest)) < _NEGLIGIBLE_SHARE * max(cause.rates):
                rest = Term(f"max(0, {rest})")  # Rounding may take it below zero.
            values[cause.rate_name] = rest

    def _base_rate(self, cause: Cause) -> Term:
        rates = [self._value(kind, cause.rate_name) for kind in cause.kinds]
        if len(set(rates)) == 1:
            return rates[0]
        return Term(f"({' * '.join(f'{rate}^(1/{len(rates)})' for rate in rates)})")

    def _split(self, cause: Cause, base: Term) -> tuple[Amount, Sequence[Amount]]:
        model = cause.model
        if not isinstance(model, Parametric):
            return cause.base_rate, cause.event_rates()  # Its formula is not known.
        suffix = cause.argument.removeprefix("ccf")
        values = [
            self.parameters.term(cause.owner, name + suffix, value)
            for name, value in parameters_of(model).items()
        ]
        return base, split_by_formula(model, values, len(cause.like), base)

    def _value(self, kind: Kind, name: str) -> Term:
        return self.parameters.term(kind.name, name, getattr(kind.group, name))

    def _add_common_fault(self, vote: Vote, like: Sequence[Copies]) -> None:
        """Draw the test-independent failure that like devices share in their outermost vote."""
        units = units_in(*(unit for copies in like for unit in copies))
        groups = [describe(unit.kind.group) for unit in units]
        is_drawn = any(unit.name in self.common_faults for unit in units)
        if len(like) < 2 or is_drawn or not all(g.p_tif * g.beta_tif for g in groups):
            return
        kinds = [copies[0].kind for copies in like]
        common = least(self._value(k, "beta_tif") * self._value(k, "p_tif") for k in kinds)
        name = f"{vote.name}.{kinds[0].name} tif"
        undrawn = self.net.place(f"{name} unknown", 1, group=_BOX)
        failed = self.net.place(f"{name} common", group=_BOX)
        self.net.transition(
            f"{name} in all", inputs=undrawn, outputs=failed, weight=str(common), group=_BOX
        )
        self.net.transition(
            f"{name} not in all", inputs=undrawn, weight=str(1 - common), group=_BOX
        )
        for unit in units:
            own = self._value(unit.kind, "p_tif") - common
            self.own_values[unit.name]["p_tif"] = Term(
                f"if({common} < 1, ({own}) / ({1 - common}), 0)"
            )
            self.common_faults[unit.name] = quote(failed)

    def add_events(self, modes: Mapping[str, ModesByRate]) -> None:
        """Call this once the devices are in the net. `modes` are theirs, by their names."""
        for event in self._events:
            self._add_event(event, modes)

    def _add_event(self, event: _Event, modes: Mapping[str, ModesByRate]) -> None:
        cause, numbers, rate = event
        units = event.units
        start = f"{cause.vote.name}.{cause.kinds[0].name}"
        end = "" if len(numbers) == len(cause.like) else "".join(f"_{n + 1}" for n in numbers)
        by_kind = {unit.kind.name: (unit, modes[unit.name][cause.rate_name]) for unit in units}
        for hit, share in self._overlaps(list(by_kind.values())):
            mode_of = dict(zip(by_kind, hit, strict=True))
            inputs, outputs = {}, {}
            for unit in units:  # One firing fails those of them that are working.
                place = f"{unit.name}.{mode_of[unit.kind.name].name}"
                inputs[f"{place}_ok"] = outputs[f"{place}_failed"] = quote(f"{place}_ok")
            name = f"{start}.{'_'.join(mode.name for mode in hit)}_ccf{end}"
            delay = Exponential(str(share * rate))
            self.net.transition(name, delay, inputs=inputs, outputs=outputs, group=_BOX)

    def _overlaps(
        self, devices: Sequence[tuple[Unit, Sequence[Mode]]]
    ) -> Iterator[tuple[tuple[Mode, ...], Amount]]:
        """Each combination of a mode of each kind, and its share of the events.

        An event that one device's test can find is found by any test with a higher coverage.
        """
        choices = [modes for _, modes in devices]
        keeps_idle = math.prod(map(len, choices)) <= _MOST_IDLE_COMBINATIONS
        for hit in product(*choices) if keeps_idle else _overlapping(choices):
            pairs = [(unit.kind, mode) for (unit, _), mode in zip(devices, hit, strict=True)]
            upper = least(self._boundary(kind, mode.upper) for kind, mode in pairs)
            lower = greatest(self._boundary(kind, mode.lower) for kind, mode in pairs)
            share = upper - lower
            if len(hit) > 1 and lower != 0:
                share = Term(f"max(0, {share})")
            if share != 0:
                yield hit, share

    def _boundary(self, kind: Kind, boundary: Boundary) -> Amount:
        if boundary.parameter and 0 < boundary.value < 1:
            return self.parameters.term(kind.name, boundary.parameter, boundary.value)
        return boundary.value


def _overlapping(choices: Sequence[Sequence[Mode]]) -> Iterator[tuple[Mode, ...]]:
    """The combinations of modes that have a share in common."""
    for start in sorted({mode.lower.value for modes in choices for mode in modes} - {1}):
        yield tuple(next(m for m in modes if m.upper.value > start) for modes in choices)
