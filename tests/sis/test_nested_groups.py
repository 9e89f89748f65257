"""Shared, nested and diverse groups: their common causes, shutdowns, turns, and changes to them."""

from dataclasses import replace

import numpy as np
import pytest

import petrisis as ps
from petrisis import sis
from petrisis.sis import Device, Group
from petrisis.sis.functions.resolving import hardware_of, resolved

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")

RATE = 2e-6
AGES = np.arange(8760) + 0.5
VALVE = Device("Valve", lambda_du=RATE)
RELAY = Device("Relay", lambda_du=RATE / 10)


def function_of(*subsystems):
    return sis.SafetyFunction("Trip", subsystems, target_sil=4)


def pfd_of(*subsystems):
    return function_of(*subsystems).verify(studies=False).pfd_avg.value


def warnings_of(*subsystems):
    return resolved(function_of(*subsystems))[1]


def works(rate):
    return np.exp(-rate * AGES)


def one_of_two(channel):
    return 1 - (1 - channel) ** 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_shared_group_does_not_hide_the_common_causes_of_devices_beside_it(order):
    pair = Group("Pair", "1oo2", channel=VALVE, shared=True)
    found = pfd_of(Group("Legs", "1oo2", channel=[pair, VALVE][::order], beta=0.1))
    expected = 1 - works(0.1 * RATE) * one_of_two(works(0.9 * RATE)) ** 2
    assert found == pytest.approx(expected.mean(), rel=1e-6)


@pytest.mark.parametrize("order", [1, -1])
def test_a_devices_beta_holds_though_the_channel_also_has_it_in_an_inner_vote(order):
    valve = Device("Valve", lambda_du=RATE, beta=0.1)
    pair = Group("Pair", "1oo2", channel=valve)
    found = pfd_of(Group("Legs", "1oo2", channel=[pair, valve][::order]))
    channel = works(0.9 * RATE) * works(0.1 * RATE) * one_of_two(works(0.8 * RATE))
    expected = 1 - works(0.1 * RATE) * one_of_two(channel)
    assert found == pytest.approx(expected.mean(), rel=1e-6)


def test_a_further_device_in_one_channel_does_not_part_the_pair_with_the_highest_rates():
    other_valve, other_relay = Device("Gate", lambda_du=RATE), Device("Coil", lambda_du=RATE / 10)
    crossed = Group("Legs", "1oo2", channels=[[VALVE, RELAY], [other_relay, other_valve]], beta=0.1)
    expected = 1 - works(0.11 * RATE) * one_of_two(works(0.99 * RATE))
    assert pfd_of(crossed) == pytest.approx(expected.mean(), rel=1e-6)
    assert any("Gate and Valve" in warning for warning in warnings_of(crossed))
    in_order = [[VALVE, RELAY], [other_valve, other_relay]]
    assert not warnings_of(Group("Legs", "1oo2", channels=in_order, beta=0.1))


def test_a_beta_that_a_device_keeps_against_its_group_gets_a_warning():
    channel = [Device("Valve", lambda_du=RATE, beta=0.01), RELAY]
    [warning] = warnings_of(Group("Legs", "1oo2", channel=channel, beta=0.1))
    assert "Valve keeps its own" in warning
    assert not warnings_of(Group("Legs", "1oo2", channel=channel, beta=0.01))


def test_a_shared_device_that_cannot_keep_its_turn_gets_a_warning():
    shared = Device("Shared", lambda_du=RATE, shared=True)

    def vote(name, channels):
        return Group(name, "1oo2", channels=channels, test_duration=24)

    first = vote("First", [shared, VALVE])
    [warning] = warnings_of(first, vote("Second", [VALVE, shared]))
    assert warning.startswith("Second: Shared")
    assert not warnings_of(first, vote("Second", [shared, VALVE]))


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("inner", [None, "shutdown"])
def test_a_shutdown_belongs_to_each_group_that_gives_it(shared, inner):
    sensor = Device("Sensor", lambda_du=1e-7, lambda_dd=5e-5)
    pair = Group("Pair", "2oo2", channel=sensor, shared=shared, on_detected=inner)
    legs = Group("Legs", "1oo2", channels=[pair, VALVE], on_detected="shutdown")
    votes = hardware_of(function_of(legs)).votes()
    assert [vote.shuts_down for vote in votes] == [True, inner == "shutdown"]


def test_a_device_or_a_group_can_be_copied_with_changes():
    assert replace(VALVE, λDU=1e-6, TI="2y") == Device("Valve", lambda_du=1e-6, tau="2y")
    legs = Group("Legs", "1oo2", channel=VALVE, beta=0.1)
    assert replace(legs, voting="2oo2") == Group("Legs", "2oo2", channel=VALVE, beta=0.1)


def test_the_net_warns_of_new_intervals_that_the_function_would_treat_otherwise():
    certified = Group("Solvers", "1oo2", channel=Device("Solver", pfd_avg=1e-3), beta=0.1)
    net = function_of(VALVE, certified).net()
    assert not ps.solve(net.with_parameters(**{"Valve.tau": "2y"})).warnings
    cut_short = net.with_parameters(**{"Valve.tau": "7y"})
    assert len(ps.solve(cut_short).warnings) == 1
    assert not ps.solve(cut_short, horizon="14y").warnings
    assert not ps.solve(cut_short.with_parameters(**{"Valve.tau": "5y"})).warnings
    assert len(ps.solve(net.with_parameters(**{"Solver.tau": "6 months"})).warnings) == 1


@pytest.mark.parametrize("third", [RATE / 10, 0])
def test_a_better_channel_does_not_lower_the_common_causes_of_like_devices(third):
    legs = Group("Legs", "2oo3", channels=[VALVE, VALVE, Device("C", lambda_du=third)], beta=0.1)
    of_all = 0.1 * (RATE * RATE * third) ** (1 / 3)
    valve, other = works(0.9 * RATE), works(third - of_all)
    expected = 1 - works(0.1 * RATE) * (valve**2 + 2 * valve * (1 - valve) * other)
    assert pfd_of(legs) == pytest.approx(expected.mean(), rel=1e-6)
    assert not warnings_of(legs)


def test_common_causes_that_a_better_channel_still_lowers_get_a_warning():
    channels = [VALVE, Device("Gate", lambda_du=RATE), RELAY]
    [warning] = warnings_of(Group("Legs", "2oo3", channels=channels, beta=0.1))
    assert "highest rates" in warning
    assert not warnings_of(Group("Legs", "1oo3", channels=channels, beta=0.1))
    group = sis.KooN(2, 3, lambda_du=[RATE, RATE, RATE / 10], beta=0.1)
    found = function_of(sis.Subsystem("Legs", group)).verify(studies=False)
    assert any("highest rates" in warning for warning in found.warnings)


def test_copies_with_different_inputs_are_still_hit_together():
    sides = [Group(name, channel=VALVE, tau=tau) for name, tau in [("Left", "1y"), ("Right", "2y")]]
    legs = Group("Legs", "1oo2", channel=Group("Pair", "1oo2", channels=sides, beta=0), beta=0.1)
    left, right = 0.9 * RATE * np.tile(AGES, 2), 0.9 * RATE * np.append(AGES, AGES + 8760)
    # A common cause of the first year lasts through the second only in the right-hand valves.
    pair = -np.expm1(-left) * (1 - np.exp(-right))
    only_left = np.expm1(-left) ** 2
    earlier = -np.expm1(-(right - left) / 9)
    rest = earlier * only_left + (1 - earlier) * pair**2
    assert pfd_of(legs) == pytest.approx((1 - np.exp(-left / 9) * (1 - rest)).mean(), rel=1e-6)


def test_devices_with_one_name_and_different_rates_keep_their_own_common_causes():
    legs = Group("Legs", "1oo2", channel=[replace(VALVE, lambda_du=RATE / 10), VALVE], beta=0.1)
    expected = 1 - works(0.11 * RATE) * one_of_two(works(0.99 * RATE))
    assert pfd_of(legs) == pytest.approx(expected.mean(), rel=1e-6)


def test_an_hft_that_repeats_that_of_an_inner_vote_gets_a_warning():
    pair = Group("Pair", "1oo2", channel=VALVE, beta=0.1, hft=1)
    found = function_of(Group("Both", "2oo2", channel=pair)).verify(studies=False)
    assert any("hft is the fault tolerance" in warning for warning in found.warnings)


FILE = """format = 1
target_sil = 2
[device.Valve]
lambda_du = 2e-6
lambda_dd = 2e-5
lambda_s = 1e-5
{valve}
[group.Leg]
channel = ["Valve", "Valve"]
[group.Legs]
voting = "1oo2"
channel = "Leg"
{legs}
[[subsystem]]
name = "Inlets"
voting = "{voting}"
channel = "Legs"
{inlets}
"""


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        ({"valve": "beta = 0.01"}, {"Legs.beta": 0.2}, {"legs": "beta = 0.2"}),
        ({}, {"voting": "1oo2"}, {"voting": "1oo2"}),
        ({}, {"Inlets.on_detected": "shutdown"}, {"inlets": 'on_detected = "shutdown"'}),
        ({}, {"beta_s": 0.1}, {"legs": "beta_s = 0.1", "inlets": "beta_s = 0.1"}),
    ],
)
def test_a_change_does_what_it_would_do_in_the_file(tmp_path, before, changes, after):
    def hardware(lines, parameters):
        path = tmp_path / "function.toml"
        path.write_text(
            FILE.format_map({"valve": "", "legs": "", "inlets": "", "voting": "2oo2"} | lines)
        )
        return hardware_of(sis.SafetyFunction.load(path, parameters=parameters))

    assert hardware(before, changes) == hardware(after, {})
    assert hardware(before, {}) != hardware(after, {})
