"""How hard a run of a fixed size splits."""

import math

import petrisis as ps
from petrisis import sis
from petrisis.model.lowering.translation import lower
from petrisis.simulation.rare import planning
from petrisis.simulation.rare.calibrating import calibration_of, first_guess


def test_a_long_run_gives_up_spare_precision_but_still_sees_enough(monkeypatch):
    horizon, histories = 87600.0, 100_000_000
    net = lower(sis.KooN(1, 3, lambda_du=2e-7).net(horizon))
    found = calibration_of(net, (0,), horizon)
    bounded = planning.plan_splitting(found, [0], histories, fixed_size=True)
    monkeypatch.setattr(planning, "_SPARE_FIRINGS", math.inf)
    unbounded = planning.plan_splitting(found, [0], histories, fixed_size=True)
    assert bounded.is_ample(histories)
    assert bounded.cost() < unbounded.cost() / 1.5


def test_the_quick_look_counts_long_lists_of_assertions_as_work():
    def states_mapped(assertions):
        net = ps.Net(horizon=1000)
        net.variable("n", 0)
        net.transition("count", ps.Exponential(1), assertions=["n += 1"] * assertions)
        net.measure("high", ps.TimeAverage("n > 5"))
        return len(first_guess(lower(net), (0,), net.horizon, seconds=0.03).map)

    assert states_mapped(20) == states_mapped(1) > 5 * states_mapped(500)
