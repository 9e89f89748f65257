"""The kernels draw the same numbers as the token game, so they must agree history by history."""

import pytest
from support.engines import SOURCES, compiled, played
from support.random_nets import random_net

import petrisis as ps

SEED = 7
TIMES = (0, 0.9, 3, 6)


def assert_agree(net, kernels, histories=11):
    games = [played(net, SEED, number, TIMES) for number in range(histories)]
    for kernel in kernels:
        for values, game in zip(compiled(net, kernel, SEED, histories, TIMES), games, strict=True):
            assert values == pytest.approx(game, rel=1e-9, abs=1e-12), kernel


@pytest.mark.parametrize("seed", range(3))
def test_random_nets(seed):
    assert_agree(random_net(seed), SOURCES)


@pytest.mark.usefixtures("quick_compiling")
@pytest.mark.parametrize("seed", range(3, 20))
@pytest.mark.thorough
def test_more_random_nets_without_optimising(seed):
    assert_agree(random_net(seed), SOURCES)


@pytest.mark.usefixtures("quick_compiling")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.thorough
def test_large_random_nets_in_which_places_are_hubs(seed):
    assert_agree(random_net(seed, transitions=90, places=8), ["tables"], histories=3)


def test_a_plant_with_a_shared_crew_and_wide_conditions():
    unit = ps.Net("unit")
    for name, tokens in {"up": 1, "waiting": 0, "mending": 0, "crew": 0}.items():
        unit.place(name, tokens)
    unit.transition("fail", ps.Exponential(0.1), inputs="up", outputs="waiting")
    unit.transition("start", inputs=["waiting", "crew"], outputs="mending")
    unit.transition("end", ps.Gamma(2, 0.3), inputs="mending", outputs=["up", "crew"])
    plant = ps.Net("plant", horizon=6)
    plant.place("crew", 2)
    plant.place("alarms")
    for number in range(40):
        plant.include(unit, f"u{number}", places="crew")
    up = [f"u{number}.up" for number in range(40)]
    plant.transition(
        "alarm", ps.Exponential(3), outputs="alarms", predicate=f"{' + '.join(up)} < 38"
    )
    plant.measure("alarms", ps.FinalValue("alarms"))
    plant.measure("enough", ps.TimeAverage(f"at_least(37, {', '.join(up)})"))
    plant.measure("all", ps.Frequency(" and ".join(up)))
    plant.measure("queue", ps.TimeTo(" or ".join(f"u{n}.waiting > crew" for n in range(40))))
    assert_agree(plant, ["tables"], histories=5)
