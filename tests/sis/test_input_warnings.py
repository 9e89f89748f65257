"""Warnings of a probable missing unit, and of an input that has no effect."""

import pickle
from dataclasses import replace

import pytest

import petrisis as ps
from petrisis import sis
from petrisis.studies.inputs import gathered_notices


def warned(work):
    with gathered_notices() as notices:
        work()
    assert all(notice.kind == "input" for notice in notices)
    return notices


def group(n=2, **options):
    return sis.KooN(1, n, **{"lambda_du": 2e-6} | options)


def verified(group):
    return sis.SafetyFunction("Trip", {"Valve": group}, target_sil=1).verify(studies=False)


@pytest.mark.parametrize(
    ("options", "idle"),
    [
        ({"full_test_interval": "3y"}, "full_test_interval"),
        ({"insert_coverage": 0.5, "lambda_dd": 1e-5}, "insert_coverage"),
        ({"mttr": 8}, "mttr"),
        ({"mttr": [8, 24]}, "mttr"),
        ({"n": 1, "beta": 0.1}, "beta"),
        ({"beta_dd": 0.1}, "beta_dd"),
        ({"n": 1, "stagger": True}, "stagger"),
        ({"beta_tif": 0.5}, "beta_tif"),
        ({"strategy": 2}, "strategy"),
        ({"wear_out_hidden": True}, "wear_out_hidden"),
        ({"coverage": 0, "p_human_error": 0.1}, "p_human_error"),
        ({"lambda_du": 0, "mrt": 8}, "mrt"),
    ],
)
def test_an_input_without_effect(options, idle):
    [notice] = warned(group(**options).net)
    assert notice.startswith(f"{idle} ") and "no effect" in notice


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lambda_dd": 0, "coverage": "100%", "strategy": "I", "stagger": False, "beta": 0},
        {"coverage": 0.6, "full_test_interval": "3y"},
        {"p_human_error": 0.1, "full_test_interval": "3y"},
        {"lambda_s": 1e-6, "mttr": 24},
        {"lambda_dd": 1e-5, "mttr": "1 s", "strategy": 2, "insert_coverage": 1},
        {"p_tif": 1e-4, "beta_tif": 1},
        {"tau": "6 h", "lambda_du": "0.1/h", "beta": "100%", "mission_time": "1 week"},
        {"lambda_du": [1e-6, 2e-6], "stagger": True, "mrt": [0, 8]},
    ],
)
def test_sound_inputs_and_defaults_get_no_warning(options):
    assert warned(group(**options).net) == []
    assert warned(replace(pickle.loads(pickle.dumps(group(**options))), k=2).net) == []
    assert warned(lambda: group().net().with_parameters(**options)) == []


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("tau", 160, "only 160 hours"), ("lambda_du", 75, "75 FIT"), ("lambda_du", 4e5, "an MTBF")],
)
def test_a_missing_unit_is_warned_of_once_on_every_way_in(name, value, words):
    given = {name: value}
    ways = [
        group(**given).net,
        lambda: sis.strategy(1, **given),
        lambda: sis.strategy(1).with_parameters(**given),
        lambda: group().net().with_parameters(**given),
        lambda: ps.sweep(sis.strategy(1), given),
        lambda: ps.sweep(lambda **values: group(**values).net(), given),
    ]
    for way in ways:
        with pytest.warns(ps.PetrisisWarning) as caught:
            way()
        assert [words in str(each.message) for each in caught] == [True]
    assert sum(words in notice for notice in verified(group(1, **given)).warnings) == 1


def test_a_beta_in_percent_is_refused():
    with pytest.raises(ps.ModelError, match="write '10%'"):
        group(beta=0.1).net().with_parameters(beta=10)


def test_only_a_plain_mttf_is_an_assumption():
    assert "1/lambda_du" in verified(sis.KooN(1, 1, MTBF="50y")).warnings[0]
    assert verified(sis.KooN(1, 1, MTTF_DU="50y")).warnings == ()


def test_a_parameter_of_any_net_that_nothing_depends_on():
    parameters = {"rate": 0, "half": "whole / 2", "whole": 1, "unused": 1, "dead": 1, "mode": 0}
    net = ps.Net("n", parameters, 10)
    net.place("up", 1)
    net.place("down")
    net.transition("fail", ps.Exponential("half"), inputs="up", outputs="down")
    net.transition("fix", ps.Exponential("rate"), inputs="down", outputs="up")
    net.transition("other", ps.Exponential("dead"), inputs="up", predicate="mode == 1")
    net.measure("down", ps.TimeAverage("down"))
    found = ps.sweep(net, rate=[0], whole=[1], unused=[1, 2], dead=[1], mode=[0])
    assert [notice.split()[0] for notice in found.warnings] == ["unused", "dead"]
    assert ps.sweep(net, dead=[1], mode=[0, 1]).warnings == ()


def test_failures_that_last_no_time_are_said_to_be_left_out_of_pfh():
    [warning] = warned(group(lambda_dd=1e-5, mttr=0).net)
    assert "pfh" in warning and "1 s" in warning
