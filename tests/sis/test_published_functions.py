"""Real functions against the figures of their sources. docs/validation.md names the sources."""

import numpy as np
import pytest
from support.functions import YEAR, function_of, verified

from petrisis import sis
from petrisis.sis import Device, Group, KooN, Subsystem


def pfd(*subsystems, **options):
    return verified(*subsystems, **options).pfd_avg.value


@pytest.mark.parametrize(
    ("tau", "published"),
    [
        (8760, [2.3e-4, 4.8e-6, 4.4e-3, 8.8e-3, 1.3e-2]),
        (4380, [1.1e-4, 2.6e-6, 2.2e-3, 4.4e-3, 6.7e-3]),
    ],
)
def test_the_example_of_iec_61508(tau, published):
    times = {"tau": tau, "mttr": 8, "mrt": 8}
    logic = {"lambda_d": 5e-6, "lambda_s": 5e-6, "dc": 0.99, "beta": 0.02, "beta_d": 0.01}
    found = verified(
        Subsystem("sensors", KooN(2, 3, lambda_d=2.5e-6, dc=0.9, beta=0.2, beta_d=0.1, **times)),
        Subsystem("logic", KooN(1, 2, switch_over=True, **logic, **times)),
        Subsystem("vent", KooN(1, 1, lambda_d=2.5e-6, dc=0.6, **times)),
        Subsystem("shutdown", KooN(1, 1, lambda_d=5e-6, dc=0.6, **times)),
    )
    ours = [*(part.value.value for part in found.subsystems), found.pfd_avg.value]
    # After a common DD failure, the first of two repairs restores the logic. Annex B waits for one
    # whole repair time, which is twice as long.
    ours[1] += 0.01 * 0.99 * 5e-6 * 8 / 2
    assert ours == pytest.approx(published, rel=0.5 / 11)  # Half a unit of the second digit.


ISOLATOR = {"lambda_s": 0, "lambda_dd": 153e-9, "lambda_du": 36.9e-9, "on_detected": "trip"}


@pytest.mark.parametrize(
    ("tau", "published"), [(8760, 1.62e-4), (17520, 3.23e-4), (43800, 8.08e-4), (87600, 1.62e-3)]
)
def test_an_isolator_that_trips_on_a_detected_failure(tau, published):
    isolator = Device("isolator", element_type="A", sc=3, tau=tau, **ISOLATOR)
    found = verified(isolator, architecture="Route 1H")
    assert found.pfd_avg.value == pytest.approx(published, rel=0.004)
    assert found.pfh.value / (1 - found.pfd_avg.value) == pytest.approx(3.69e-8)
    [device] = found.subsystems[0].devices
    assert (round(device.sff, 1), device.sil, device.sc) == (0.8, 2, 3)
    assert found.spurious_trip_rate.value == pytest.approx(153e-9, rel=1e-4)


@pytest.mark.parametrize("reaction", ["trip", "shutdown"])
def test_the_pfh_of_one_channel_that_trips(reaction):
    found = verified(Device("d", lambda_d=2.5e-6, dc=0.9, on_detected=reaction), demand_mode="high")
    assert found.value.value == pytest.approx(2.5e-7)


@pytest.mark.parametrize(
    ("k", "dc", "published"),
    [
        (2, 0.6, 1.299e-7),
        (2, 0.9, 3.285e-8),
        (2, 0.99, 3.295e-9),
        (1, 0.6, 3.818e-10),
        (1, 0.9, 2.508e-11),
        (1, 0.99, 3.699e-13),
    ],
)
def test_the_pfh_of_a_vote_that_shuts_down(k, dc, published):
    group = KooN(k, 3, lambda_d=5e-6, dc=dc, tau=4380, mttr=8, mrt=8, on_detected="shutdown")
    found = verified(Subsystem("s", group), demand_mode="high")
    assert found.pfh.value == pytest.approx(published, rel=0.01)


@pytest.mark.parametrize(("tau", "published"), [(4380, 1.8e-5), (43800, 1.34e-4)])
@pytest.mark.parametrize("horizon", [None, "7y"])
def test_a_certified_controller(tau, published, horizon):
    controller = Device("controller", pfd_avg=published, pfh=1.2e-8, sil=3, tau=tau)
    found = verified(controller, target_sil=3, architecture="Route 1H", horizon=horizon)
    assert [found.pfd_avg.value, found.pfh.value] == pytest.approx([published, 1.2e-8], rel=2e-4)
    assert found.met and not verified(controller, target_sil=4).met


def test_a_certified_drive():
    drive = Device("drive", pfh=4.5e-9, sil=2, mission_time=175200)
    found = verified(drive, target_sil=2, demand_mode="high", architecture="Route 1H")
    assert found.value.value == pytest.approx(4.5e-9) and found.met
    assert not verified(drive, target_sil=3, demand_mode="high").met


@pytest.mark.parametrize(("coverage", "independent"), [(0.96, 3.972e-3), (0.9, 6.322e-3)])
def test_a_valve_whose_strokes_do_not_divide_the_year(coverage, independent):
    tests = {"pst_interval": 2160, "pst_coverage": 0.6, "tau": YEAR, "coverage": coverage}
    ours = pfd(Device("valve", lambda_d=2e-6, dc=0.5, mttr=8, mission_time="10y", **tests))
    # The independent value does not let a proof test find what a stroke finds.
    assert 0.998 * independent < ours < independent
    t = np.arange(10 * YEAR) + 0.5
    exposure = 0.6 * (t % YEAR % 2160) + (coverage - 0.6) * (t % YEAR) + (1 - coverage) * t
    assert ours == pytest.approx(1 - np.exp(-1e-6 * exposure).mean() / (1 + 8e-6), rel=1e-6)


def test_a_valve_with_strokes_an_imperfect_test_and_replacement():
    tests = {"pst_interval": 2190, "pst_coverage": 0.7, "tau": YEAR, "coverage": 0.8}
    valve = Device("valve", lambda_du=3.37e-6, mission_time="10y", **tests)
    assert pfd(valve) == pytest.approx(3.288e-2, abs=0.0005e-2)


@pytest.mark.parametrize(("hft", "sc", "met"), [(1, 3, True), (0, 3, False), (1, 2, False)])
def test_a_plc_with_internal_fault_tolerance(hft, sc, met):
    plc = Device("PLC", lambda_du=6.77e-9, lambda_su=1.85e-7, element_type="B", hft=hft, sc=sc)
    assert verified(plc, target_sil=3, architecture="Route 1H").met == met


@pytest.mark.parametrize(("beta", "independent"), [(0, 4.754e-5), (0.05, 3.563e-4)])
def test_two_legs_whose_devices_have_their_own_intervals(beta, independent):
    leg = [
        Device("solenoid", lambda_du=2.6e-6, tau=1440),
        Device("valve", lambda_du=4.1e-6, tau=2160),
    ]
    ours = pfd(Group("legs", "1oo2", channel=leg, beta=beta), horizon=87600)
    assert float(f"{ours:.3e}") == independent


@pytest.mark.parametrize("target", [{"target_pfd": 3.33e-3}, {"target_rrf": 300}])
def test_a_target_within_the_band(target):
    device = Device("d", pfd_avg=5e-3, sil=2)
    assert verified(device, target_sil=2).met
    for level in (2, None):
        found = verified(device, target_sil=level, **target)
        assert (found.verdict, found.function.target_sil) == ("not met", 2)


@pytest.mark.parametrize(
    ("group", "published"),
    [
        (KooN(2, 3, lambda_du=5e-7, lambda_dd=8e-7, beta=0.1, beta_d=0.1, mttr=8, mrt=8), 31761),
        (KooN(1, 2, lambda_du=2e-6, lambda_dd=1e-6, beta=0.05, beta_d=0.025, mttr=8, mrt=8), 14680),
    ],
)
def test_the_longest_interval(group, published):
    # The published value is by Annex B, which is a little more cautious than the net.
    longest = function_of(sis.Subsystem("s", group), target_pfd=1e-3).verify().longest_interval
    assert published < longest < 1.02 * published
