"""Large nets of independent parts, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import petrisis as ps
from petrisis.exact import multiphase_transient
from petrisis.numerics import diagram
from petrisis.numerics.diagram_library import Workspace
from petrisis.states import parts_diagram

YEAR = 8760
NODES, WEIGHTS = np.polynomial.legendre.leggauss(30)


def plant(rates, delays=None, horizon=10 * YEAR):
    """Components c0, c1... that come back after their delays, or never."""
    net = ps.Net("plant", horizon=horizon)
    for number, rate in enumerate(rates):
        ok, failed = net.place(f"ok{number}", 1), net.place(f"c{number}")
        net.transition(f"fail{number}", ps.Exponential(rate), inputs=ok, outputs=failed)
        if delays:
            net.transition(f"back{number}", delays[number], inputs=failed, outputs=ok)
    return net


def names(count):
    return [f"c{number}" for number in range(count)]


def pairs(count):
    return " or ".join(f"(c{number} and c{number + 1})" for number in range(0, count, 2))


@pytest.mark.parametrize("count", [200, 2000])
@pytest.mark.thorough
def test_tested_pairs(count):
    rates = 2e-6 * (1 + np.arange(count) % 201 / 100)
    periods = np.tile([YEAR, YEAR / 2], count // 2)
    net = plant(rates.tolist(), [ps.Periodic(period) for period in periods.tolist()], 2 * YEAR)
    net.measure("pfd", ps.TimeAverage(pairs(count)))
    net.measure("pfh", ps.Frequency(pairs(count)))
    result = ps.solve(net)

    times = np.concatenate([NODES + 1, NODES + 3]) * YEAR / 4
    weights = np.tile(WEIGHTS, 2) / 4
    down = -np.expm1(-rates[:, None] * (times % periods[:, None]))
    failing = rates[:, None] * (1 - down)
    both = down[::2] * down[1::2]
    up = np.prod(1 - both, axis=0)
    entries = ((failing[::2] * down[1::2] + failing[1::2] * down[::2]) / (1 - both)).sum(axis=0)
    assert result.method == "multi-phase Markov chain, combining independent parts"
    assert result["pfd"].value == pytest.approx((1 - up) @ weights, rel=1e-9)
    assert result["pfh"].value == pytest.approx((up * entries) @ weights, rel=1e-9)
    assert result["pfd"].error < 1e-8 * result["pfd"].value


def test_tiny_probabilities_keep_their_digits():
    net = plant([1e-18] * 30, [ps.Exponential(1)] * 30, horizon=math.inf)
    net.measure("three", ps.TimeAverage(" + ".join(names(30)) + " >= 3"))
    net.measure("entries", ps.Frequency(f"at_least(3, {', '.join(names(30))})"))
    net.measure("not_all", ps.TimeAverage("1 - " + " * ".join(f"ok{n}" for n in range(30))))
    net.measure("down", ps.TimeAverage("30 - " + " - ".join(f"ok{n}" for n in range(30))))
    values = [estimate.value for estimate in ps.solve(net).measures.values()]
    three = math.comb(30, 3) * 1e-54
    assert values == pytest.approx([three, 3 * three, 30e-18, 30e-18], rel=1e-10, abs=0)


def test_failures_that_are_never_undone():
    net = plant([1e-4] * 40, horizon=YEAR)
    net.measure("reached", ps.Reached(" + ".join(names(40)) + " > 29"))
    net.measure("time", ps.TimeTo(" + ".join(names(40)) + " > 29"))
    result = ps.solve(net)
    expected = stats.binom.sf(29, 40, -math.expm1(-1e-4 * YEAR))
    assert result["reached"].value == pytest.approx(expected, rel=1e-10)
    assert result["time"].value == pytest.approx(sum(1e4 / n for n in range(11, 41)), rel=1e-9)


def test_definitions_that_are_deep_and_shared():
    net = plant([1e-7] * 1200, horizon=YEAR)
    net.define("any0", "c0 > 0")
    for number in range(1, 1200):
        net.define(f"any{number}", f"any{number - 1} or (c{number} and not any{number - 1})")
    net.measure("top", ps.FinalValue("any1199"))
    assert ps.solve(net)["top"].value == pytest.approx(-math.expm1(-1200e-7 * YEAR), rel=1e-10)


def test_parts_that_age():
    net = ps.Net("wear", horizon=1000)
    for name, shape in (("a", 2), ("b", 3), ("c", 2)):
        ok = net.place(f"{name}_ok", 1)
        net.transition(f"{name}_wear", ps.Weibull(shape, 900), inputs=ok, outputs=net.place(name))
    net.measure("down", ps.TimeAverage("a or b or c"))
    net.measure("entries", ps.Frequency("a or b or c"))
    result = ps.solve(net)

    def up(time):
        return math.exp(-2 * (time / 900) ** 2 - (time / 900) ** 3)

    expected = {"down": 1 - integrate.quad(up, 0, 1000)[0] / 1000, "entries": (1 - up(1000)) / 1000}
    for name, value in expected.items():
        assert abs(result[name].value - value) <= result[name].error < 1e-4 * value


def worn_and_tested(lives, tests):
    net = ps.Net("wear")
    for name, life, test in zip("ab", lives, tests, strict=True):
        ok, failed = net.place(f"{name}_ok", 1), net.place(name)
        net.transition(f"{name}_wear", life, inputs=ok, outputs=failed)
        net.transition(f"{name}_test", test, inputs=failed, outputs=ok)
    net.measure("both", ps.TimeAverage("a and b"))
    return net


def test_the_long_run_of_parts_that_age_beside_calendars():
    lives = [ps.Weibull(2, 3), ps.Uniform(0.4, 2.7)]
    net = worn_and_tested(lives, [ps.Periodic(1), ps.Periodic(1.5, 0.25)])
    net.measure("entries", ps.Frequency("a and b"))
    result = ps.solve(net)

    def steady(law, period, first):
        """The probability to be down and the rate of failure. Each test renews the same share."""
        starts = period * np.arange(40)
        ages = ((times - first) % period)[:, None] + starts
        renewed = 1 / law.sf(starts).sum()
        return 1 - renewed * law.sf(ages).sum(axis=1), renewed * law.pdf(ages).sum(axis=1)

    times = (np.arange(12_000) + 0.5) / 4000  # No cell has a date or a kink inside it.
    a_down, a_rate = steady(stats.weibull_min(2, scale=3), 1, 0)
    b_down, b_rate = steady(stats.uniform(0.4, 2.3), 1.5, 0.25)
    expected = {"both": a_down * b_down, "entries": a_down * b_rate + b_down * a_rate}
    for name, curve in expected.items():
        assert result[name].value == pytest.approx(curve.mean(), rel=1e-5)
        assert result[name].error < 1e-3 * curve.mean()


def test_parts_that_age_and_fail_in_every_second_cycle_have_no_long_run():
    net = worn_and_tested([ps.Uniform(1.1, 1.9)] * 2, [ps.Periodic(1)] * 2)
    with pytest.raises(ps.SolveError, match="does not settle into the cycle"):
        ps.solve(net)


def test_a_large_part_is_followed_from_all_its_dates_together(monkeypatch):
    passes = []
    paths = multiphase_transient.UniformizedPaths
    monkeypatch.setattr(
        multiphase_transient, "UniformizedPaths", lambda *given: passes.append(1) or paths(*given)
    )
    net = ps.Net("crowd", horizon=2.5)
    ok, failed = net.place("ok", 600), net.place("failed")
    net.transition("fail", ps.Exponential(0.01), inputs=ok, outputs=failed, servers=math.inf)
    net.transition("test", ps.Periodic(1), inputs={failed: "failed"}, outputs={ok: "failed"})
    net.measure("many", ps.TimeAverage("failed > 8"))
    net.measure("failures", ps.Firings("fail"))
    times = np.linspace(0, 2.5, 41)
    result = ps.solve(net, times=times)
    down = -np.expm1(-0.01 * (times % 1))
    mean = integrate.quad(
        lambda t: stats.binom.sf(8, 600, -math.expm1(-0.01 * (t % 1))), 0, 2.5, points=[1, 2]
    )
    assert passes
    assert result["many"].value == pytest.approx(mean[0] / 2.5, rel=1e-8)
    curves = result.curves
    assert curves["many"].values == pytest.approx(stats.binom.sf(8, 600, down), rel=1e-8, abs=0)
    failures = 600 * (times // 1 * -math.expm1(-0.01) + down)
    assert curves["failures"].values == pytest.approx(failures, rel=1e-8)


def test_events_with_fixed_probabilities():
    net = ps.Net("tree", horizon=1)
    chances = np.linspace(0.001, 0.02, 60).tolist()
    for name, chance in zip(names(60), chances, strict=True):
        undrawn = net.place(f"{name}_new", 1)
        net.transition(f"{name}_yes", inputs=undrawn, outputs=net.place(name), weight=chance)
        net.transition(f"{name}_no", inputs=undrawn, weight=1 - chance)
    net.measure("top", ps.FinalValue(pairs(60)))
    expected = 1 - np.prod(1 - np.multiply(chances[::2], chances[1::2]))
    assert ps.solve(net)["top"].value == pytest.approx(expected, rel=1e-11)


def test_details_and_firings():
    net = plant([0.01] * 50 + [0.02] * 50, [ps.Exponential(0.1)] * 100, horizon=math.inf)
    net.measure("failures", ps.Firings(f"fail{number}" for number in range(100)))
    result = ps.solve(net, details=True)
    assert result.markings["c99"].value == pytest.approx(0.02 / 0.12)
    assert result.throughputs["back0"].value == pytest.approx(0.001 / 0.11)
    assert result.throughputs["failures"].value == pytest.approx(0.05 / 0.11 + 0.1 / 0.12)


def test_two_clocks_that_chance_starts_in_different_parts():
    net = plant([0.02, 0.05], [ps.Deterministic(30), ps.Deterministic(40)], horizon=25)
    net.measure("both", ps.TimeAverage("c0 and c1"))
    total, _ = integrate.quad(lambda t: math.expm1(-0.02 * t) * math.expm1(-0.05 * t), 0, 25)
    assert ps.solve(net)["both"].value == pytest.approx(total / 25, rel=1e-7)
    steady = 30 / (30 + 50) * 40 / (40 + 20)
    assert ps.solve(net, horizon=math.inf)["both"].value == pytest.approx(steady, rel=1e-9)


def test_calendars_with_no_short_common_cycle_have_no_long_run():
    net = plant([1e-3, 1e-3], [ps.Periodic(100), ps.Periodic(100 * math.sqrt(2))], math.inf)
    net.measure("sum", ps.TimeAverage("c0 + c1"))
    expected = sum(1 + math.expm1(-x) / x for x in (0.1, 0.1 * math.sqrt(2)))
    assert ps.solve(net)["sum"].value == pytest.approx(expected, rel=1e-9)
    net.measure("both", ps.TimeAverage("c0 and c1"))
    with pytest.raises(ps.SolveError, match=r"'back0', 'back1' do not repeat.*finite horizon"):
        ps.solve(net)


def test_a_refusal_names_the_transitions_of_identical_parts():
    net = plant([1e-3] * 3, [ps.Exponential(1)] * 3)
    for number in (0, 2):
        failing = {"inputs": f"ok{number}", "outputs": f"c{number}"}
        net.transition(f"odd{number}", ps.Weibull(2, 100), memory=True, **failing)
    net.measure("top", ps.TimeAverage("c0 and c1 and c2"))
    with pytest.raises(ps.SolveError, match=r"(?s)'odd0'.*'odd2'"):
        ps.solve(net)


def test_a_diagram_that_grows_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(parts_diagram, "ROUNDS", ((1000, 3),))
    net = plant([1e-4] * 600)
    net.measure("half", ps.FinalValue(" + ".join(names(600)) + " >= 300"))
    with pytest.raises(ps.LimitError, match=r"'half': its decision diagram has more.*simulate"):
        ps.solve(net)


def test_the_derivatives_of_a_diagram_give_birnbaums_importance():
    space = Workspace(outcomes=[2, 3], order=[1, 0], limit=100)
    top = space.outcome_in(0, [0, 1]) & space.outcome_in(1, [0, 1, 0]) | space.outcome_in(
        1, [0, 0, 1]
    )
    found: diagram.Diagram = space.diagram([top])
    weights = [np.array([[0.9], [0.1]]), np.array([[0.5], [0.3], [0.2]])]
    assert found.probabilities(weights).item() == pytest.approx(0.23)
    first, second = (rows[:, 0] - rows[0, 0] for rows in found.derivatives(weights))
    assert first == pytest.approx([0, 0.3])
    assert second == pytest.approx([0, 0.1, 1])
