"""Groups of devices against closed forms that use no net."""

from dataclasses import replace

import numpy as np
import pytest
from support.functions import YEAR, function_of, verified
from support.reference import assert_within

import petrisis as ps
from petrisis.sis import Device, Group, KooN, Subsystem

pytestmark = pytest.mark.usefixtures("quick_compiling")

A, B = 2e-5, 5e-5  # High rates, so that every term of a closed form shows.
# It makes a vote among like devices a general group.
NOTHING = Device("nothing", lambda_du=0, p_tif=0, p_test_failure=0)
T = np.arange(0, 2 * YEAR, 0.25) + 0.125
AGE = T % YEAR


def pfd(*subsystems, **options):
    return verified(*subsystems, **options).pfd_avg.value


def one_of_two(first, second, common):
    """The probability that both have failed, from each one's whole exposure and the common one."""
    return 1 - np.exp(-first) - np.exp(-second) + np.exp(common - first - second)


def assert_mean(found, curve):
    assert found == pytest.approx(curve.mean(), rel=1e-6)


def test_common_causes_hit_like_devices_that_keep_their_own_dates():
    leg = [Device("a", lambda_du=A, tau="6 months"), Device("b", lambda_du=B, tau="2y")]
    exposure = A * (T % 4380) + B * T
    found = pfd(Group("g", "1oo2", channel=leg, beta=0.1))
    assert_mean(found, one_of_two(exposure, exposure, 0.1 * exposure))


def test_a_device_s_own_beta_wins_over_its_group_s():
    leg = [Device("a", lambda_du=A, beta=0.3), Device("b", lambda_du=B)]
    exposure = (A + B) * AGE
    found = pfd(Group("g", "1oo2", channel=leg, beta=0.1))
    assert_mean(found, one_of_two(exposure, exposure, (0.3 * A + 0.1 * B) * AGE))


def test_the_shares_of_an_inner_and_an_outer_group_add():
    pair = Group("pair", "1oo2", channel=Device("a", lambda_du=B), beta=0.1)
    x = B * AGE
    pair_works = np.exp(-0.1 * x) * (1 - (1 - np.exp(-0.85 * x)) ** 2)
    for voting, works in (("2oo2", pair_works**2), ("1oo2", 1 - (1 - pair_works) ** 2)):
        assert_mean(pfd(Group("g", voting, channel=pair, beta=0.05)), 1 - np.exp(-0.05 * x) * works)


def test_diverse_devices_share_common_causes_by_their_geometric_mean():
    a = Device("a", lambda_du=A, coverage=0.6, mission_time="2y")
    b = Device("b", lambda_du=B, coverage=0.9, mission_time="2y")
    # Of the common events, both tests find 60%, and only that of b finds 30% more.
    common = 0.1 * (A * B) ** 0.5 * (0.9 * AGE + 0.1 * T)
    expected = one_of_two(A * (0.6 * AGE + 0.4 * T), B * (0.9 * AGE + 0.1 * T), common)
    assert_mean(pfd(Group("g", "1oo2", channels=[a, b], beta=0.1)), expected)


def test_a_shared_device_is_one_device():
    shared, own = Device("supply", lambda_du=A, shared=True), Device("valve", lambda_du=B)
    group = Group("g", "1oo2", channel=[shared, own], beta=0.1)
    expected = 1 - np.exp(-A * AGE) * (1 - one_of_two(B * AGE, B * AGE, 0.1 * B * AGE))
    assert_mean(pfd(group), expected)
    assert_mean(pfd(group, Subsystem("again", shared)), expected)
    tolerances = {d.device: d.fault_tolerance for d in verified(group).subsystems[0].devices}
    assert tolerances == {"supply": 0, "valve": 1}


def test_channels_take_turns_out_of_service():
    device = Device("a", lambda_du=B, test_duration=48)
    ages = [(T - end) % YEAR for end in (48, 96)]
    down = [np.where(age > YEAR - 48, 1, -np.expm1(-B * age)) for age in ages]
    assert_mean(pfd(device), down[0])
    for channel in (device, [device, NOTHING]):
        assert_mean(pfd(Group("g", "1oo2", channel=channel)), down[0] * down[1])


def test_inner_channels_take_their_turns_within_that_of_the_outer_one():
    pair = Group("pair", "1oo2", channel=Device("a", lambda_du=0, test_duration=24))
    assert pfd(Group("g", "2oo2", channel=pair)) == 0
    series = Group("both", "2oo2", channel=Device("a", lambda_du=0, test_duration=24))
    assert pfd(Group("g", "1oo2", channel=series)) == 0
    assert pfd(Group("g", "2oo2", channel=series)) == pytest.approx(96 / YEAR)


def test_staggered_tests_are_judged_once_they_have_settled():
    ages = [(T + 4380) % YEAR, AGE]
    expected = one_of_two(B * ages[0], B * ages[1], 0.1 * B * np.minimum(*ages))
    channel = [Device("a", lambda_du=B), NOTHING]
    assert_mean(pfd(Group("g", "1oo2", channel=channel, beta=0.1, stagger=True)), expected)


RATES = {"lambda_du": B, "lambda_dd": 4e-4, "lambda_s": 3e-4, "mttr": 100}
BETAS = {"beta": 0.1, "beta_dd": 0.05, "beta_s": 0.2}


@pytest.mark.parametrize(
    ("voting", "options"),
    [
        ("2oo3", {"on_detected": "shutdown", "ccf": "mgl 0.1 0.3"}),
        ("2oo3", {"on_detected": "trip", "p_tif": 0.01, "beta_tif": 0.3, **BETAS}),
        ("1oo2D", {"switch_coverage": 0.9, **BETAS}),
        ("1oo2", {"strategy": 2, "coverage": 0.7, "demand_rate": 1e-4, "mrt": 200, **BETAS}),
        ("1oo2", {"pst_interval": 2000, "pst_coverage": 0.5, "p_test_failure": 0.1, **BETAS}),
    ],
)
def test_a_general_group_agrees_with_the_koon_group_of_its_devices(voting, options):
    device = Device("a", **RATES)
    like, general = (
        verified(Group("g", voting, channel=channel, **options), horizon="2y", target_sil=4)
        for channel in (device, [device, NOTHING])
    )
    for name in ("pfd_avg", "pfh", "spurious_trip_rate"):
        assert getattr(general, name).value == pytest.approx(getattr(like, name).value, rel=1e-7)


@pytest.mark.parametrize("reaction", ["repair", "trip", "shutdown"])
def test_what_follows_a_detected_failure(reaction):
    rate, repair = 1e-3, 1 / 100
    q = rate / (rate + repair)
    group = KooN(2, 3, lambda_du=0, lambda_dd=rate, mttr=100, on_detected=reaction)
    found = verified(Subsystem("s", group))
    two_down = 3 * q**2 * (1 - q) + q**3
    entries = 3 * q * (1 - q) ** 2 * 2 * rate
    if reaction == "repair":
        assert [found.pfd_avg.value, found.pfh.value] == pytest.approx([two_down, entries])
        assert found.spurious_trip_rate is None
    else:
        assert found.pfd_avg.value == found.pfh.value == 0
        assert found.spurious_trip_rate.value == pytest.approx(entries)


def test_a_1oo2d_group_rides_out_a_detected_safe_failure():
    group = KooN(1, 2, lambda_d=1e-6, dc=0.9, lambda_s=1e-5, switch_over=True)
    plain, switched = (ps.solve(each.net()) for each in (replace(group, switch_over=False), group))
    assert switched["spurious_trip_rate"].value == pytest.approx(2 * 0.1 * 1e-5, rel=2e-3)
    assert plain["pfd_avg"].value < switched["pfd_avg"].value
    failing = ps.solve(replace(group, switch_coverage=0.98).net())
    extra = failing["pfd_avg"].value - switched["pfd_avg"].value
    assert extra == pytest.approx(2 * 0.02 * 9e-7 * 8, rel=1e-3)


def test_a_certified_device_in_a_vote_is_a_saw_tooth():
    device = Device("a", pfd_avg=1e-4, sil=2)
    found = verified(Group("g", "1oo2", channel=device, beta=0), target_sil=3)
    assert found.pfd_avg.value == pytest.approx(4 / 3 * 1e-8, rel=1e-3)
    assert (found.architecture_sil, found.systematic_sil, found.met) == (3, 2, False)


def test_the_architecture_is_judged_device_by_device():
    smart = Device("smart", lambda_du=1e-9, lambda_dd=1e-5, element_type="B")
    plain = Device("plain", lambda_du=1e-8, element_type="A")
    trio = Group("trio", "1oo3", channel=plain, beta=0.1)
    found = verified(Group("g", channel=[smart, plain]), architecture="Route 1H", target_sil=2)
    assert [d.sil for d in found.subsystems[0].devices] == [3, 1] and not found.met
    nested = verified(Group("g", "1oo2", channel=[smart, trio], beta=0.1))
    assert [d.fault_tolerance for d in nested.subsystems[0].devices] == [1, 3]


@pytest.mark.parametrize(
    ("given", "verdict", "is_assumed"),
    [
        ({"element_type": "A"}, "met", False),
        ({"element_type": "B"}, "not met", False),
        ({"element_type": "B", "lambda_dd": 1.5e-7}, "met", False),
        ({}, "met", True),
    ],
)
def test_route_2h_asks_diagnostics_of_type_b(given, verdict, is_assumed):
    found = verified(Device("d", lambda_du=1e-7, **given), architecture="Route 2H", target_sil=2)
    assert (found.verdict, "only as assumed" in str(found)) == (verdict, is_assumed)


def test_copies_share_their_parameters_in_the_net():
    def function(rate, hours):
        leg = [Device("a", lambda_du=rate, test_duration=hours), Device("b", lambda_du=B)]
        return function_of(Group("g", "1oo2", channel=leg, beta=0.1), horizon="2y")

    changed = function(A, 10).net().with_parameters(**{"a.lambda_du": B, "a.test_duration": 90})
    expected = ps.solve(function(B, 90).net())["pfd_avg"].value
    assert ps.solve(changed)["pfd_avg"].value == pytest.approx(expected)


def test_strategy_iii_with_tests_that_take_time():
    group = KooN(1, 2, lambda_du=B, lambda_dd=1e-12, test_duration=200, strategy=3, stagger=True)
    exact = ps.solve(replace(group, strategy=1).net("3y"))
    sampled = ps.simulate(group.net("3y"), histories=20_000, seed=1, rare=False)
    for name in ("pfd_avg", "pfh"):
        assert_within(sampled[name], exact[name].value)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Device("a", lambda_du=A, pst_interval=100), "go together"),
        (lambda: Device("a", lambda_du=A, pst_interval=1, pst_coverage=1, coverage=0.5), "exceed"),
        (lambda: Device("a", lambda_du=A, pfd_avg=1e-3), "in place of failure rates"),
        (lambda: Device("a", tau="1y"), "lambda_du is missing"),
        (lambda: Device("a", lambda_du=A, on_detected="stop"), "unknown on_detected"),
        (lambda: Group("g", "2oo3D", channel=NOTHING), "only 1oo2"),
        (lambda: Group("g", "1oo2", channels=[NOTHING]), "2 entries"),
        (lambda: Group("g", "1oo2", channel=NOTHING, lambda_du=A), "cannot be given here"),
        (lambda: function_of(Device("a", pfh=1e-8)), "does not give a PFDavg"),
        (lambda: function_of(Device("a", pfd_avg=1e-4), target_pfh=1e-7), "does not give a PFH"),
        (lambda: function_of(NOTHING, target_rrf=0.01), "more than 1"),
        (lambda: function_of(NOTHING, target_rrf=300, demand_mode="high"), "does not suit"),
        (lambda: KooN(1, 3, lambda_du=A, test_duration=3000), "do not end"),
    ],
)
def test_what_cannot_be_meant_is_refused(build, cause):
    with pytest.raises(ps.ModelError, match=cause):
        build()


def test_shares_that_add_up_to_too_much_are_refused():
    pair = Group("pair", "1oo2", channel=Device("a", lambda_du=B), beta=0.6)
    with pytest.raises(ps.ModelError, match="common causes of a"):
        function_of(Group("g", "1oo2", channel=pair, beta=0.6))
