"""A shape gives the same bits and the same faults, whether it is compiled or interpreted."""

import pickle
import random
import time
from dataclasses import replace

import pytest
from support.defined_nets import random_defined_net
from support.engines import compiled, played
from support.nets import components
from support.random_nets import random_net

import petrisis as ps
from petrisis.model.lowering.translation import lower
from petrisis.simulation.compiler import shape_code, upgrades
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.tabled import tabled_source
from petrisis.simulation.kernel import MAX_FIRINGS, Kernel, Runner
from petrisis.simulation.rare.calibrating import calibration_of

TIMES = (0, 0.9, 3, 6)


@pytest.fixture
def both_ways(monkeypatch):
    """A function that does some work with all shapes compiled, and then with all interpreted."""

    def run(work):
        monkeypatch.setattr(shape_code, "SECONDS_AT_FIRST", float("inf"))
        first = work()
        monkeypatch.setattr(shape_code, "SECONDS_AT_FIRST", 0)
        return first, work()

    return run


def kernel_of(net):
    plan = Plan(lower(net))
    return Kernel.of(plan, tabled_source(plan), (net.horizon,), 1, MAX_FIRINGS)


@pytest.mark.usefixtures("quick_compiling")
@pytest.mark.parametrize("make", [random_net, random_defined_net])
@pytest.mark.parametrize("seed", range(2))
def test_random_nets(make, seed, both_ways):
    net = make(seed)
    own_code, interpreted = both_ways(lambda: compiled(net, "tables", 7, 40, TIMES))
    assert interpreted == own_code
    for number in range(3):
        game = played(net, 7, number, TIMES)
        assert interpreted[number] == pytest.approx(game, rel=1e-9, abs=1e-12)


@pytest.mark.usefixtures("quick_compiling")
def test_a_net_with_hubs_in_which_some_shapes_are_compiled(monkeypatch):
    monkeypatch.setattr(shape_code, "_SHARED_FROM", 1)
    monkeypatch.setattr(shape_code, "SECONDS_AT_FIRST", 0.2)
    net = random_net(0, transitions=90, places=8)
    assert kernel_of(net).source.upgrade
    for number, values in enumerate(compiled(net, "tables", 7, 1, TIMES)):
        assert values == pytest.approx(played(net, 7, number, TIMES), rel=1e-9, abs=1e-12)


def test_every_operation_gives_the_bits_of_optimised_code(both_ways):
    net = ps.Net(horizon=3)
    net.place("a")
    net.variable("x", 0.5)
    net.transition("t", ps.Exponential(1), outputs="a", assertions="x = 0.1 + mod(x * 7.3, 1.1)")
    net.transition("u", ps.Uniform(0, 1), assertions="x = x + time / 7")
    expressions = [
        "abs(x - 1) + floor(x * 3) + ceil(x * 5) + exp(x) * log(x) * sqrt(x) + mod(-x, 0.3)",
        "min(x, a, 2) / max(x, a, 0.7) + at_least(a, x > 1, x <= 0.5, a) + if(a > 2, x, -x)",
        "(a and x < 1 and a != 2) + 2 * (a == 1 or not a or x >= 1) + if(a, 1 / a, 3)",
        "x ^ x + 2 ^ x + x ^ 0.5 + x ^ 2",
        "x ^ -1",
    ]
    for number, expression in enumerate(expressions):
        net.measure(f"m{number}", ps.FinalValue(expression))
    own_code, interpreted = both_ways(lambda: compiled(net, "tables", histories=5000))
    assert interpreted == own_code


FORMS = [
    *("{} + {}", "{} * {} * {}", "{} / {}", "{} ^ {}", "mod({}, {})", "log({})", "sqrt({})"),
    *("exp({})", "if({}, {}, {})", "{} and {}", "{} or {}", "at_least({}, {}, {})"),
]


def risky(form, draw):
    """An expression that often has no value, and often only in a part that is not needed."""

    def operand():
        return f"({draw.choice(FORMS).format(*draw.choices(['x', 'y', '(x - y)'], k=3))})"

    return form.format(f"(x * {operand()})", operand(), operand())


@pytest.mark.usefixtures("quick_compiling")
def test_the_same_fault_is_met_first(both_ways):
    """Each history gives the variables other values, and then fires one of the transitions."""
    draw = random.Random(1)
    net = ps.Net(horizon=100)
    for name, tokens in {"choose_x": 1, "choose_y": 0, "ready": 0, "done": 0}.items():
        net.place(name, tokens)
    for name, initial in {"x": 1.0, "y": 1.0, "n": 0, "result": 0.0}.items():
        net.variable(name, initial)
    for number, value in enumerate([0, 1, -1, 0.5, -2.5, 1e200]):
        net.transition(f"x{number}", inputs="choose_x", outputs="choose_y", assertions=f"x={value}")
        net.transition(f"y{number}", inputs="choose_y", outputs="ready", assertions=f"y={value}")
    arcs = {"inputs": "ready", "outputs": "done"}
    for number, form in enumerate(FORMS):
        net.define(f"d{number}", risky(form, draw))
        expression = f"d{number}" if number % 2 else risky(form, draw)
        target = "n" if number % 3 == 0 else "result"
        net.transition(f"t{number}", **arcs, assertions=f"{target} = {expression}")
    net.transition("late_fault", **arcs, assertions="result = x * x * (1 / n)")
    net.transition("rate", ps.Exponential("x"), inputs="done", predicate="y > 0")
    net.measure("m", ps.FinalValue("result + n"))

    def outcomes():
        runner = Runner(kernel_of(net))
        found = []
        for history in range(1500):
            try:
                found.append(str(runner.values(history, 1).item()))
            except ps.FiringError as error:
                found.append(str(error))
        return found

    own_code, interpreted = both_ways(outcomes)
    assert interpreted == own_code
    for cause in ["division by zero", "overflow", "sqrt of", "log of", "cannot hold", "rate must"]:
        assert any(cause in outcome for outcome in interpreted), cause
    assert sum("history" not in outcome for outcome in interpreted) > 100


@pytest.mark.usefixtures("quick_compiling")
def test_splitting(both_ways):
    net = components([1e-4] * 2, [1] * 2, 20, tau=5)
    net.transition("wear", ps.Weibull(2, 2000), inputs="up1", outputs="down1")
    net.measure("both", ps.TimeAverage("down0 and down1"))

    def run():
        calibration_of.cache_clear()
        return ps.simulate(net, histories=500, seed=1, rare=True)

    own_code, interpreted = both_ways(run)
    assert "splitting" in interpreted.method and interpreted == own_code


def differently_shaped(size):
    net = ps.Net(horizon=2)
    net.variable("x", 0.5)
    for number in range(size):
        value = "x"
        for bit in f"{number:09b}":
            value = f"abs({value} - 0.3)" if bit == "1" else f"min({value}, 0.9)"
        net.transition(f"t{number}", ps.Exponential(1), assertions=f"x = {value} + 0.2")
    net.measure("x", ps.TimeAverage("x"))
    return net


def test_the_code_hardly_grows_with_the_number_of_shapes():
    few, many = (len(kernel_of(differently_shaped(size)).source.ir) for size in (60, 300))
    assert many < 1.5 * few


def test_the_deepest_expression_can_be_interpreted_and_upgraded(monkeypatch):
    monkeypatch.setattr(shape_code, "SECONDS_AT_FIRST", 0)
    net = differently_shaped(1)
    net.transition("deep", ps.Exponential(1), assertions=f"x = {'abs(1 - ' * 48}x{')' * 48}")
    assert "@own" in pickle.loads(kernel_of(net).source.upgrade.recipe)()


def test_a_long_run_is_upgraded_on_its_way_and_keeps_its_results(monkeypatch):
    monkeypatch.setattr(shape_code, "SECONDS_AT_FIRST", 0)
    monkeypatch.setattr(upgrades, "SHARE_BEFORE_COMPILING", 0)
    kernel = pickle.loads(pickle.dumps(kernel_of(differently_shaped(4))))  # As a worker gets it.
    plain = Runner(replace(kernel, source=replace(kernel.source, upgrade=None)))
    expected = plain.values(0, 20).tolist()
    runner = Runner(kernel)
    deadline = time.monotonic() + 120
    while runner._machine.present is plain._machine and time.monotonic() < deadline:
        assert runner.values(0, 20).tolist() == expected
        time.sleep(0.02)
    assert runner._machine.present is not plain._machine
    assert runner.values(0, 20).tolist() == expected
