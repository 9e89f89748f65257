"""A net with a changed parameter agrees with the group that is built with that value."""

import pytest

import petrisis as ps
from petrisis import sis

INSERTS = {"lambda_dd": 1e-4, "strategy": 2}
OPTION_SETS = [
    {},
    INSERTS | {"coverage": 0.6},
    INSERTS | {"coverage": 0.6, "insert_coverage": 0.6},
    INSERTS | {"coverage": 0.8, "insert_coverage": 0.5, "p_test_failure": 0.01},
    INSERTS | {"insert_coverage": 1},
    {"beta": 0.1, "lambda_dd": 1e-5, "beta_dd": 0.1, "mttr": 8, "mrt": 8},
    {"coverage": 0.5, "full_test_interval": "2y", "mission_time": "2y", "demand_rate": 1e-5},
    {"p_tif": 0.01, "beta_tif": 0.5, "p_human_error": 0.01},
]
VALUES = {
    "lambda_du": [5e-6],
    "lambda_dd": [0, 3e-4],
    "tau": [5000],
    "mttr": [0, 50],
    "mrt": [0, 50],
    "coverage": [0, 0.3, 1],
    "insert_coverage": [0, 0.9],
    "beta": [0, 0.3],
    "beta_dd": [0.3],
    "full_test_interval": [12000],
    "mission_time": [12000],
    "demand_rate": [0, 1e-4],
    "p_tif": [0, 0.1],
    "beta_tif": [0, 1],
    "p_test_failure": [0, 0.1],
    "p_human_error": [0, 0.1],
}


def built(options):
    """Only beta needs two channels, and one is much quicker to solve."""
    n = 2 if "beta" in options else 1
    return sis.KooN(1, n, **{"lambda_du": 2e-5} | options).net("3y")


def assert_agree(net, fresh):
    if net != fresh:
        found, right = ps.solve(net), ps.solve(fresh)
        for name in right:
            assert found[name].value == pytest.approx(right[name].value, rel=1e-6)


@pytest.mark.parametrize("options", OPTION_SETS)
@pytest.mark.thorough
def test_each_input_changes_alone(options):
    net = built(options)
    for name, values in VALUES.items():
        for value in values:
            if name == "beta" and name not in options:
                continue
            changed = net.with_parameters(**{name: value})
            try:
                assert_agree(changed, built(options | {name: value}))
            except ps.ModelError:  # An exponential delay cannot have a mean of zero.
                assert name in ("mttr", "mrt") and value == 0


def test_a_sweep_of_coverage_leaves_an_equal_insert_coverage_alone():
    options = OPTION_SETS[2]
    found = ps.sweep(built(options), coverage=[0.3, 0.6, 0.99])
    right = [ps.solve(built({**options, **point.parameters}))["pfd_avg"].value for point in found]
    assert found.values("pfd_avg") == pytest.approx(right) and found.warnings == ()


def test_a_net_that_cannot_be_built_again_agrees_or_refuses(tmp_path):
    options = OPTION_SETS[2]
    extended = built(options)
    ps.save(extended, tmp_path / "group.toml")
    extended.measure("tests", ps.Firings("test"))
    for net in (extended, ps.load(tmp_path / "group.toml")):
        assert_agree(net.with_parameters(coverage=0.3), built(options | {"coverage": 0.3}))
        with pytest.raises(ps.ModelError):
            ps.solve(net.with_parameters(coverage=0.9))
        with pytest.raises(ps.ModelError):
            net.with_parameters(mrt=8)


def test_one_channel_changes_alone():
    net = sis.KooN(1, 2, lambda_du=[1e-6, 2e-6]).net().with_parameters(lambda_du_2=3e-6)
    fresh = sis.KooN(1, 2, lambda_du=[1e-6, 3e-6], coverage=0.9).net()
    assert net.with_parameters(coverage=0.9) == fresh
