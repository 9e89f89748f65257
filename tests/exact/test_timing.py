"""Nets whose markings are bounded, or kept from a fault, only by the lengths of their delays."""

import math
import random

import pytest

import petrisis as ps
from petrisis.exact.state_classes import ClassSearch
from petrisis.exact.zones import is_followed
from petrisis.model.lowering.translation import lower

pytestmark = pytest.mark.usefixtures("quick_compiling")

RATE = 1e-3
DURATION = 4


def add_unit(net, unit, dates, duration, rate=RATE):
    """A unit that is out of service during each test. `due` would grow if time were ignored."""
    up, bad, due, test = (
        net.place(f"{name}{unit}", int(name == "up")) for name in ("up", "bad", "due", "test")
    )
    net.transition(f"fail{unit}", ps.Exponential(rate), inputs=up, outputs=bad)
    net.transition(f"date{unit}", dates, outputs=due)
    net.transition(f"go{unit}", inputs=[due, up], outputs=test)
    net.transition(f"found{unit}", inputs=[due, bad], outputs=test)
    net.transition(f"done{unit}", duration, inputs=test, outputs=up)


def net_of_units(*calendars, horizon=None):
    net = ps.Net("tested", horizon=horizon)
    for unit, dates in enumerate(calendars):
        add_unit(net, unit, dates, ps.Deterministic(DURATION))
    return net


def time_up(span, rate=RATE):
    return -math.expm1(-rate * span) / rate


def timed_graph(net, horizon):
    lowered = lower(net)
    clocks = [transition for transition in lowered.timed if is_followed(transition)]
    return ClassSearch(lowered, clocks, horizon, 10_000, None).run(10**6)


def most_tokens(graph, place):
    return graph.states[:, graph.net.cell_names.index(place)].max()


def test_units_that_are_tested_together():
    net = net_of_units(*[ps.Periodic(730)] * 3, horizon=8760)
    net.measure("all up", ps.TimeAverage("up0 + up1 + up2 == 3"))
    net.measure("down", ps.Reached("up0 + up1 + up2 == 0"))
    net.measure("until down", ps.TimeTo("up0 + up1 + up2 == 0"))
    result = ps.solve(net, times=[729])
    all_up = time_up(730, 3 * RATE) + 11 * time_up(726, 3 * RATE)
    until_down = 3 * time_up(730) - 3 * time_up(730, 2 * RATE) + time_up(730, 3 * RATE)
    assert result["all up"].value == pytest.approx(all_up / 8760, rel=1e-9)
    assert result["down"].value == pytest.approx(1)
    assert result.curves["down"][0].value == pytest.approx((-math.expm1(-729 * RATE)) ** 3)
    assert result["until down"].value == pytest.approx(until_down, rel=1e-9)


@pytest.mark.parametrize("period", [730, 100 / 3, 100 * math.pi])
def test_the_long_run_of_staggered_tests(period):
    net = net_of_units(ps.Periodic(period), ps.Periodic(2 * period, first=math.e))
    net.measure("up", ps.TimeAverage("up0 + up1"))
    net.measure("tests", ps.Frequency("test0"))
    result = ps.solve(net)
    up = time_up(period - DURATION) / period + time_up(2 * period - DURATION) / (2 * period)
    assert result["up"].value == pytest.approx(up, rel=1e-9)
    assert result["tests"].value == pytest.approx(1 / period, rel=1e-9)


def test_a_long_horizon_costs_one_cycle_of_dates():
    assert len(timed_graph(net_of_units(ps.Periodic(730)), 1e15)) == 5


@pytest.mark.parametrize(("horizon", "dates"), [(0.29, 2), (0.3, 3), (15, 150)])
def test_a_counter_that_only_the_horizon_bounds(horizon, dates):
    net = ps.Net("counter", horizon=horizon)
    net.place("age")
    net.transition("tick", ps.Deterministic(0.1), outputs="age")
    net.measure("square", ps.FinalValue("age^2"))
    assert ps.solve(net)["square"].value == pytest.approx(dates**2)


def test_a_delay_that_chance_starts_can_end_in_the_last_part_of_the_horizon():
    net = ps.Net("cycles", horizon=10.5)
    for name, tokens in {"up": 1, "down": 0, "repairs": 0}.items():
        net.place(name, tokens)
    net.transition("fail", ps.Exponential(1), inputs="up", outputs="down")
    net.transition("repair", ps.Deterministic(5), inputs="down", outputs=["up", "repairs"])
    net.measure("twice", ps.FinalValue("repairs == 2"))
    assert ps.solve(net)["twice"].value == pytest.approx(1 - 1.5 * math.exp(-0.5), rel=1e-6)


@pytest.mark.parametrize(("priority", "most_due"), [(1, 1), (-1, 2)])
def test_the_order_of_a_tie_decides_what_is_reached(priority, most_due):
    net = ps.Net("tie")
    net.place("due")
    net.transition("date", ps.Periodic(0.3), outputs="due")
    net.transition("done", ps.Deterministic(0.1 + 0.2), inputs="due", priority=priority)
    assert most_tokens(timed_graph(net, math.inf), "due") == most_due


@pytest.mark.parametrize(("longest", "overruns"), [(730, False), (731, True)])
def test_a_bounded_random_delay(longest, overruns):
    net = ps.Net("repair")
    add_unit(net, 0, ps.Periodic(730), ps.Uniform(2, longest))
    graph = timed_graph(net, 1500)
    assert graph.states[~graph.vanishing, graph.net.cell_names.index("due0")].any() == overruns


def race(late_delay, **late_effects):
    net = ps.Net("race", horizon=10)
    for name, tokens in {"start": 1, "early": 0, "late": 0}.items():
        net.place(name, tokens)
    net.variable("x", 0.0)
    net.transition("first", ps.Deterministic(2), inputs="start", outputs="early")
    net.transition("second", late_delay, inputs="start", outputs="late", **late_effects)
    net.measure("share", ps.TimeAverage("(early + x) / (1 - late)"))
    return net


@pytest.mark.parametrize("late_delay", [ps.Deterministic(3), ps.Periodic(2), ps.Uniform(2, 5)])
@pytest.mark.parametrize("assertions", [[], ["x = 1 / x"]])
def test_what_timing_rules_out_causes_no_error_and_no_refusal(late_delay, assertions):
    assert ps.solve(race(late_delay, assertions=assertions))["share"].value == pytest.approx(0.8)


def test_a_fault_that_timing_allows_is_raised():
    with pytest.raises(ps.FiringError, match=r"'second'.*zero"):
        ps.solve(race(ps.Deterministic(1), assertions="x = 1 / x"))


def queue(arrival, service, horizon=None, **options):
    net = ps.Net("queue", horizon=horizon)
    net.place("waiting")
    net.transition("arrive", arrival, outputs="waiting")
    net.transition("serve", service, inputs="waiting", **options)
    net.measure("length", ps.TimeAverage("waiting"))
    return net


@pytest.mark.parametrize(
    "net",
    [
        queue(ps.Exponential(1), ps.Deterministic(0.5), horizon=10),
        queue(ps.Periodic(1), ps.Exponential(2)),
        queue(ps.Periodic(1), ps.Deterministic(1.5)),
    ],
)
def test_a_net_that_is_unbounded_in_spite_of_its_timing(net):
    with pytest.raises(ps.LimitError, match="unbounded: 'waiting' can grow for ever; use simulate"):
        ps.solve(net)


def test_growth_that_starts_a_clock_is_not_taken_for_unbounded():
    net = ps.Net("batches")
    net.place("waiting")
    net.transition("arrive", ps.Periodic(1), outputs="waiting")
    net.transition("serve", ps.Deterministic(0.5), inputs={"waiting": 100})
    net.measure("length", ps.TimeAverage("waiting"))
    assert ps.solve(net)["length"].value == pytest.approx(50)


def test_a_refusal_says_if_the_delays_were_not_followed():
    net = queue(ps.Periodic(1), ps.Exponential(1), servers=math.inf)
    with pytest.raises(ps.LimitError, match="delays were ignored, as following them took too long"):
        ps.solve(net, max_states=10_000)


def test_max_states_counts_the_markings_that_timing_allows():
    net = queue(ps.Periodic(1), ps.Deterministic(0.5))
    assert ps.solve(net, max_states=2)["length"].value == pytest.approx(0.5)
    with pytest.raises(ps.LimitError, match=r"more than 1 markings \(max_states\)"):
        ps.solve(net, max_states=1)


def random_units(seed):
    rng = random.Random(seed)
    net = ps.Net(f"units {seed}", horizon=6)
    for unit in range(2):
        dates = ps.Periodic(rng.choice([1, 1.5, 2]), first=rng.choice([None, 0, 0.5]))
        duration = ps.Deterministic(rng.choice([0.25, 0.5, 1, 1.25]))
        add_unit(net, unit, dates, duration, rate=rng.uniform(0.3, 1))
    net.measure("average", ps.TimeAverage("up0 * up1 + due0"))
    net.measure("final", ps.FinalValue("bad0 + test1"))
    net.measure("firings", ps.Firings("found0", "go1"))
    net.measure("frequency", ps.Frequency("up0 + up1 == 0"))
    net.measure("reached", ps.Reached("bad0 and test1"))
    return net


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.thorough
def test_random_units_against_the_simulator(seed, unguarded):
    net = random_units(seed)
    solved = ps.solve(net)
    for name, sampled in ps.simulate(net, histories=20_000, seed=1, rare=False).items():
        assert abs(sampled.value - solved[name].value) <= 4.5 * sampled.stderr + 1e-9, name


def random_clocks(seed):
    """A small net with many ties, and with clocks that are started, stopped and paused."""
    rng = random.Random(seed)
    net = ps.Net(f"clocks {seed}", horizon=4)
    places = [net.place(f"p{number}", rng.randint(0, 1), capacity=2) for number in range(3)]
    net.transition("drain", inputs={places[0]: 2}, outputs=places[1])
    for number in range(5):
        law = rng.choice(
            [
                ps.Deterministic(rng.choice([0.5, 1, 1.5])),
                ps.Deterministic(rng.choice([0.5, 1, "0.5 + p1 / 2"])),
                ps.Periodic(rng.choice([0.5, 1]), first=rng.choice([None, 0, 0.5])),
                rng.choice([ps.Exponential(1), ps.Uniform(0.5, 1), ps.Weibull(2, 1)]),
            ]
        )
        net.transition(
            f"t{number}",
            law,
            inputs=rng.sample(places, rng.randint(0, 1)),
            outputs=rng.sample(places, rng.randint(0, 1)),
            inhibitors=rng.sample(places, rng.choice([0, 0, 1])),
            priority=rng.randint(0, 1),
            memory=rng.random() < 0.2,
        )
    return net


@pytest.mark.parametrize("seed", range(25))
def test_every_history_is_a_path_of_the_graph(seed):
    net = random_clocks(seed)
    graph = timed_graph(net, net.horizon)
    names = [graph.net.transitions[index].name for index in graph.transition]
    targets = dict(zip(zip(graph.source, names, strict=True), graph.target, strict=True))
    for history in range(10):
        game = ps.TokenGame(net, seed=history)
        state = 0
        while (firing := game.step()) and firing.time <= net.horizon:
            state = targets[state, firing.transition]
            assert graph.states[state].tolist() == list(game.marking.values())
