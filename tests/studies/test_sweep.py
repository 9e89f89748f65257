import csv
import io
import math
from statistics import NormalDist

import numpy as np
import pytest
from support.commands import assert_refused, petrisis
from support.nets import repairable

import petrisis as ps
from petrisis.simulation.compiler import machine


def test_a_grid_is_solved_point_by_point():
    found = ps.sweep(repairable(horizon=math.inf), {"failure": [0.1, 0.2]}, repair=["1/h", "1/day"])
    expected = [f / (f + r) for f in (0.1, 0.2) for r in (1, 1 / 24)]
    assert found.values("unavailability") == pytest.approx(expected)
    assert found[1].parameters == {"failure": 0.1, "repair": 1 / 24}
    lines = list(csv.DictReader(io.StringIO(found.to_csv())))
    assert [float(line["unavailability"]) for line in lines] == pytest.approx(expected)


@pytest.mark.thorough
def test_simulated_points_share_one_compilation_and_their_random_numbers(each_kernel):
    net, rates = ps.sis.strategy(2), 2e-6 * (1 + np.arange(6) / 1000)
    machine._compiled.cache_clear()
    found = ps.sweep(net, lambda_du=rates, histories=100_000, seed=1)
    assert machine._compiled.cache_info().misses == 1
    # Independent runs would put noise of 1.4 standard errors on each step. Here it comes only
    # from failures that cross a test date, one in 200, and is an eighth of one.
    assert np.diff(found.values("pfd_avg")) == pytest.approx(
        [8.2e-6] * 5, abs=found[0]["pfd_avg"].stderr * 4 / 8
    )
    assert found[2].result == ps.simulate(net.with_parameters(lambda_du=rates[2]), seed=1)


def test_what_cannot_be_solved_is_simulated_and_a_function_may_build_the_net():
    def worn(life):
        # Under strategy III a random event restarts the test clock, while the wear goes on.
        wear = ps.Weibull(2, life)
        return ps.sis.KooN(1, 1, lambda_du=0, lambda_dd=1e-5, strategy=3, wear_out=wear).net()

    found = ps.sweep(worn, life=["5y", "10y"], seed=1)
    assert found[0].result["pfd_avg"].stderr > 0 and found[1].parameters == {"life": 87600}
    assert found[0].result["proof_tests"].stderr == 0  # The wear does not affect the tests.
    with pytest.raises(ps.SolveError, match="weibull"):
        ps.sweep(worn, life=["5y"], method="solve")


@pytest.mark.thorough
def test_percentiles_of_a_measure_that_rises_with_its_uncertain_rate():
    net = repairable(1e-5, 1, math.inf)
    found = ps.sweep(net, uncertain={"failure": 10}, samples=200, seed=1)
    sigma = math.log(10) / NormalDist().inv_cdf(0.95)
    for level, estimate in found.percentiles("unavailability").items():
        # A Latin hypercube has a sample within one two-hundredth of any share.
        low, high = (
            1e-5 * math.exp(sigma * NormalDist().inv_cdf(level / 100 + x)) for x in (-0.005, 0.005)
        )
        assert low / (1 + low) <= estimate.value <= high
    average = found[0].mean("unavailability")
    assert abs(average.value - 1e-5 * math.exp(sigma**2 / 2)) < 2 * average.stderr


@pytest.mark.thorough
def test_two_uncertain_parameters_are_independent():
    found = ps.sweep(
        repairable(1e-6, 1, math.inf), uncertain={"failure": 3, "repair": 3}, samples=200, seed=1
    )
    top = found.percentiles("unavailability", [95])[95]
    assert abs(top.value - 1e-6 * 3 ** math.sqrt(2)) < 4 * top.stderr


def test_ctrl_c_keeps_the_points_that_are_done():
    def press_ctrl_c(done, total):
        if total == 3:
            raise KeyboardInterrupt

    found = ps.sweep(repairable(), failure=[1, 2, 3], progress=press_ctrl_c)
    assert found.interrupted and len(found) == 1 and "1 of 3" in found.warnings[0]
    assert found.warnings[0].kind == "partial"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "needs a grid"),
        ({"failur": [1]}, "did you mean 'failure'"),
        ({"failure": []}, "no values"),
        ({"failure": [1, -1]}, "at failure=-1: transition 'fail'"),
        ({"uncertain": {"failure": 0.5}}, "at least 1"),
        ({"failure": range(400), "repair": range(400)}, "100,000 runs"),
        ({"failure": [1], "method": "solve", "histories": 5}, "not an option of solve"),
    ],
)
def test_mistakes(arguments, cause):
    with pytest.raises(ps.PetrisisError, match=cause):
        ps.sweep(repairable(), **arguments)


def test_the_command(tmp_path):
    line = "sweep 1oo2 --set lambda_du=2e-6 --vary tau=6mo:2y:4 --vary 'beta=0, 10%'"
    points = petrisis(f"{line} --json --plot {tmp_path}/grid.svg").json["points"]
    assert (
        points[2]["point"] == {"tau": 8760, "beta": 0}
        and "beta = 0.1" in (tmp_path / "grid.svg").read_text()
    )
    assert points[2]["measures"]["pfd_avg"]["value"] == pytest.approx(1.00984e-4, rel=1e-4)
    spread = petrisis(
        f"sweep strategy-1 --uncertain lambda_du=3 --samples 20 --plot {tmp_path}/u.svg"
    )
    assert "95%" in spread.out and "95%: " in (tmp_path / "u.svg").read_text()
    assert_refused("sweep strategy-1", "say what to sweep")
    assert_refused("sweep strategy-1 --set tau=1 --vary tau=1:2:2", "both set and varied")


def test_draws_that_the_net_cannot_take_are_left_out():
    net = ps.sis.KooN(1, 2, lambda_du=2e-6, ccf="beta 0.5").net()
    found = ps.sweep(net, uncertain={"beta": 2}, samples=40, seed=1)
    assert len(found[0].samples) == 38 and "2 samples were left out" in found.warnings[0]
    assert found.warnings[0].kind == "unreliable"


def test_the_warning_of_a_point_keeps_its_kind():
    found = ps.sweep(repairable(), failure=[1e-15], histories=100, seed=1, rare=False)
    own = found[0].result.warnings[0]
    assert (found.warnings[0], found.warnings[0].kind) == (f"failure=1e-15: {own}", own.kind)


def test_the_horizon_follows_a_swept_mission_time():
    net = ps.sis.KooN(1, 1, lambda_du=2e-6, coverage=0.7, mission_time="10y").net()
    assert ps.sweep(net, mission_time=["20y"])[0].result.horizon == 175_200


def test_lists_that_could_be_misread_are_refused():
    assert_refused("sweep strategy-1 --vary tau=3,6,12mo", "its own unit")
    assert_refused("sweep strategy-1 --vary tau=1:5y:3", "its own unit")
    assert_refused("solve 1oo2 --set lambda_du=2e-6 --set tau=8,760", "thousands separator")
