"""Ways in which a verdict was, or could be, better than the function deserves."""

from dataclasses import replace

import numpy as np
import pytest
from support.functions import YEAR, function_of, verified
from support.reference import assert_within

import petrisis as ps
from petrisis.sis import Device, Group, KooN, Subsystem

SIX_YEARS = Device("valve", lambda_du="430 FIT", tau="6y", coverage=1, mrt=0)


def saw_tooth(rate, interval):
    return 1 + np.expm1(-rate * interval) / (rate * interval)


def caveats(found):
    return [notice for notice in found.warnings if notice.kind == "assumption"]


def test_with_no_horizon_the_tests_repeat_for_ever():
    found = verified(SIX_YEARS, target_sil=2)
    assert found.pfd_avg.value == pytest.approx(saw_tooth(430e-9, 6 * YEAR)) and not found.met
    assert ps.solve(found.function.net())["pfd_avg"].value == pytest.approx(found.pfd_avg.value)


def test_a_horizon_decides_but_whole_cycles_warn():
    found = verified(SIX_YEARS, target_sil=2, horizon="10y")
    assert found.met and found.pfd_avg.value == pytest.approx(9.73e-3, abs=5e-6)
    assert found.whole_cycles_value.value == pytest.approx(saw_tooth(430e-9, 6 * YEAR))
    assert "whole cycles" in caveats(found)[0] and "only as assumed" in str(found).splitlines()[0]


def test_the_life_of_another_subsystem_does_not_help():
    valve = Device("valve", lambda_du=8e-7, coverage=0.77, mission_time="10y")
    found = verified(valve, Device("logic", lambda_du=1e-8, mission_time="15y"), target_sil=2)
    t = np.arange(10 * YEAR) + 0.5
    own = -np.expm1(-8e-7 * (0.77 * (t % YEAR) + 0.23 * t)).mean()
    assert found.subsystems[0].value.value == pytest.approx(own) and not found.met


def test_an_assumed_life_ends_only_what_tests_miss():
    found = verified(Device("d", lambda_du=1e-7, tau="3y", coverage=0.9))
    t = np.arange(30 * YEAR) + 0.5
    exposure = 0.9 * (t % (3 * YEAR)) + 0.1 * (t % (10 * YEAR))
    assert found.pfd_avg.value == pytest.approx(-np.expm1(-1e-7 * exposure).mean())
    rarely = verified(Device("d", lambda_du=1e-7, tau="25y", coverage=0.5))
    assert rarely.pfd_avg.value == pytest.approx(saw_tooth(1e-7, 25 * YEAR))


def test_intervals_with_no_common_cycle_have_an_honest_error():
    taus = (31761.3, 12345.7)
    found = verified(*(Device(f"d{tau}", lambda_du=1e-7, tau=tau) for tau in taus), target_sil=4)
    low, high = found.pfd_avg.interval
    assert low < 1 - np.prod([1 - saw_tooth(1e-7, tau) for tau in taus]) < high < 1.001 * low


def test_wear_out_that_is_never_replaced_is_judged_in_the_long_run():
    wear = ps.Weibull(3, "15y")
    found = verified(Subsystem("s", KooN(1, 1, lambda_du=0, wear_out=wear)))
    # Each failure stays for half a year, and one comes in each mean life and half a year.
    assert found.pfd_avg.value == pytest.approx(0.5 / (15 * 0.8929795 + 0.5), rel=1e-3)


def test_damage_by_tests_counts_from_the_first_interval():
    found = verified(Device("d", lambda_du=0, p_test_failure=0.01))
    assert found.pfd_avg.value == pytest.approx(0.01)


def test_wear_out_counts_in_the_safe_failure_fraction():
    group = KooN(1, 1, lambda_du=1e-8, lambda_dd=2e-6, wear_out=ps.Weibull(1, 1e6))
    found = verified(Subsystem("s", group), architecture="Route 1H", target_sil=2, horizon="1y")
    assert found.subsystems[0].constraint.sff == pytest.approx(2 / 3.01) and not found.met


def test_in_high_demand_failures_that_last_no_time_count():
    device = Device("d", lambda_du=5e-8, lambda_dd=5e-6, mttr=0)
    assert verified(device, demand_mode="high").value.value == pytest.approx(5.05e-6)


@pytest.mark.parametrize(("p_tif", "met"), [(0.99, False), (0.1, False), (0.01, True)])
def test_in_high_demand_failures_from_the_start_count(p_tif, met):
    found = verified(Device("d", lambda_du=5e-7, p_tif=p_tif), demand_mode="high")
    assert found.met == met and found.failed_from_start == pytest.approx(p_tif)
    assert "Share of time down" in str(found)


GIVEN = {"tau": "1y", "coverage": 1, "mrt": 0, "mttr": 8}


@pytest.mark.parametrize(
    ("name", "inputs", "cautious", "options"),
    [
        ("tau", {"lambda_du": 1e-6, "tau": None}, {"tau": "5y"}, {}),
        ("coverage", {"lambda_du": 2e-6, "coverage": None}, {"coverage": 0.9}, {}),
        ("beta", {"lambda_du": 1.5e-5, "voting": "1oo2"}, {"beta": 0.1}, {}),
        (
            "beta_dd",
            {"lambda_du": 1e-7, "lambda_dd": 5e-5, "beta": 0.05, "voting": "1oo2"},
            {"beta_dd": 0.025},
            {"demand_mode": "high"},
        ),
        (
            "demand_rate",
            {"lambda_du": 1e-6, "tau": "5y", "demand_rate": "0.9/year"},
            {"demand_rate": 0},
            {},
        ),
    ],
)
def test_a_verdict_that_rests_on_an_assumption_says_so(name, inputs, cautious, options):
    def found_for(voting="1oo1", **given):
        group = Group("s", voting, channel=Device("d", **given))
        return verified(group, target_sil=2, **options)

    found, told = found_for(**GIVEN | inputs), found_for(**GIVEN | inputs | cautious)
    [assumption] = [each for each in found.assumptions if each.cautious]
    assert (assumption.name, found.met, told.met) == (name, True, False)
    assert assumption.cautious_value.value == pytest.approx(told.value.value)
    assert name in caveats(found)[0] and "Caution" in str(found).splitlines()[2]


def test_a_verdict_with_room_to_spare_has_no_caveat():
    found = verified(Device("d", lambda_du=1e-8), target_sil=2)
    assert found.met and found.cautious_verdict == "met" and not caveats(found)
    assert [each.name for each in found.assumptions][:2] == ["tau", "coverage"]


def test_the_trip_rate_says_what_it_leaves_out():
    known = Device("sensor", lambda_du=1e-7, lambda_s=1e-6)
    text = str(verified(known, Device("valve", lambda_du=1e-7)))
    assert "at least 1.00e-06/h" in text and "leaves out the safe failures of valve" in text
    assert "at least" not in str(verified(known, Device("valve", lambda_du=1e-7, lambda_s=0)))


@pytest.mark.parametrize(
    ("target", "level", "limit"),
    [
        ({"target_rrf": 300}, 2, 1 / 300),
        ({"target_rrf": 5}, 0, 0.2),
        ({"target_pfd": "0.02%"}, 3, 2e-4),
        ({"target_pfh": "300 FIT"}, 2, 3e-7),
        ({"target_rrf": 50, "target_sil": 2}, 2, 1e-2),
    ],
)
def test_the_stricter_of_a_level_and_a_figure_is_the_limit(target, level, limit):
    function = function_of(SIX_YEARS, **{"target_sil": None} | target)
    assert (function.target_sil, function.limit) == (level, pytest.approx(limit))


@pytest.mark.parametrize("renewal", ["mission_time", "full_test_interval"])
def test_tests_that_drift_against_renewals_for_centuries_earn_no_credit(renewal):
    found = verified(Device("d", lambda_du=1e-7, tau=87164, **{renewal: "10y"}))
    one_life = (87164 * saw_tooth(1e-7, 87164) + 436 * saw_tooth(1e-7, 436)) / 87600
    assert found.pfd_avg.value == pytest.approx(one_life)


def test_tests_whose_dates_soon_repeat_keep_their_calendar():
    found = verified(Device("d", lambda_du=1e-7, tau="4y", mission_time="10y"))
    expected = 0.8 * saw_tooth(1e-7, 4 * YEAR) + 0.2 * saw_tooth(1e-7, 2 * YEAR)
    assert found.pfd_avg.value == pytest.approx(expected)


@pytest.mark.parametrize("strategy", [1, 3])
def test_every_life_is_like_the_first_if_tests_start_anew(strategy):
    tests = {"tau": 5001, "test_duration": 50, "pst_interval": 2000, "pst_coverage": 0.5}
    device = Device("d", lambda_du=2e-5, lambda_dd=1e-12, mission_time="2y", **tests)
    channel = [device, Device("other", lambda_du=0, tau="2y")]
    group = Group("g", "1oo2", channel=channel, beta=0.1, stagger=True)
    first_life = verified(group, horizon="2y", target_sil=4).pfd_avg.value
    net = function_of(replace(group, strategy=strategy)).net()
    if strategy == 1:
        assert ps.solve(net, horizon="6y")["pfd_avg"].value == pytest.approx(first_life)
    else:
        sampled = ps.simulate(net, horizon="6y", histories=30_000, seed=1, rare=False)
        assert_within(sampled["pfd_avg"], first_life)
