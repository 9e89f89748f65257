"""The names that engineers use, and the hints for names that are not known."""

import re

import pytest
from support.commands import assert_refused, petrisis

import petrisis as ps
from petrisis import sis
from petrisis.sis.names import INPUTS, spellings, standard_name

VALVE = """format = 1
name = "Valve"
target_sil = 2

[[subsystem]]
name = "Valve"
voting = "1oo1"
element_type = "A"
sff = "70%"
lambda_du = "1500 FIT"
lambda_s = "3500 FIT"
"""


@pytest.fixture
def valve(tmp_path):
    def written(lines, encoding="utf-8"):
        (tmp_path / "valve.toml").write_bytes((VALVE + lines).encode(encoding))
        return tmp_path / "valve.toml"

    return written


def test_no_name_stands_for_two_inputs():
    for name in INPUTS:
        for spelling in spellings(name):
            for typed in (spelling, spelling.upper(), spelling.replace(" ", "-")):
                assert standard_name(typed, INPUTS) == name


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"TI": "2y", "PTC": 0.7}, {"tau": 17520, "coverage": 0.7}),
        ({"Proof Test Interval": 500, "Cpt": "90%"}, {"tau": 500, "coverage": 0.9}),
        ({"T₁": 500, "useful life": "20y"}, {"tau": 500, "mission_time": "20y"}),
        ({"λ_DD": 1e-5, "β": "5%"}, {"lambda_dd": 1e-5, "ccf": "beta 5%"}),
        ({"βD": 0.02, "MTTR": 24, "MRT": 4}, {"ccf_dd": "beta 0.02", "mttr": 24, "mrt": 4}),
    ],
)
def test_a_group_and_its_net_take_other_names(typed, meant):
    group = sis.KooN(1, 2, lambda_du=2e-6, **meant)
    assert sis.KooN(1, 2, λDU=2e-6, **typed) == group
    assert sis.KooN(1, 2, lambda_du=2e-6).net().with_parameters(**typed) == group.net()


def test_rates_from_other_figures():
    assert sis.KooN(k=1, n=2, MTTF=[1e6, 5e5]).lambda_du == (1e-6, 2e-6)
    rates = sis.strategy(number=2, MTTFd=1e5, DC="75%", TI="2y").parameters
    assert dict(rates) == pytest.approx(
        {"lambda_du": 2.5e-6, "lambda_dd": 7.5e-6, "mttr": 8, "tau": 17520}
    )


@pytest.mark.parametrize(
    "typed", [{"TI": 1, "tau": 1}, {"MTTF": 1, "λDU": 1}, {"β": 0.1, "ccf": "beta 0.1"}]
)
def test_two_names_of_one_input_are_refused(typed):
    with pytest.raises(ps.ModelError, match="both give") as refusal:
        sis.KooN(1, 2, **typed)
    assert all(repr(name) in str(refusal.value) for name in typed)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("proof_test_intervall", ["tau"]),
        ("proof_test_coverge", ["coverage"]),
        ("stroke_period", ["pst_interval", "pst_coverage"]),
        ("repair_time", ["mttr", "mrt"]),
        ("mtff", ["mttf", "mttr", "mrt"]),
        ("lambda", ["lambda_d", "lambda_s", "lambda_du", "lambda_dd"]),
        ("diagnostic_test_interval", ["mttr"]),
    ],
)
def test_a_hint_gives_the_meaning_of_each_candidate(typed, offered):
    with pytest.raises(ps.ModelError) as refusal:
        sis.KooN(1, 1, lambda_du=1e-6, **{typed: 1})
    assert set(re.findall(r"'(\w+)' \(", str(refusal.value))) == set(offered)


def test_an_input_that_a_model_lacks_is_not_led_to_another():
    with pytest.raises(ps.ModelError, match="cannot be given here"):
        sis.strategy(1, MRT=8)


def test_a_users_own_net_has_only_its_own_names():
    with pytest.raises(ps.ModelError, match="unknown parameter 'TI'"):
        ps.Net(parameters={"tau": 1}).with_parameters(TI=2)


@pytest.mark.parametrize(
    ("lines", "meant"),
    [
        ('tau = "1 year"\nproof_test_coverage = "70%"', {"coverage": 0.7}),
        ('test_interval = "3 years"', {"tau": "3y"}),
        ('Proof test interval = "3 years"\nλDD = 1e-7', {"tau": "3y", "lambda_dd": 1e-7}),
    ],
)
def test_a_file_takes_other_names(valve, lines, meant):
    [part] = sis.SafetyFunction.load(valve(lines)).subsystems
    assert part.group == sis.KooN(1, 1, lambda_du="1500 FIT", lambda_s="3500 FIT", **meant)
    assert petrisis(f"verify {valve(lines)} --no-studies --json").json["verdict"] == "not met"


def test_a_change_replaces_the_input_under_any_of_its_names(valve):
    changes = {"tau": "1y", "Valve.PTI": "2y", "MTTF_DU": 1e6}
    function = sis.SafetyFunction.load(valve('TI = "3y"'), parameters=changes)
    assert (function.subsystems[0].group.tau, function.subsystems[0].group.lambda_du) == (
        17520,
        1e-6,
    )
    assert function.net().with_parameters(**{"Valve.TI": 500}).parameters["Valve.tau"] == 500
    assert_refused(f"verify {valve('')} --set TI=1y --set tau=2y", "'TI' and 'tau' both give")
    twice = valve("TI = 500\ntau = 500")
    assert_refused(f"verify {twice}", "line 13: subsystem 1: 'TI' and 'tau'")


def test_a_refusal_mentions_a_guessed_encoding(valve):
    path = valve('TI = "1y 表"', "cp932")  # The second byte of this character is a backslash.
    assert_refused(f"verify {path}", "not UTF-8")


def test_sweeps_take_other_names():
    net = sis.strategy(1)
    other = ps.sweep(net, TI=["2y"], uncertain={"λDU": 3}, samples=2, seed=1)
    own = ps.sweep(net, tau=["2y"], uncertain={"lambda_du": 3}, samples=2, seed=1)
    assert other[0].parameters == {"TI": 17520} and other[0].samples == own[0].samples
