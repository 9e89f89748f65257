"""Real functions with published or independent figures. docs/validation.md has the sources."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from petrisis.sis import Device, Group, KooN, SafetyFunction, Subsystem
from support.functions import function_of

TWO_DIGITS, THREE_DIGITS, FOUR_DIGITS = 0.05, 0.005, 0.0005  # Half a unit of the last, at most.


@cache
def verification(function):
    return function.verify(studies=False)


def pfd_avg(found):
    return found.pfd_avg.value


def pfh(found):
    return found.pfh.value


@dataclass(frozen=True)
class Case:
    title: str
    function: SafetyFunction
    reference: float
    tolerance: float
    read: Callable = pfd_avg

    def ours(self):
        return self.read(verification(self.function))


def iec_example(tau, published):
    times = {"tau": tau, "mttr": 8, "mrt": 8}
    logic = {"lambda_d": 5e-6, "lambda_s": 5e-6, "dc": 0.99, "beta": 0.02, "beta_d": 0.01}
    groups = {
        "2oo3 sensors": KooN(2, 3, lambda_d=2.5e-6, dc=0.9, beta=0.2, beta_d=0.1, **times),
        "1oo2D logic": KooN(1, 2, switch_over=True, **logic, **times),
        "vent valve": KooN(1, 1, lambda_d=2.5e-6, dc=0.6, **times),
        "shutdown valve": KooN(1, 1, lambda_d=5e-6, dc=0.6, **times),
    }
    function = function_of(*map(Subsystem, groups, groups.values()), target_sil=4)
    title = f"IEC 61508-6 example, {tau} h"
    for index, name in enumerate(groups):
        # After a common DD failure, the first of two repairs restores the logic. Annex B waits
        # for one whole repair time, which is twice as long.
        second_half = 0.01 * 0.99 * 5e-6 * 8 / 2 if groups[name].switch_over else 0
        yield Case(
            f"{title}: {name}",
            function,
            published[index],
            TWO_DIGITS + second_half / published[index],
            lambda found, index=index: found.subsystems[index].value.value,
        )
    yield Case(f"{title}: total", function, published[-1], TWO_DIGITS)


def alone(group, **options):
    """SIL 4 is not met, which saves the work on cautious values."""
    return function_of(Subsystem("s", group), **{"target_sil": 4} | options)


def isolator(tau):
    rates = {"lambda_s": 0, "lambda_dd": 153e-9, "lambda_du": 36.9e-9}
    return Device("isolator", on_detected="trip", element_type="A", sc=3, tau=tau, **rates)


def controller(tau, certified):
    return Device("controller", pfd_avg=certified, pfh=1.2e-8, sil=3, tau=tau)


DRIVE = Device("drive", pfh=4.5e-9, sil=2, mission_time=175200)


def neqsim_valve(coverage):
    tests = {"pst_interval": 2160, "pst_coverage": 0.6, "tau": 8760, "coverage": coverage}
    return Device("valve", lambda_d=2e-6, dc=0.5, mttr=8, mission_time="10y", **tests)


def shutting_down():
    published = {2: [1.299e-7, 3.285e-8, 3.295e-9], 1: [3.818e-10, 2.508e-11, 3.699e-13]}
    times = {"tau": 4380, "mttr": 8, "mrt": 8}
    for k, values in published.items():
        for dc, value in zip((0.6, 0.9, 0.99), values, strict=True):
            group = KooN(k, 3, lambda_d=5e-6, dc=dc, on_detected="shutdown", **times)
            title = f"{k}oo3 that shuts down, DC {dc:.0%}: PFH"
            yield Case(title, alone(group, demand_mode="high"), value, 0.01, pfh)


def cases():
    yield from iec_example(8760, [2.3e-4, 4.8e-6, 4.4e-3, 8.8e-3, 1.3e-2])
    yield from iec_example(4380, [1.1e-4, 2.6e-6, 2.2e-3, 4.4e-3, 6.7e-3])
    for tau, value in {8760: 1.62e-4, 17520: 3.23e-4, 43800: 8.08e-4, 87600: 1.62e-3}.items():
        yield Case(f"Isolator that trips, {tau} h", alone(isolator(tau)), value, THREE_DIGITS)
    yield Case("Isolator that trips: PFH", alone(isolator(8760)), 3.69e-8, THREE_DIGITS, pfh)
    tripping = Device("d", lambda_d=2.5e-6, dc=0.9, on_detected="trip")
    yield Case("1oo1 that trips: PFH", alone(tripping), 2.5e-7, THREE_DIGITS, pfh)
    yield from shutting_down()
    for tau, value in {4380: 1.8e-5, 8760: 3.1e-5, 17520: 5.7e-5, 43800: 1.34e-4}.items():
        certified = alone(controller(tau, value))
        yield Case(f"Certified controller, {tau} h", certified, value, FOUR_DIGITS)
    yield Case("Certified controller: PFH", certified, 1.2e-8, FOUR_DIGITS, pfh)
    yield Case("Certified drive: PFH", alone(DRIVE, demand_mode="high"), 4.5e-9, FOUR_DIGITS, pfh)
    for coverage, value in {0.96: 3.972e-3, 0.9: 6.322e-3}.items():
        title = f"NeqSim's valve, coverage {coverage:.0%} (independent)"
        yield Case(title, alone(neqsim_valve(coverage)), value, THREE_DIGITS)
    tests = {"pst_interval": 2190, "pst_coverage": 0.7, "tau": 8760, "coverage": 0.8}
    valve = Device("valve", lambda_du=3.37e-6, mission_time="10y", **tests)
    yield Case("PyPFD's valve (independent)", alone(valve), 3.288e-2, FOUR_DIGITS)
    leg = [
        Device("solenoid", lambda_du=2.6e-6, tau=1440),
        Device("valve", lambda_du=4.1e-6, tau=2160),
    ]
    for beta, value in {0: 4.754e-5, 0.05: 3.563e-4}.items():
        legs = alone(Group("legs", "1oo2", channel=leg, beta=beta), horizon=87600)
        yield Case(f"Two legs, beta {beta:.0%} (independent)", legs, value, FOUR_DIGITS)
