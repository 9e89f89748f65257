import pytest
from support.nets import net_with

import petrisis as ps


def test_choosing_and_stepping():
    game = ps.TokenGame(ps.sis.strategy(2), seed=1)
    assert game.enabled() == ["t_DD", "t_DU", "t_T"]
    game.fire("t_DU")
    game.fire("t_DD")
    assert game.enabled() == ["t_UR"] and game.variables == {"DU": 1, "T": 0, "DD": 1}
    assert game.step().transition == "t_UR"
    assert (game.marking["p_UW"], game.marking["p_DF"], game.time) == (1, 1, 0)


def test_run_stops_at_the_time_given_and_then_at_the_horizon():
    game = ps.TokenGame(ps.sis.strategy(1, lambda_du=0, lambda_dd=0))
    assert [firing.transition for firing in game.run("18 months")] == ["t_T", "t_0"]
    assert game.time == 13140
    assert len(game.run()) == 18 and game.time == 87600


def test_a_dead_net_has_no_step():
    assert ps.TokenGame(net_with(a=1)).step() is None


def test_a_refused_or_failed_firing_changes_nothing():
    net = net_with(a=1, b=0)
    net.variable("x", 0.0)
    net.transition("bad", ps.Deterministic(1), inputs="a", assertions="x = 1 / a")
    net.transition("idle", inputs="b")
    game = ps.TokenGame(net)
    with pytest.raises(ps.FiringError, match="'idle' is not enabled"):
        game.fire("idle")
    with pytest.raises(ps.FiringError, match="division by zero"):
        game.step()
    assert (game.marking["a"], game.time) == (1, 0)
