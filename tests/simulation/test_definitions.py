"""Every engine gives a definition the value, and the faults, that its expression would have."""

import math

import pytest
from support.defined_nets import ladder, random_defined_net
from support.engines import SOURCES, compiled, played

import petrisis as ps
from petrisis.model.lowering.translation import lower
from petrisis.simulation.rare.symmetry import like_classes
from petrisis.states import batch

pytestmark = pytest.mark.usefixtures("quick_compiling")

SEED = 7
TIMES = (0, 0.9, 6)


def assert_agree(net, kernel, histories=5):
    for number, values in enumerate(compiled(net, kernel, SEED, histories, TIMES)):
        assert values == pytest.approx(played(net, SEED, number, TIMES), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_the_game_plays_a_net_as_if_its_definitions_were_written_out(seed):
    assert played(random_defined_net(seed)) == played(random_defined_net(seed, pasted=True))


@pytest.mark.parametrize(
    ("kernel", "seed"), [("lanes", 0), *(("tables", seed) for seed in range(3))]
)
@pytest.mark.thorough
def test_the_kernels_agree_with_the_game(kernel, seed):
    net = random_defined_net(seed, transitions=4 if kernel == "lanes" else 8)
    assert_agree(net, kernel)


def test_a_definition_that_is_a_hub():
    net = ladder(4)
    net.define("calm", "not g1")
    net.place("alarms")
    for number in range(30):
        predicate = f"calm and {'g0' if number % 2 else 'down2'}"
        net.transition(f"alarm{number}", ps.Exponential(0.2), outputs="alarms", predicate=predicate)
    net.measure("alarms", ps.FinalValue("alarms"))
    assert_agree(net, "tables")


def bounded(seed, pasted):
    return random_defined_net(seed, transitions=5, other_law=None, pasted=pasted)


@pytest.mark.parametrize("most_kept", [2**25, 100])
@pytest.mark.parametrize("seed", range(3))
def test_solving_agrees_with_the_net_written_out(seed, most_kept, monkeypatch):
    monkeypatch.setattr(batch, "_MOST_KEPT_VALUES", most_kept)
    defined, pasted = ps.solve(bounded(seed, False)), ps.solve(bounded(seed, True))
    for name in bounded(seed, False).measures:
        assert defined[name].value == pytest.approx(pasted[name].value, rel=1e-7)


def countdown(measure):
    """`left` goes from 2 to 0. Then `ratio` has no value; before that, `root` has none."""
    net = ps.Net(horizon=1000)
    net.place("left", 2)
    net.transition("use", ps.Exponential(1), inputs="left")
    net.define("ratio", "1 / left")
    net.define("root", "sqrt(-left)")
    net.define("either", "if(left > 0, ratio, root)")
    net.define("late", "left < 2 and either + ratio > 0")
    net.measure("m", ps.TimeAverage(measure))
    return net


ENGINES = {
    "game": lambda net: ps.TokenGame(net, 1).run(f"({net.measures['m'].expression}) < 0"),
    "solve": ps.solve,
    **{kernel: lambda net, kernel=kernel: compiled(net, kernel) for kernel in SOURCES},
}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fault_counts_only_where_the_value_is_needed(engine):
    ENGINES[engine](countdown("either"))
    with pytest.raises(ps.FiringError, match="division by zero"):
        ENGINES[engine](countdown("late"))
    with pytest.raises(ps.FiringError, match="sqrt of a negative"):
        ENGINES[engine](countdown("either + root"))


@pytest.mark.parametrize("engine", ["game", "solve", "tables"])
def test_a_count_that_doubles_at_each_step_overflows(engine):
    net = countdown("d1100")
    net.define("d0", "left > 0")
    for step in range(1, 1101):
        net.define(f"d{step}", f"d{step - 1} + d{step - 1}")
    with pytest.raises(ps.FiringError, match="overflow"):
        ENGINES[engine](net)


def test_a_change_that_cancels_out_does_not_restart_a_clock():
    net = ps.Net(horizon=10)
    net.place("a", 1)
    net.place("b")
    net.place("done")
    net.transition("move", ps.Deterministic(1), inputs="a", outputs="b")
    net.define("in_a", "a > 0")
    net.define("in_b", "b > 0")
    net.define("far_b", "in_b and true")
    net.transition("wait", ps.Deterministic(3), outputs="done", predicate="in_a or far_b")
    net.measure("first", ps.TimeTo("done"))
    assert [compiled(net, kernel)[0]["first"] for kernel in SOURCES] == [3, 3]


def test_a_deep_and_shared_tree_is_played_solved_and_checked():
    net = ladder(1200)
    plain = ladder(3)
    assert played(net) == played(plain)
    at_the_end = (0.3 / 1.3 * -math.expm1(-1.3 * 6)) ** 3
    net.measure("end", ps.FinalValue("top"))
    assert ps.solve(net)["end"].value == pytest.approx(at_the_end, rel=1e-7)
    assert ps.check(net).ok


def test_more_definitions_than_one_word_of_the_queue_summary_stands_for():
    assert compiled(ladder(4200), "tables", 1, 20) == compiled(ladder(3), "tables", 1, 20)


def test_independent_units_that_each_have_definitions_of_their_own():
    plant = ps.Net(horizon=6)
    for name, rate in {"A": 0.3, "B": 0.7, "C": 0.3}.items():
        unit = ps.Net()
        unit.place("faults")
        unit.define("down", "faults > 0")
        unit.define("hazard", f"{rate} * not down")
        unit.transition("fail", ps.Exponential("hazard"), outputs="faults")
        plant.include(unit, name)
    plant.measure("end", ps.FinalValue("A.down and B.down and not C.down"))
    expected = math.expm1(-0.3 * 6) * math.expm1(-0.7 * 6) * math.exp(-0.3 * 6)
    assert ps.solve(plant)["end"].value == pytest.approx(expected, rel=1e-7)


def test_units_are_alike_only_if_the_definitions_treat_them_alike():
    net = ladder(3)
    net.define("pair", "down0 and down1")
    net.define("lost", "pair or down2")
    net.measure("lost", ps.TimeAverage("lost"))
    lowered = lower(net)
    first, second, third = like_classes(lowered, lowered.measures[1:]).of_cells[1::2]
    assert first == second != third


def test_splitting_follows_definitions():
    net = ladder(50, rate=1e-4)
    exact = ps.solve(net)["down"].value
    estimate = ps.simulate(net, histories=4000, seed=1, rare=True)["down"]
    assert abs(estimate.value - exact) < 4 * estimate.stderr < exact
