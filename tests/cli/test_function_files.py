"""The commands for nets, given the file of a safety function."""

import json

import pytest
from support.commands import assert_refused, petrisis

import petrisis as ps

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")

FUNCTION = """format = 1
target_sil = 2
[[subsystem]]
name = "Sensors"
voting = "1oo2"
lambda_du = "2000 FIT"
stagger = true
[[subsystem]]
name = "Valve"
voting = "1oo1"
lambda_du = "10 FIT"
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "f.toml").write_text(FUNCTION)
    return tmp_path / "f.toml"


def data_of(command):
    outcome = petrisis(f"{command} --json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def verified(path, **changes):
    return ps.sis.SafetyFunction.load(path, parameters=changes).verify(studies=False).pfd_avg.value


@pytest.mark.parametrize(
    ("options", "changes"),
    [("--set TI=2y", {"tau": "2y"}), ("--horizon 18mo", {"horizon": "18mo"})],
)
def test_solve_agrees_with_verify(path, options, changes):
    value = data_of(f"solve {path} {options}")["measures"]["pfd_avg"]["value"]
    assert value == pytest.approx(verified(path, **changes), rel=1e-7)


def test_each_point_of_a_sweep_has_its_own_whole_cycles(path):
    points = data_of(f"sweep {path} --vary Valve.tau=3y,7y")["points"]
    expected = [verified(path, **{"Valve.tau": tau}) for tau in ("3y", "7y")]
    assert [p["measures"]["pfd_avg"]["value"] for p in points] == pytest.approx(expected, rel=1e-7)


def test_what_is_explained_is_what_the_function_is_judged_by(path):
    assert data_of(f"explain {path} --horizon 1y --set demand_mode=high")["measure"] == "pfh"
    assert ps.explain(ps.sis.SafetyFunction.load(path), horizon="1y").measure == "pfd_avg"


def test_the_logic_that_is_drawn_is_that_of_the_whole_function(path):
    for picture in (
        petrisis(f"draw {path} --blocks").out,
        ps.draw(ps.sis.SafetyFunction.load(path)).svg,
    ):
        assert "Sensors" in picture and "Valve" in picture


def test_a_function_can_be_checked_and_converted(path, tmp_path):
    assert petrisis(f"check {path}").code == 0
    assert petrisis(f"convert {path} {tmp_path}/net.toml").code == 0
    assert "Valve.pfd_avg" in ps.load(tmp_path / "net.toml").measures
    assert_refused(f"solve {path} --net other", "is a safety function")
