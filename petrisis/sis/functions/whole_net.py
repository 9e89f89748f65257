"""The net that `SafetyFunction.net` returns, with all its measures and its warnings."""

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


def whole_net(
    function: FunctionDescription, *, with_subsystems: bool = True
) -> tuple[Net, list[Notice]]:
    hardware, notices = resolved(function)
    horizon, is_settled = horizon_of_net(hardware)
    built = build(hardware, PrebuiltNet(function.name, horizon=float(horizon)), to_solve=False)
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
    assert isinstance(net, PrebuiltNet)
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
