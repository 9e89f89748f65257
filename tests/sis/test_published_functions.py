"""Real functions against the figures of their sources. docs/validation.md names the sources."""

import numpy as np
import pytest
from support.functions import YEAR, function_of, verified
from support.published_cases import DRIVE, cases, controller, isolator, neqsim_valve

from petrisis import sis
from petrisis.sis import Device, KooN
from petrisis.sis.functions.advice import gathering


@pytest.mark.parametrize("case", list(cases()), ids=lambda case: case.title)
def test_a_published_figure(case):
    assert case.ours() == pytest.approx(case.reference, rel=case.tolerance, abs=0)


def test_the_architecture_and_the_trips_of_an_isolator():
    found = verified(isolator(YEAR), architecture="Route 1H", target_sil=3)
    [device] = found.subsystems[0].devices
    assert (int(100 * device.sff), device.sil, device.sc) == (80, 2, 3)
    assert found.spurious_trip_rate.value == pytest.approx(153e-9, rel=1e-4)


def test_a_certificate_holds_over_any_horizon_and_sets_the_level():
    found = verified(
        controller(43800, 1.34e-4), target_sil=3, architecture="Route 1H", horizon="7y"
    )
    assert found.met and found.pfd_avg.value == pytest.approx(1.34e-4)
    assert not verified(controller(4380, 1.8e-5), target_sil=4).met
    levels = [verified(DRIVE, target_sil=level, demand_mode="high").met for level in (2, 3)]
    assert levels == [True, False]


def test_partial_strokes_start_anew_at_each_proof_test():
    t = np.arange(10 * YEAR) + 0.5
    exposure = 0.6 * (t % YEAR % 2160) + 0.3 * (t % YEAR) + 0.1 * t
    expected = 1 - np.exp(-1e-6 * exposure).mean() / (1 + 8e-6)
    assert verified(neqsim_valve(0.9)).pfd_avg.value == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("hft", "sc", "met"), [(1, 3, True), (0, 3, False), (1, 2, False)])
def test_a_plc_with_internal_fault_tolerance(hft, sc, met):
    plc = Device("PLC", lambda_du=6.77e-9, lambda_su=1.85e-7, element_type="B", hft=hft, sc=sc)
    assert verified(plc, target_sil=3, architecture="Route 1H").met == met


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
def test_the_longest_interval(group, published, monkeypatch):
    monkeypatch.setattr(gathering, "strategies", lambda variants: ())  # They take seconds.
    # The published value is by Annex B, which is a little more cautious than the net.
    longest = function_of(sis.Subsystem("s", group), target_pfd=1e-3).verify().longest_interval
    assert published < longest < 1.02 * published
