"""A verification may solve a group in another form than that of its own net."""

import pytest

import petrisis as ps
from petrisis import sis
from petrisis.sis.functions.building import MEASURES, build
from petrisis.sis.functions.resolving import hardware_of


def test_a_2oo4_with_several_modes_is_solved_by_channel_with_the_same_value():
    rates = {"lambda_du": 3e-5, "lambda_dd": 2e-4, "ccf": sis.BetaFactor(0.05)}
    group = sis.KooN(2, 4, **rates, tau=100, mttr=8, mrt=24, coverage=0.9)
    function = sis.SafetyFunction("f", {"s": group}, target_sil=1, horizon="250 h")
    built = build(hardware_of(function), ps.Net(horizon=250), to_solve=True)
    by_channel, counted = built.with_measures(MEASURES), function.net()
    assert "s.ch1.du_ok" in by_channel.places and "s.ch1.du_ok" not in counted.places
    found, expected = ps.solve(by_channel), ps.solve(counted)
    for name in ("pfd_avg", "pfh", "proof_tests"):
        assert found[name].value == pytest.approx(expected[name].value, rel=1e-7)
