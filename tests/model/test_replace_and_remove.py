"""A cell of a notebook can be run again."""

import pytest

import petrisis as ps


def fill(net, rate=0.1, **options):
    net.parameter("mean time", "8 h", **options)
    net.place("up", 1, **options)
    net.place("down", **options)
    net.variable("count", **options)
    net.define("is down", "down > 0", **options)
    moves = {"inputs": "up", "outputs": "down", "assertions": "count += 1"}
    net.transition("fail", ps.Exponential(rate), **moves, **options)
    repair = ps.Exponential(mean="mean time")
    net.transition("mend", repair, inputs="down", outputs="up", **options)
    net.measure("q", ps.TimeAverage("is down"), **options)
    net.measure("n", ps.Firings("fail"), **options)
    return net


def test_running_a_cell_again_gives_the_net_of_a_fresh_start():
    net = fill(ps.Net(), replace=True)
    game, transitions = ps.TokenGame(net), net.transitions
    assert fill(net, 0.5, replace=True) == fill(ps.Net(), 0.5)
    assert game.net == fill(ps.Net()) and transitions["fail"].delay.rate == 0.5
    with pytest.raises(ps.ModelError, match="replace=True"):
        fill(net)
    with pytest.raises(ps.ModelError, match="already a place; choose another"):
        net.variable("up", replace=True)


@pytest.mark.parametrize(
    ("name", "user"),
    [
        ("mean time", "transition 'mend'"),
        ("down", "definition 'is down', transition 'fail'"),
        ("count", "transition 'fail'"),
        ("is down", "measure 'q'"),
        ("fail", "measure 'n'"),
    ],
)
def test_what_is_used_stays(name, user):
    net = fill(ps.Net())
    with pytest.raises(ps.ModelError, match=f"{name!r} is still used by {user}"):
        net.remove(name)
    assert net == fill(ps.Net())


def test_removed_names_are_free_again():
    net = fill(ps.Net())
    net.measure("up", ps.TimeAverage("up"))
    with pytest.raises(ps.ModelError, match="is a place and a measure"):
        net.remove("up")
    net.remove("up", kind="measure")
    net.remove("mean time", "up", "down", "count", "is down", "fail", "mend", "q", "n")
    assert net == ps.Net() and fill(net) == fill(ps.Net())


def station(rate):
    net = ps.Net()
    for prefix in ("A", "A.B"):
        net.include(fill(ps.Net(), rate if prefix == "A" else 0.1), prefix, replace=True)
    net.define("both", "A.down and A.B.down")
    return net


def test_a_sub_net_is_replaced_where_it_stands():
    net = station(0.1)
    net.include(fill(ps.Net(), 0.5), "A", replace=True)
    assert net == station(0.5) and list(net.places) == list(station(0.5).places)
    for change in (lambda: net.include(ps.Net(), "A", replace=True), lambda: net.remove("A")):
        with pytest.raises(ps.ModelError, match=r"'A\.down' is still used by definition 'both'"):
            change()
    assert net == station(0.5)
    net.remove("A", "both")
    assert list(net.measures) == ["A.B.q", "A.B.n"]


def test_a_prebuilt_net_never_drops_a_replacement():
    net = ps.sis.KooN(1, 2, lambda_du=1e-6).net()
    net.parameter("tau", "2y", replace=True)
    assert net == ps.sis.KooN(1, 2, lambda_du=1e-6).net().with_parameters(tau="2y")
    net.measure("pfd_avg", ps.TimeAverage("1"), replace=True)
    with pytest.raises(ps.ModelError, match="cannot be built again"):
        net.with_parameters(lambda_dd=1e-5)
    for value in (1, 2):
        net.parameter("own", value, replace=True)
    assert net.parameters["own"] == 2


def plant():
    system = ps.System(parameters={"rate": "0.01/h"}, horizon="100 h")
    system.crew("crew")
    system.component("pump A", failure="rate", repair="25 h", crew="crew")
    system.component("pump B", failure="0.01/h", repair="25 h")
    system.fails(system.gate("no flow", "pump A and pump B"))
    return system


def test_a_system_is_changed_and_run_as_it_is():
    system = plant()
    system.pand("no flow", ["pump A", "pump B"], replace=True)
    system.mutex("no flow", ["pump A", "pump B"], replace=True)
    system.gate("no flow", "pump A and pump B", replace=True)
    assert system == plant()
    system.component("pump A", failure="0.04/h", repair="25 h", replace=True)
    system.remove("crew", "rate")
    assert ps.solve(system, horizon="inf")["unavailability"].value == pytest.approx(0.5 * 0.2)
    assert ps.simulate(system, histories=99, seed=1) == ps.simulate(
        system.net(), histories=99, seed=1
    )
    assert ps.check(system).markings == len(ps.state_space(system)) == 4
    assert ps.find_history(system, "failed", seed=1).value("failed")
    assert len(ps.sweep(system, {"pump A.failure": [0.1, 0.2]})) == 2


@pytest.mark.parametrize(
    ("name", "user"),
    [("rate", "component"), ("crew", "component"), ("pump B", "gate"), ("no flow", "fails")],
)
def test_what_a_system_uses_stays(name, user):
    system = plant()
    with pytest.raises(ps.ModelError, match=f"still used by {user}"):
        system.remove(name)
    assert system == plant()
