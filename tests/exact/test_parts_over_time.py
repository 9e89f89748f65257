"""Integrals over the curves of several parts: short episodes, ageing, and the long run."""

import math

import numpy as np
import pytest
from scipy import integrate, special

import petrisis as ps
from petrisis.exact import part_ageing
from petrisis.numerics.quadrature import Samples, Shape, Values, integrals

YEAR = 8760


def add(net, name, failure, repair=None, again=True):
    up, down = net.place(f"{name}_up", 1), net.place(name)
    net.transition(f"{name}_fails", failure, inputs=up, outputs=down)
    if repair:
        net.transition(f"{name}_back", repair, inputs=down, outputs=[up] if again else [])


def twins(failure, repair=None, again=True):
    net = ps.Net()
    for name in "ab":
        add(net, name, failure, repair, again)
    return net


def solved(net, measure, **options):
    net.measure(f"m{len(net.measures)}", measure)
    result = ps.solve(net, **options)
    assert result.method.endswith("combining independent parts")
    return list(result.measures.values())[-1]


def assert_right(estimate, right, digits=4):
    assert abs(estimate.value - right) <= estimate.error + 1e-10 * right
    assert estimate.error < 10.0**-digits * right


def quad(curve, *cuts):
    return integrate.quad(curve, cuts[0], cuts[-1], points=cuts[1:-1], epsabs=0, epsrel=1e-11)[0]


@pytest.mark.parametrize("steps_are_known", [True, False])
def test_a_short_episode_at_the_start(monkeypatch, steps_are_known):
    if not steps_are_known:  # The audit alone must find it.
        monkeypatch.setattr(part_ageing, "time_scales", lambda regimes: [math.inf])
        monkeypatch.setattr(part_ageing._MarchedCurves, "steps", lambda *_: np.zeros(0))
    net = twins(ps.Weibull(2, 100), ps.Weibull(2, 10), again=False)
    found = solved(net, ps.TimeAverage("a + b"), horizon=10 * YEAR)
    assert_right(found, 20 * math.gamma(1.5) / (10 * YEAR))


@pytest.mark.thorough
def test_a_short_episode_far_from_any_date():
    net = ps.Net(horizon=20 * YEAR)
    add(net, "a", ps.Weibull(60, 30000), ps.Exponential(1 / 24), again=False)
    add(net, "b", ps.Weibull(1, 1e9))
    not_b = math.exp(-1e-9 * 30000 * math.gamma(1 + 1 / 60))
    assert_right(solved(net, ps.Frequency("a and not b")), not_b / (20 * YEAR))


def test_a_bypass_after_each_date():
    net = twins(ps.Exponential(1e-7), ps.Periodic(YEAR))
    for name in "ab":
        idle, due = net.place(f"{name}_idle", 1), net.place(f"{name}_due")
        off = net.place(f"{name}_off")
        net.transition(f"{name}_date", ps.Periodic(YEAR, YEAR / 2), inputs=idle, outputs=due)
        net.transition(f"{name}_comes", ps.Gamma(3, 4 / 3), inputs=due, outputs=off)
        net.transition(f"{name}_done", ps.Gamma(3, 4 / 3), inputs=off, outputs=idle)

    def down(time):
        phases = max(0, time - YEAR / 2) * 3 / 4
        off = special.gammainc(3, phases) - special.gammainc(6, phases)
        return 1 - (math.exp(-1e-7 * time) * (1 - off)) ** 2

    found = solved(net, ps.TimeAverage("a or a_off or b or b_off"), horizon=YEAR)
    assert_right(found, quad(down, 0, YEAR / 2, YEAR / 2 + 60, YEAR) / YEAR)


def test_many_parts_move_faster_than_any_one():
    count, rate, rare = 1000, 1e-3, 1e-8
    net = ps.Net(horizon=YEAR)
    for number in range(count):
        add(net, f"x{number}", ps.Exponential(rate))
    add(net, "c", ps.Exponential(rare))
    total = " + ".join(f"x{number}" for number in range(count))
    one = count * (1 / ((count - 1) * rate + rare) - 1 / (count * rate + rare))
    right = 1 + (math.expm1(-rare * YEAR) / rare + one) / YEAR
    assert_right(solved(net, ps.TimeAverage(f"({total} == 1) or c")), right, digits=8)


def test_an_integral_that_cannot_meet_a_known_total_is_refused():
    def curves(times):
        zeros = Values(*np.zeros((2, 1, times.offsets.size)))
        at_start = times.offsets[None, :, 0] == 0
        return Samples(zeros, times.audit(zeros, Values(1.0 * at_start, 0.0)))

    with pytest.raises(ps.SolveError, match="did not converge"):
        integrals(curves, Shape(np.zeros(0), 0.0, []), np.array([1.0]))


@pytest.mark.thorough
def test_entries_at_an_infinite_density():
    found = solved(twins(ps.Weibull(0.5, 1000)), ps.Frequency("a or b"), horizon=100)
    assert_right(found, -math.expm1(-2 * math.sqrt(0.1)) / 100)


@pytest.mark.parametrize(
    ("failure", "repair", "right"),
    [
        (ps.LogNormal(median=10, error_factor=1), ps.LogNormal(median=10, error_factor=1), 0.5),
        (ps.Gamma(3, 3), ps.Gamma(2, 2), (4 / 13) ** 2),
    ],
)
def test_only_a_law_with_a_spread_forgets_the_time(failure, repair, right):
    net = twins(failure, repair)
    for name in "cd":  # Two clocks that age together rule out one chain for all.
        add(net, name, ps.Weibull(2, 1), ps.Weibull(2, 1))
    assert_right(solved(net, ps.TimeAverage("a and b and c and d")), right / 4)


@pytest.mark.thorough
def test_the_long_run_of_tested_parts_that_wear_out():
    net = ps.Net()
    firsts = {"a": YEAR, "b": YEAR / 4}
    for name, first in firsts.items():
        add(net, name, ps.Weibull(2, 5e4), ps.Periodic(YEAR, first))
    ages = YEAR * np.arange(60)

    def up(time):  # A new life starts only at a test, and equally often at each.
        return np.exp(-(((ages + time % YEAR) / 5e4) ** 2)).sum()

    def both(time):
        return math.prod(1 - up(time - first) / up(0) for first in firsts.values())

    assert_right(solved(net, ps.TimeAverage("a and b")), quad(both, 0, YEAR / 4, YEAR) / YEAR)
    # Each test of one ends the condition, if it holds. It begins as often as it ends.
    ends = sum(both(date - 1e-9) for date in firsts.values()) / YEAR
    assert_right(solved(net, ps.Frequency("a and b")), ends)
    assert_right(solved(net, ps.Frequency("not (a and b)")), ends)


def test_the_long_run_of_tested_parts_with_a_fixed_repair_time():
    net = twins(ps.Exponential(1e-6), ps.Periodic(YEAR))
    for name in "ab":
        up, seen = f"{name}_up", net.place(f"{name}_seen")
        net.transition(f"{name}_shows", ps.Exponential(1e-5), inputs=up, outputs=seen)
        net.transition(f"{name}_repair", ps.Deterministic(8), inputs=seen, outputs=up)
    both = ps.TimeAverage("not a_up and not b_up")
    two, three = (years * solved(net.copy(), both, horizon=years * YEAR).value for years in (2, 3))
    assert solved(net, both).value == pytest.approx(three - two, rel=1e-6)
