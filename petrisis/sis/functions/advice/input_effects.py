"""What a function gains if each of its inputs is halved.

A slope would mislead: the value has peaks where dates coincide, and one per cent of a coverage
may be all that a test misses. Half an interval keeps every date that coincided.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from petrisis.model.errors import ModelError
from petrisis.model.results.result import Estimate
from petrisis.sis.functions.advice.records import InputEffect
from petrisis.sis.functions.advice.variants import RARELY_DOWN, Variants
from petrisis.sis.functions.description import FunctionDescription
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.hardware import Changes, Hardware, Kind, Vote, changed
from petrisis.sis.functions.like_devices import check_common_causes
from petrisis.sis.functions.turns import check_turns
from petrisis.sis.koon.koon import KooN, describe
from petrisis.systems.common_cause import BetaFactor

_COVERAGES = ("coverage", "pst_coverage", "insert_coverage", "switch_coverage")
_BETAS = {"ccf": "beta", "ccf_dd": "beta_dd"}
_RATES = ("lambda_du", "lambda_dd")
_RATE_AND_DIAGNOSTICS = ("lambda_d", "diagnostic_coverage")  # They can be given in their place.
_OF_DEVICES = (
    *_RATES,
    *_RATE_AND_DIAGNOSTICS,
    "tau",
    "mttr",
    "mrt",
    "pst_interval",
    "full_test_interval",
    "mission_time",
    "test_duration",
    "p_tif",
    "p_test_failure",
    "p_human_error",
    *_COVERAGES,
    *_BETAS,
)
# The rates and intervals of a certified device only stand in for its figures.
_OF_CERTIFIED = ("test_duration", *_BETAS)
_OF_VOTES = ("switch_coverage", *_BETAS)
_TOLERANCE = 1e-4  # The mismatch of cycles that is good enough for a comparison.


@dataclass(frozen=True)
class _Input:
    """One argument of a device or group, in all its copies."""

    owner: str
    argument: str
    kinds: tuple[Kind, ...]
    votes: tuple[Vote, ...]

    @property
    def name(self) -> str:
        return f"{self.owner}.{_BETAS.get(self.argument, self.argument)}"

    @property
    def present(self) -> float | None:
        values = {number for value in self.values for number in _numbers(value)}
        return values.pop() if len(values) == 1 else None

    @property
    def values(self) -> list[Any]:
        holders: list[KooN | Vote] = [*(kind.group for kind in self.kinds), *self.votes]
        return [_value_in(holder, self.argument) for holder in holders]

    def halved_in(self, hardware: Hardware) -> Hardware:
        variant = changed(
            hardware,
            lambda kind: _changes(kind.group, self.argument) if kind in self.kinds else None,
            lambda vote: _changes(vote, self.argument) if vote in self.votes else None,
        )
        for root in variant.subsystems.values():
            check_common_causes(root)
            check_turns(root)
        return variant


def input_effects(function: FunctionDescription, variants: Variants) -> tuple[InputEffect, ...]:
    """Largest first. An input is left out if it hardly matters, or cannot be halved alone."""
    hardware = variants.hardware
    can_add = variants.are_independent and variants.means(hardware)["pfd_avg"].value <= RARELY_DOWN
    value_of = variants.summed if can_add else variants.value
    before = value_of(hardware, _TOLERANCE)
    if not before.value:
        return ()
    effects = []
    for each in _inputs(function, hardware):
        with suppress(ModelError):
            after = value_of(each.halved_in(hardware), _TOLERANCE)
            effects.append(_effect(each, before, after))
    notable = [effect for effect in effects if abs(effect.change) > _TOLERANCE]
    return tuple(sorted(notable, key=lambda effect: -round(abs(effect.change), 7)))


def _effect(changed_input: _Input, before: Estimate, after: Estimate) -> InputEffect:
    present = changed_input.present
    return InputEffect(
        name=changed_input.name,
        present=present,
        improved=None if present is None else _halved(changed_input.argument, present),
        change=after.value / before.value - 1,
        stderr=math.hypot(after.stderr, before.stderr) / before.value,
    )


def _inputs(function: FunctionDescription, hardware: Hardware) -> Iterator[_Input]:
    names = list(dict.fromkeys(_names_in(function)))
    for owner in names:
        kinds = [kind for kind in hardware.kinds() if _owner(kind.name, names, hardware) == owner]
        votes = [vote for vote in hardware.votes() if _owner(vote.title, names, hardware) == owner]
        for argument in _OF_DEVICES:
            if argument == "p_tif" and function.measure == "pfh":
                continue  # The verdict counts it beside the value.
            own_kinds = tuple(kind for kind in kinds if _matters_in(kind, argument))
            found = _Input(
                owner, argument, own_kinds, tuple(votes) if argument in _OF_VOTES else ()
            )
            best = 1 if _is_coverage(argument) else 0
            if any(number != best for value in found.values for number in _numbers(value)):
                yield found


def _names_in(function: FunctionDescription) -> Iterator[str]:
    """The names of its subsystems, groups and devices."""
    pending = [part.group for part in function.subsystems]
    yield from (part.name for part in function.subsystems)
    for member in pending:
        if isinstance(member, Device | Group):
            yield member.name
        if isinstance(member, Group):
            pending += [each for channel in member.channels for each in channel]


def _owner(prefix: str, names: list[str], hardware: Hardware) -> str:
    """The name that the user gave. Copies that differ have a subsystem, and a number, with it."""
    candidates = [prefix]
    for subsystem in hardware.subsystems:
        own = prefix.removeprefix(f"{subsystem}.")
        candidates += [own, own.rpartition(" ")[0]] if own != prefix else []
    return next((name for name in candidates if name in names), prefix)


def _matters_in(kind: Kind, argument: str) -> bool:
    if kind.rating.is_certified and argument not in _OF_CERTIFIED:
        return False
    if argument in (*_RATES, *_RATE_AND_DIAGNOSTICS):
        return ("diagnostic_coverage" in kind.given) == (argument in _RATE_AND_DIAGNOSTICS)
    return argument not in ("mttr", "ccf_dd") or describe(kind.group).dd.occur


def _is_coverage(argument: str) -> bool:
    return argument.endswith("coverage")


def _value_in(holder: KooN | Vote, argument: str) -> Any:
    if isinstance(holder, Vote) or argument not in _RATE_AND_DIAGNOSTICS:
        return getattr(holder, argument)
    if argument == "lambda_d":
        return tuple(du + dd for du, dd in _rates_by_channel(holder))
    return tuple(dd / (du + dd) if dd else 0.0 for du, dd in _rates_by_channel(holder))


def _rates_by_channel(group: KooN) -> list[tuple[float, float]]:
    description = describe(group)
    return list(zip(description.du.rate.values, description.dd.rate.values, strict=True))


def _changes(holder: KooN | Vote, argument: str) -> Changes:
    if isinstance(holder, Vote) or argument not in _RATE_AND_DIAGNOSTICS:
        return {argument: _halved(argument, getattr(holder, argument))}
    if argument == "lambda_d":
        return {name: _halved(name, getattr(holder, name)) for name in _RATES}
    detected = [dd + du / 2 for du, dd in _rates_by_channel(holder)]
    return {
        "lambda_du": _halved("lambda_du", holder.lambda_du),
        "lambda_dd": detected if len(set(detected)) > 1 else detected[0],
    }


def _numbers(value: Any) -> list[float]:
    """There are none in an input that was left out, or in a model other than a beta factor."""
    if isinstance(value, BetaFactor):
        return [float(value.beta)]
    if isinstance(value, tuple):
        return list(value)
    return [value] if isinstance(value, float | int) else []


def _halved(argument: str, value: Any) -> Any:
    if isinstance(value, BetaFactor):
        return BetaFactor(float(value.beta) / 2)
    if isinstance(value, tuple):
        return tuple(each / 2 for each in value)
    if not _numbers(value):
        return value
    return (1 + value) / 2 if _is_coverage(argument) else value / 2
