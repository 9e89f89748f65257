"""Properties of random safety functions."""

import copy
import random

import pytest
from support.functions import function_of
from support.reference import assert_within

import petrisis as ps
from petrisis import sis

pytestmark = pytest.mark.usefixtures("quick_compiling")


def random_device(draw, name, scale):
    device = {
        "name": name,
        "lambda_du": draw.uniform(0.2, 2) * scale,
        "lambda_dd": draw.choice([0, 3 * scale]),
        "tau": draw.choice(["6 months", "1y", "2y", "5y"]),
        "coverage": draw.choice([0.8, 0.9, 1]),
        "mttr": draw.choice([8, 72]),
        "mrt": draw.choice([0, 0, 48]),
        "mission_time": draw.choice([None, "10y", "20y"]),
        "on_detected": draw.choice(["repair", "trip", "shutdown"]),
        "test_duration": draw.choice([0, 0, 6]),
        "shared": draw.random() < 0.15,
        "element_type": "A",
    }
    if draw.random() < 0.3:
        device |= {"pst_interval": "3 months", "pst_coverage": 0.5}
    return device


def random_plan(seed, scale):
    """Plain data, which `built` makes a function of. Groups list their members by name."""
    draw = random.Random(seed)
    devices = {name: random_device(draw, name, scale) for name in "abc"}

    def group(channels):
        k = draw.randint(1, len(channels))
        shares = {"beta": draw.choice([0.02, 0.1]), "beta_dd": 0.05, "stagger": draw.random() < 0.3}
        return {"voting": f"{k}oo{len(channels)}", "channels": channels, **shares}

    inner = group([["a"], ["a"]])
    layouts = [[["a", "b"], ["a", "b"]], [["a"], ["b"]], [["inner"], ["inner"]], [["b"]] * 3]
    groups = {"inner": inner, "first": group(draw.choice(layouts)), "second": group([["c"]])}
    return {"devices": devices, "groups": groups, "subsystems": ["first", "second"]}


def built(plan, **options):
    def member(name):
        if name in plan["devices"]:
            return sis.Device(**plan["devices"][name])
        group = plan["groups"][name]
        channels = [list(map(member, channel)) for channel in group["channels"]]
        return sis.Group(name, **group | {"channels": channels})

    return function_of(*map(member, plan["subsystems"]), **options)


def further_subsystem(plan, draw):
    plan["devices"]["d"] = random_device(draw, "d", 1e-9) | {"tau": "3y", "mission_time": "15y"}
    plan["subsystems"].append("d")


def further_device(plan, draw):
    plan["devices"]["d"] = random_device(draw, "d", 1e-9) | {"test_duration": 0}
    first = plan["groups"]["first"]
    first["channels"] = [[*channel, "d"] for channel in first["channels"]]


def higher_rate(plan, draw):
    plan["devices"][draw.choice("abc")]["lambda_du"] *= 1.01


def lower_coverage(plan, draw):
    for device in plan["devices"].values():
        device["coverage"] -= 0.01


def longer_repair(plan, draw):
    plan["devices"][draw.choice("abc")][draw.choice(["mttr", "mrt"])] += 20


WORSENINGS = [further_subsystem, further_device, higher_rate, lower_coverage, longer_repair]


@pytest.mark.parametrize("seed", range(6))
def test_a_worse_design_never_gets_a_better_value_or_verdict(seed):
    plan = random_plan(seed, 1e-6)
    options = {"horizon": "12y" if seed % 3 == 0 else None, "architecture": "Route 1H"}
    before = built(plan, target_sil=4, **options).verify(studies=False)
    options |= {"target_sil": None, "target_pfd": before.value.value * (1 - 1e-6)}
    assert built(plan, **options).verify(studies=False).verdict == "not met"
    for worsen in WORSENINGS:
        worse = copy.deepcopy(plan)
        worsen(worse, random.Random(seed))
        after = built(worse, **options).verify(studies=False)
        assert after.value.interval[1] >= before.value.interval[0], worsen.__name__
        assert after.verdict == "not met", worsen.__name__


@pytest.mark.parametrize("seed", range(6, 12))
@pytest.mark.thorough
def test_a_function_agrees_with_a_simulation_of_its_whole_net(seed):
    function = built(random_plan(seed, 2e-5), horizon="7y" if seed % 2 else None)
    found = function.verify(studies=False)
    net = function.net()
    histories = int(3e8 / net.horizon)
    sampled = ps.simulate(net, histories=histories, seed=seed, rare=False)
    assert_within(sampled["pfd_avg"], found.pfd_avg.value)
    assert_within(sampled["pfh"], found.pfh.value)
