"""Methods 2 and 3."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from support.nets import components, net_with, queue
from support.reference import assert_digits, assert_within, rows

import petrisis as ps
from petrisis.sis.formulas.insert_tests import mean_remainder


@pytest.mark.parametrize(
    "row", rows("strategies-exact.csv"), ids=lambda r: f"{r['strategy']}-{r['lambda_dd']}"
)
def test_the_strategies(row):
    result = ps.solve(ps.sis.strategy(row["strategy"], lambda_dd=row["lambda_dd"]))
    assert result.method == (
        "Markov renewal" if row["strategy"] == "3" else "multi-phase Markov chain"
    )
    for name, estimate in result.items():
        assert estimate.value == pytest.approx(float(row[name]), rel=2e-9, abs=0)


@pytest.mark.parametrize("horizon", [math.inf, 8760e7])
def test_the_long_run_of_strategy_three(horizon):
    result = ps.solve(ps.sis.strategy(3), horizon=horizon)
    assert result["pfd_avg_du"].value == pytest.approx(8.454266e-3, rel=1e-7)


@pytest.mark.parametrize("rate", [1e-15, 2e-6, 1])
@pytest.mark.parametrize("tests", [1, 30, 10**7, math.inf])
def test_a_tested_component(rate, tests):
    net = components([rate], [0], 730 * tests, tau=730)
    net.measure("pfd", ps.TimeAverage("down0"))
    assert_digits(ps.solve(net)["pfd"], rate * 730 * mean_remainder(rate * 730), 1e-9)


def test_the_valve_whose_counter_has_no_bound():
    net = net_with(horizon="10y", working=1, failed=0, idle=1, testing=0)
    net.variable("found")
    net.transition("fail", ps.Exponential(2e-6), inputs="working", outputs="failed")
    net.transition("test", ps.Deterministic(4380), inputs="idle", outputs="testing")
    net.transition(
        "repair", inputs=["failed", "testing"], outputs=["working", "idle"], assertions="found += 1"
    )
    net.transition("pass", inputs="testing", outputs="idle", inhibitors="failed")
    net.measure("found", ps.FinalValue("found"))
    assert_digits(ps.solve(net)["found"], -20 * math.expm1(-2e-6 * 4380))


def test_calendars_with_no_common_period():
    net = net_with(horizon=20, a=0, b=0)
    for place, period in {"a": 1, "b": math.pi}.items():
        net.transition(f"fail {place}", ps.Exponential(0.2), outputs=place, inhibitors=place)
        net.transition(f"test {place}", ps.Periodic(period), inputs=place)
    net.measure("both", ps.TimeAverage("a and b"))
    dates = sorted([*range(20), *(math.pi * np.arange(7))])

    def both(t):
        return math.expm1(-0.2 * (t % 1)) * math.expm1(-0.2 * (t % math.pi))

    assert_digits(
        ps.solve(net)["both"], integrate.quad(both, 0, 20, points=dates, limit=99)[0] / 20
    )
    with pytest.raises(ps.SolveError, match="do not repeat"):
        ps.solve(net, horizon=math.inf)


def test_a_repair_of_fixed_length_that_starts_at_a_test():
    net = net_with(horizon=math.inf, up=1, hidden=0, mending=0)
    net.transition("fail", ps.Exponential(0.3), inputs="up", outputs="hidden")
    net.transition("test", ps.Periodic(2), inputs="hidden", outputs="mending")
    net.transition("mend", ps.Deterministic(0.5), inputs="mending", outputs="up")
    net.measure("up", ps.TimeAverage("up"))
    result = ps.solve(net)
    intervals = 1 + math.exp(-0.3 * 1.5) / -math.expm1(-0.3 * 2)
    assert result.method == "multi-phase Markov chain"
    assert_digits(result["up"], 1 / 0.3 / (2 * intervals))


def md1k(load, capacity):
    """The time-stationary law, from the chain of departures, by its subtraction-free recursion."""
    beyond, left = stats.poisson.sf(np.arange(capacity), load), [1.0]
    for n in range(1, capacity):
        up = left[0] * beyond[n - 1] + sum(left[i] * beyond[n - i] for i in range(1, n))
        left.append(up / math.exp(-load))
    left = np.array(left) / sum(left)
    extra = np.arange(1, 200)
    lost = [extra @ stats.poisson.pmf(capacity - max(i, 1) + extra, load) for i in range(capacity)]
    return np.append(left, left @ lost) / (left[0] + load)


@pytest.mark.parametrize("load", [1e-3, 0.4, 1, 2.5])
@pytest.mark.parametrize("capacity", [1, 4, 15])
@pytest.mark.parametrize("horizon", [math.inf, 1e4, 1e7])
def test_md1k(load, capacity, horizon):
    net = queue(load, ps.Deterministic(1), capacity, horizon=horizon)
    net.measure("jobs", ps.FinalValue("jobs"))
    net.measure("many", ps.FinalValue(f"jobs >= {min(4, capacity)}"))
    result, chances = ps.solve(net), md1k(load, capacity)
    assert result.method == "Markov renewal"
    length = chances @ np.arange(capacity + 1)
    if horizon > 1e4:  # The start leaves a trace in the mean, of about the time to fill the queue.
        assert result["length"].value == pytest.approx(length, rel=capacity**2 / horizon + 1e-9)
    if load <= 1:  # A server that never rests keeps its rhythm, so no final value settles.
        assert_digits(result["jobs"], length)
        assert_digits(result["many"], chances[min(4, capacity) :].sum())


@pytest.mark.parametrize("rate", [1e-9, 0.7, 40])
def test_the_early_course_of_a_fixed_repair(rate):
    """The k-th failure comes after an Erlang time and k - 1 repairs."""
    net = queue(rate, ps.Deterministic(1.5), 1, horizon=5.2)
    net.measure("served", ps.Firings("serve"))
    times = [0.4, 1.5, 3.1, 5.2]
    result, k = ps.solve(net, times=times), np.arange(1, 6)
    for time, busy, served in zip(
        times, result.curves["length"], result.curves["served"], strict=True
    ):
        begun, done = (stats.gamma.cdf(time - 1.5 * n, k, scale=1 / rate).sum() for n in (k - 1, k))
        assert busy.value == pytest.approx(begun - done, rel=1e-6, abs=0)
        assert served.value == pytest.approx(done, rel=1e-6, abs=1e-25)


@pytest.mark.parametrize("mending", [0.25, 0.3, 1 / math.e])
@pytest.mark.thorough
def test_two_clocks_in_turn(mending):
    net = net_with(horizon=7, up=1, down=0, overhaul=0)
    net.transition("fail", ps.Exponential(0.8), inputs="up", outputs="down")
    net.transition("mend", ps.Deterministic(mending), inputs="down", outputs="up")
    net.transition("age", ps.Deterministic(1), inputs="up", outputs="overhaul")
    net.transition("back", ps.Exponential(9), inputs="overhaul", outputs="up")
    net.measure("up", ps.TimeAverage("up"))
    net.measure("stops", ps.Frequency("not up"))
    net.measure("first", ps.TimeTo("overhaul"))
    solved, sampled = ps.solve(net), ps.simulate(net, histories=1_000_000, seed=1)
    assert_within(sampled["up"], solved["up"].value)
    assert_within(sampled["stops"], solved["stops"].value)
    assert_digits(solved["first"], math.expm1(0.8) * (1 / 0.8 + mending))


def test_the_refusal_lists_each_transition_in_the_way():
    net = net_with(a=0, b=0, c=1)
    net.transition("come", ps.Exponential(1), outputs="a", inhibitors="a")
    net.transition("go", ps.Deterministic(1), inputs="a")
    net.transition("tick", ps.Deterministic(2), inputs="c", outputs="c", memory=True)
    net.transition("date", ps.Periodic("3 + a"))
    net.transition("wear", ps.Weibull(2, 1), inputs="c", predicate="a < 2")
    net.transition("unreachable", ps.Uniform(1, 2), inputs="b")
    with pytest.raises(ps.SolveError, match="use simulate") as refusal:
        ps.solve(net)
    named = [line.split("'")[1] for line in str(refusal.value).splitlines()[1:]]
    assert sorted(named) == ["date", "go", "tick", "wear"]


def test_an_age_that_a_clock_raises_without_end():
    net = net_with(up=1, age=0)
    net.transition("birthday", ps.Periodic(1), outputs="age")
    net.transition("fail", ps.Exponential("0.1 / (11 - age)"), inputs="up")
    net.measure("up", ps.FinalValue("up"))
    assert_digits(ps.solve(net)["up"], math.exp(-sum(0.1 / (11 - age) for age in range(10))))


def test_a_repair_of_a_second_over_thirty_years_and_a_horizon_that_is_too_long():
    net = queue(1e-3, ps.Deterministic("1 s"), 1, horizon="30y")
    net.measure("busy", ps.FinalValue("jobs"))
    busy = ps.solve(net)["busy"]
    assert_digits(busy, 1 / (1 + 3600e3))
    assert busy.error < 1e-6 * busy.value
    with pytest.raises(ps.SolveError, match="use an infinite horizon"):
        ps.solve(net, horizon=1e15)
