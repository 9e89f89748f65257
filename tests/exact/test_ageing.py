"""Ageing clocks, against formulas and renewal equations that use no net."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import petrisis as ps
from petrisis.exact import methods
from petrisis.exact.ageing.stepping import Stepper
from petrisis.exact.problems import problems_of
from petrisis.model.lowering.translation import lower

pytestmark = pytest.mark.filterwarnings("ignore:.*may have no limit")

YEAR = 8760.0
LAWS = {
    "weibull": (ps.Weibull(2.5, 3), stats.weibull_min(2.5, scale=3)),
    "early weibull": (ps.Weibull(0.6, 3), stats.weibull_min(0.6, scale=3)),
    "lognormal": (ps.LogNormal(0.7, 0.6), stats.lognorm(0.6, scale=math.exp(0.7))),
    "gamma": (ps.Gamma(1.7, 1.2), stats.gamma(1.7, scale=1.2)),
    "uniform": (ps.Uniform(0.4, 2.7), stats.uniform(0.4, 2.3)),
    "triangular": (ps.Triangular(0, 1.3, 3.5), stats.triang(1.3 / 3.5, scale=3.5)),
}


def assert_honest(estimate, exact):
    """The true error is within the one given, and that leaves four digits."""
    assert abs(estimate.value - exact) <= estimate.error + 1e-11 * exact, (estimate, exact)
    assert estimate.error <= 1.001e-4 * exact


def quad(function, start, end, **options):
    return integrate.quad(function, start, end, epsabs=0, epsrel=1e-11, limit=200, **options)[0]


def unit(life, repair, horizon):
    net = ps.Net("unit", horizon=horizon)
    net.place("up", 1)
    net.place("down")
    net.transition("fail", life, inputs="up", outputs="down")
    net.transition("repair", repair, inputs="down", outputs="up")
    net.measure("mean", ps.TimeAverage("down"))
    net.measure("end", ps.FinalValue("down"))
    net.measure("frequency", ps.Frequency("down"))
    return net


def renewals_at_tests(law, tests):
    """The probability that a unit is new at each date, if a test renews it once it has failed."""
    first_found = np.diff(law.cdf(np.arange(tests + 1)))
    new = [1.0]
    for date in range(1, tests + 1):
        new.append(np.dot(new[::-1], first_found[:date]))
    return np.array(new)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.thorough
def test_wear_out_that_tests_find(name):
    delay, law = LAWS[name]
    net = unit(delay, ps.Periodic(1), horizon=4.5)
    net.measure("repairs", ps.Firings("repair"))
    net.measure("failed", ps.Reached("down"))
    net.measure("life", ps.TimeTo("down"))
    new = renewals_at_tests(law, 4)

    def down(time):
        dates = np.arange(int(time) + 1)
        return new[dates] @ (law.cdf(time - dates) - law.cdf(int(time) - dates))

    times = np.linspace(0, 4.5, 200)
    result = ps.solve(net, times=times)
    assert result.method == "supplementary variables"
    assert_honest(result["end"], down(4.5))
    assert_honest(result["repairs"], new[1:].sum())
    assert_honest(result["frequency"], (new[1:].sum() + down(4.5)) / 4.5)
    assert_honest(result["failed"], law.cdf(4.5))
    assert_honest(result["life"], law.mean())
    for time, point in zip(times, result.curves["end"], strict=True):
        assert abs(point.value - down(time)) <= point.error + 1e-15
        assert point.error <= 1e-4 * point.value + 1e-7

    cycle = law.sf(np.arange(3000)).sum()  # The mean time from one renewal to the next.
    long_run = ps.solve(unit(delay, ps.Periodic(1), math.inf))
    assert_honest(long_run["mean"], 1 - law.mean() / cycle)
    assert_honest(long_run["frequency"], 1 / cycle)


@pytest.mark.parametrize("scale_years", [25, 25_000])
def test_hidden_wear_out_with_replacement_keeps_tiny_probabilities(scale_years):
    wear = ps.Weibull(3.5, scale_years * YEAR)
    group = ps.sis.KooN(1, 1, lambda_du=0, mission_time="5y", wear_out=wear, wear_out_hidden=True)
    exact = quad(lambda age: -math.expm1(-((age / scale_years) ** 3.5)), 0, 5) / 5
    assert_honest(ps.solve(group.net("20y"))["pfd_avg"], exact)
    assert_honest(ps.solve(group.net(), horizon=math.inf)["pfd_avg"], exact)


def test_an_early_time_keeps_its_digits():
    net = unit(ps.Weibull(3.5, "25y"), ps.Periodic("1y"), horizon="2y")
    early, _ = ps.solve(net, times=[1, 100]).curves["end"]
    assert_honest(early, (25 * YEAR) ** -3.5)


def test_a_repair_of_hours_beside_yearly_tests():
    rate, repair = 1e-5, stats.lognorm(0.7, scale=8)
    net = ps.Net("valve", horizon="20y")
    for place, tokens in {"up": 1, "hidden": 0, "mending": 0}.items():
        net.place(place, tokens)
    net.transition("fail", ps.Exponential(rate), inputs="up", outputs="hidden")
    net.transition("test", ps.Periodic("1y"), inputs="hidden", outputs="mending")
    net.transition("mend", ps.LogNormal(median=8, sigma=0.7), inputs="mending", outputs="up")
    net.measure("mending", ps.TimeAverage("mending"))
    credit = quad(lambda age: repair.pdf(age) * math.exp(rate * age), 0, YEAR, points=[8, 80])
    found = [0.0]
    for _ in range(19):
        found.append(1 - math.exp(-rate * YEAR) * (1 - found[-1] + found[-1] * credit))
    assert_honest(ps.solve(net)["mending"], sum(found) * repair.mean() / (20 * YEAR))


def test_a_gamma_life_and_a_gamma_repair_add_up():
    net = unit(ps.Gamma(0.7, 2), ps.Gamma(1.6, 2), horizon=9)
    cycles = 2.3 * np.arange(40)
    failures = special.gammainc(cycles + 0.7, 4.5).sum()
    result = ps.solve(net)
    assert_honest(result["frequency"], failures / 9)
    assert_honest(result["end"], failures - special.gammainc(cycles + 2.3, 4.5).sum())


def test_a_weibull_life_and_a_lognormal_repair_reach_their_limit():
    net = unit(ps.Weibull(2, "1y"), ps.LogNormal(mean=8, sigma=0.8), horizon="30y")
    share = 8 / (8 + YEAR * math.gamma(1.5))
    assert_honest(ps.solve(net)["end"], share)
    assert_honest(ps.solve(net, horizon=math.inf)["mean"], share)


def test_wear_out_found_at_the_end_of_a_test_of_fixed_length():
    law = stats.weibull_min(2, scale=3)
    net = ps.Net("tested", horizon=2.9)
    for place, tokens in {"up": 1, "down": 0, "testing": 0, "done": 0}.items():
        net.place(place, tokens)
    net.transition("fail", ps.Weibull(2, 3), inputs="up", outputs="down")
    net.transition("test", ps.Periodic(1), outputs="testing", inhibitors="testing")
    net.transition("end", ps.Deterministic(0.1), inputs="testing", outputs="done")
    net.transition("renew", inputs=["done", "down"], outputs="up", priority=1)
    net.transition("pass", inputs="done")
    net.measure("up", ps.FinalValue("up"))
    first = law.cdf(1.1)
    second = law.cdf(2.1) - first + first * law.cdf(1)
    assert_honest(ps.solve(net)["up"], law.sf(2.9) + first * law.sf(1.8) + second * law.sf(0.8))


@pytest.mark.parametrize("name", ["lognormal", "uniform"])
def test_a_queue_with_any_service_law(name):
    delay, law = LAWS[name]
    rate, room = 0.4, 3
    net = ps.Net("queue")
    net.place("jobs", capacity=room)
    net.transition("come", ps.Exponential(rate), outputs="jobs")
    net.transition("serve", delay, inputs="jobs")
    net.measure("full", ps.FinalValue(f"jobs == {room}"))
    low, high = law.support()
    none, one = (
        quad(
            lambda time, k=k: law.pdf(time) * (rate * time) ** k * math.exp(-rate * time), low, high
        )
        for k in (0, 1)
    )
    left_behind = np.array([1, (1 - none) / none, (1 - none - one) / none**2])
    full = 1 - 1 / (1 / left_behind.sum() + rate * law.mean())
    assert_honest(ps.solve(net)["full"], full)
    assert_honest(ps.solve(net, horizon=1e4)["full"], full)


def test_the_mean_time_to_a_rare_failure_beside_a_calendar():
    net = ps.Net("overhauled")
    net.place("failed")
    net.place("overhaul")
    net.transition("wear", ps.Weibull(3, 1e4), outputs="failed", inhibitors=["overhaul", "failed"])
    net.transition("date", ps.Periodic(1), outputs="overhaul")
    net.transition("resume", inputs="overhaul")
    net.measure("life", ps.TimeTo("failed"))
    assert_honest(ps.solve(net)["life"], 1e12)


def test_arguments_that_read_the_state_are_fixed_at_the_draw():
    net = ps.Net("loaded", horizon=2)
    net.variable("load", 1)
    net.place("waiting", 1)
    net.place("running")
    net.transition("start", ps.Exponential(1), inputs="waiting", outputs="running")
    net.transition("raise", ps.Exponential(2), predicate="load == 1", assertions="load = 2")
    net.transition("wear", ps.Weibull(2, "3 / load"), inputs="running")
    net.measure("running", ps.FinalValue("running"))

    def started_at(time):
        light = math.exp(-2 * time)
        lasting = [math.exp(-(((2 - time) * load / 3) ** 2)) for load in (1, 2)]
        return math.exp(-time) * np.dot([light, 1 - light], lasting)

    assert_honest(ps.solve(net)["running"], quad(started_at, 0, 2))


@pytest.mark.parametrize(("life", "repair", "horizon"), [(730, 0.1, 87_600), (1, 2**0.5, 7)])
def test_constant_delays_with_a_tiny_or_no_common_measure(life, repair, horizon):
    # Each cycle is an exponential wait and then both delays, so its n-th end has an Erlang law.
    rate = 3 / life
    net = ps.Net("cycle", horizon=horizon)
    for place, tokens in {"waiting": 1, "first": 0, "second": 0}.items():
        net.place(place, tokens)
    net.transition("start", ps.Exponential(rate), inputs="waiting", outputs="first")
    net.transition("one", ps.Deterministic(life), inputs="first", outputs="second")
    net.transition("two", ps.Deterministic(repair), inputs="second", outputs="waiting")
    net.measure("cycles", ps.Firings("two"))
    cycles = np.arange(1, 200)
    waits = np.maximum(horizon - cycles * (life + repair), 0)
    assert_honest(ps.solve(net, times=4)["cycles"], special.gammainc(cycles, rate * waits).sum())


def test_strategy_iii_with_a_replacement():
    rates = {"lambda_du": 1e-4, "lambda_dd": 2e-4, "mttr": 500, "strategy": 3}
    never_replaced = ps.solve(ps.sis.KooN(1, 1, **rates).net("3.5y"))
    replaced_later = ps.solve(ps.sis.KooN(1, 1, mission_time="4y", **rates).net("3.5y"))
    assert never_replaced.method == "Markov renewal"
    for name in ("pfd_avg", "pfh"):
        assert_honest(replaced_later[name], never_replaced[name].value)
    net = ps.sis.KooN(1, 1, mission_time="1.5y", **rates).net("3.5y")
    sampled = ps.simulate(net, histories=200_000, seed=1, rare=False)["pfd_avg"]
    assert abs(ps.solve(net)["pfd_avg"].value - sampled.value) < 4 * sampled.stderr


def test_a_fixed_repair_beside_a_calendar_that_changes_nothing():
    net = unit(ps.Exponential(0.5), ps.Deterministic(0.7), horizon=math.inf)
    net.transition("look", ps.Periodic(1), inputs="down", outputs="down")
    net.measure("seen", ps.Firings("look"))
    result = ps.solve(net)
    assert_honest(result["mean"], 0.7 / 2.7)
    assert_honest(result.throughputs["seen"], 0.7 / 2.7)


def test_the_bends_are_the_dates_and_the_ends_of_the_delays_that_follow_them():
    net = unit(ps.Periodic(10), ps.Uniform(1, 4), horizon=12.5)
    [problem] = problems_of(lower(net), 12.5, 100)
    assert problem.method is methods.AGEING_WITH_CALENDAR
    bends = problem.method.bends(problem.process, problem.rewards, 12.5)
    assert {10, 11} <= set(bends) and bends.max() < 12.5


def test_a_clock_that_resumes_after_a_pause_is_refused_by_name():
    net = unit(ps.Exponential(1), ps.Exponential(1), horizon=5)
    net.transition("wear", ps.Weibull(2, 3), predicate="up", memory=True)
    net.measure("worn", ps.Firings("wear"))
    with pytest.raises(ps.SolveError, match="'wear': its weibull delay resumes"):
        ps.solve(net)


def test_too_many_steps_are_foreseen(monkeypatch):
    steps = []
    take = Stepper.step
    monkeypatch.setattr(Stepper, "step", lambda *given: steps.append(1) or take(*given))
    net = unit(ps.Weibull(0.5, 900), ps.Periodic(1), horizon=9000)
    with pytest.raises(ps.SolveError, match="too many steps"):
        ps.solve(net)
    assert len(steps) < 2000  # The limit itself is ten times as many.
