"""The net that `SafetyFunction.net` returns, with all its measures and its warnings."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind, prefixed
from petrisis.model.units import HOURS_IN
from petrisis.sis.functions.building import MEASURES, TRIPS, build
from petrisis.sis.functions.cycles import horizon_of_net
from petrisis.sis.functions.description import FunctionDescription
from petrisis.sis.functions.hardware import Hardware
from petrisis.sis.functions.resolving import resolved
from petrisis.sis.koon.koon import KooN, checked_net, missing_units
from petrisis.sis.prebuilt_net import Doubt, PrebuiltNet, doubts_of, keep_doubts, notices_of

_PERIOD = re.compile(r".*\.(tau(_[0-9]+)?|mission_time|full_test_interval|assumed_life)")
_NEGLIGIBLE_REST = 0.005  # The share of the horizon by which it may miss the end of an interval.
_UNFINISHED_CYCLE = Doubt(
    "horizon",
    Notice(
        NoticeKind.INPUT,
        "the horizon does not hold whole cycles of the new intervals, so the means may be too "
        "low; change the intervals in the safety function, and build its net again",
    ),
)


class _WholeNet(PrebuiltNet):
    """It warns of changes that would give another net if they were made to the function."""

    _periods: Mapping[str, float] = {}  # The intervals whose whole cycles its horizon holds.
    _certified_intervals: tuple[str, ...] = ()

    def _changed(self, values: Mapping[str, Any]) -> tuple[PrebuiltNet, list[Doubt]]:
        net, doubts = super()._changed(values)
        return net, [*doubts, *self._doubts_about_schedule(values, net)]

    def _doubts_about_schedule(self, values: Mapping[str, Any], changed: Net) -> Iterator[Doubt]:
        present = changed.parameters
        periods = [present[name] for name, built in self._periods.items() if present[name] != built]
        if changed.horizon and any(_is_unfinished(each, changed.horizon) for each in periods):
            yield _UNFINISHED_CYCLE
        for name in self._certified_intervals:
            if name in values:
                text = f"this net scales a certified figure with {name}, which verify does not do"
                yield Doubt(name, Notice(NoticeKind.INPUT, text))

    def _is_outdated(self, doubt: Doubt, values: Mapping[str, Any], changed: Net) -> bool:
        return doubt == _UNFINISHED_CYCLE or super()._is_outdated(doubt, values, changed)


def _keep_schedule(net: _WholeNet, function: FunctionDescription, hardware: Hardware) -> None:
    if function.measure == "pfd_avg":
        certified = [kind.name for kind in hardware.kinds() if kind.rating.is_certified]
        net._certified_intervals = tuple(f"{name}.tau" for name in certified)
    if hardware.whole_cycles:
        net._periods = {k: v for k, v in net.parameters.items() if _PERIOD.fullmatch(k)}


def _is_unfinished(period: float, horizon: float) -> bool:
    rest = horizon % period if period > 0 else 0.0
    return min(rest, period - rest) > _NEGLIGIBLE_REST * horizon


def whole_net(
    function: FunctionDescription, *, with_subsystems: bool = True
) -> tuple[Net, list[Notice]]:
    hardware, notices = resolved(function)
    horizon, is_settled = horizon_of_net(hardware)
    built = build(hardware, _WholeNet(function.name, horizon=float(horizon)), to_solve=False)
    # A tree or a plot shows the first measure, unless it is told otherwise.
    net = built.with_measures(dict.fromkeys([function.measure, *MEASURES]))
    for subsystem, readings in built.subsystems.items() if with_subsystems else ():
        for name in (*MEASURES, TRIPS):
            if measure := readings.measure(name):
                net.measure(f"{subsystem}.{name}", measure)
    doubts = _doubts_about_devices(function, hardware)
    doubts += [Doubt("", notice) for notice in notices]
    if not is_settled:
        text = (
            f"this net covers {horizon / HOURS_IN['year']:.0f} years from new, so its means may be "
            "lower than those over whole cycles in the long run, which verify gives"
        )
        doubts.append(Doubt("horizon", Notice(NoticeKind.INPUT, text)))
    assert isinstance(net, _WholeNet)
    _keep_schedule(net, function, hardware)
    keep_doubts(net, doubts)
    return net, notices_of(doubts)


def _doubts_about_devices(function: FunctionDescription, hardware: Hardware) -> list[Doubt]:
    groups = {part.name for part in function.subsystems if isinstance(part.group, KooN)}
    doubts = []
    for kind in hardware.kinds():
        if kind.name in groups:
            own = doubts_of(checked_net(kind.group, None, None, counts_every_failure=True)[0])
        else:
            own = tuple(Doubt("", notice) for notice in missing_units(kind.group))
        for doubt in own:
            notice = prefixed(f"{kind.name}: ", doubt.notice)
            doubts.append(Doubt(f"{kind.name}.{doubt.name}", notice, doubt.cause))
    return doubts
