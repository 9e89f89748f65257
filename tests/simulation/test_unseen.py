"""Frequent small events make an interval tight. What decides the measure must still be found."""

import math

import numpy as np
import pytest
from scipy import stats
from support.hard_nets import hard_case
from support.nets import net_with
from support.reference import assert_within

import petrisis as ps
from petrisis.numerics.laws import cumulative_hazard
from petrisis.simulation import inspection
from petrisis.simulation.rare import calibrating

pytestmark = pytest.mark.usefixtures("quick_compiling")

H = 87_600.0
SPLIT = "simulation with splitting"


def with_outages(repair, **tokens):
    """Some nine short outages in a history."""
    net = net_with(horizon=H, up=1, down=0, **tokens)
    net.transition("trip", ps.Exponential(1e-4), inputs="up", outputs="down")
    net.transition("back", repair, inputs="down", outputs="up")
    return net


def with_hidden_failure(law, measure):
    net = with_outages(ps.Exponential(mean=0.25), sound=1, bad=0)
    net.transition("hidden", law, inputs="sound", outputs="bad")
    net.measure("u", measure)
    return net


def right_by_splitting(net, exact, name="u", **options):
    result = ps.simulate(net, **{"histories": 10_000, "seed": 1} | options)
    assert result.method == SPLIT and not result.warnings
    assert_within(result[name], exact)
    return result


def test_a_double_failure_behind_frequent_detected_ones():
    group = ps.sis.KooN(2, 3, lambda_du=5e-8, lambda_dd=1e-5, mttr=2, ccf_dd="beta 5%")
    right_by_splitting(group.net(), ps.solve(group.net())["pfd_avg"].value, "pfd_avg")


def test_a_rare_immediate_choice():
    net = ps.sis.KooN(1, 1, lambda_du=0, lambda_dd=1e-5, mttr=1, p_tif=1e-5).net()
    right_by_splitting(net, 2e-5, "pfd_avg", histories=None, precision={"pfd_avg": "5%"})


LAWS = {
    "lognormal": (ps.LogNormal(math.log(H) + 2.3, 0.5), stats.lognorm(0.5, scale=H * math.e**2.3)),
    "gamma": (ps.Gamma(12, H / 2), stats.gamma(12, scale=H / 2)),
    "uniform": (ps.Uniform(H / 2, 5e5 * H), stats.uniform(H / 2, 5e5 * H - H / 2)),
    "triangular": (ps.Triangular(0, 500 * H, 2000 * H), stats.triang(0.25, 0, 2000 * H)),
    "weibull": (ps.Weibull(4, 30 * H), stats.weibull_min(4, scale=30 * H)),
}


def test_splitting_reaches_every_law_beside_a_likelier_looking_path():
    """The Weibull reads the state, but it is drawn at the start, with all three spares."""
    net = net_with(horizon=H, spares=3, **dict.fromkeys(LAWS, 0))
    net.transition("fail", ps.Exponential(1e-7), inputs="spares", servers=math.inf)
    for name, (law, _) in LAWS.items():
        if name == "weibull":
            law = ps.Weibull(4, f"if(spares == 3, {30 * H}, {3 * H})")
        net.transition(name, law, outputs=name, inhibitors=name)
        net.measure(name, ps.Reached(f"{name} or spares == 0"))
    result = ps.simulate(net, rare=True, precision="3%", seed=1)
    assert not result.warnings
    all_fail = (-math.expm1(-1e-7 * H)) ** 3
    for name, (_, law) in LAWS.items():
        assert_within(result[name], law.cdf(H) + all_fail)


@pytest.mark.parametrize("name", LAWS)
def test_cumulative_hazards(name):
    law, expected = LAWS[name]
    ages = expected.ppf([1e-9, 0.1, 0.6, 1 - 1e-6])
    hazards = cumulative_hazard(name, list(law.arguments.values()), ages)
    assert hazards == pytest.approx(-np.log1p(-expected.cdf(ages)), rel=1e-6)


def test_a_law_with_one_possible_value_is_not_forced():
    net = net_with(horizon=10, a=0, b=0, slack=0)
    net.transition("a", ps.Exponential(1e-8), outputs="a", inhibitors="a")
    net.transition("b", ps.Uniform(2, "2 + slack"), inputs="a", outputs="b")
    net.measure("u", ps.Reached("b"))
    right_by_splitting(net, 8e-8)


@pytest.mark.parametrize(
    ("measure", "exact"),
    [
        (ps.TimeAverage("down or bad"), 2.5e-5 + 1e-10 * H / 2),
        (ps.TimeAverage("up and sound"), 1 - 2.5e-5 - 1e-10 * H / 2),
        (ps.TimeAverage("500 - 100 * down - 1e4 * bad"), 500 - 2.5e-3 - 1e-6 * H / 2),
    ],
)
def test_a_permanent_failure_behind_short_outages(measure, exact):
    right_by_splitting(with_hidden_failure(ps.Exponential(1e-10), measure), exact)


def test_a_failure_that_starts_a_chatter():
    net = with_hidden_failure(ps.Exponential(1e-9), ps.Firings("trip", "chatter"))
    net.transition("chatter", ps.Exponential(0.05), predicate="bad")
    right_by_splitting(net, 1e-4 * H * (1 - 2.5e-5) + 0.05 * 1e-9 * H**2 / 2, histories=5000)


@pytest.mark.parametrize(
    ("repair", "mean", "outlasts"),
    [
        (ps.Exponential(15), 1 / 15, math.exp(-15)),
        (ps.LogNormal(-2.5, 0.5), math.exp(-2.375), stats.norm.sf(5)),
    ],
)
def test_a_repair_that_outlasts_a_battery(repair, mean, outlasts):
    net = with_outages(repair, flat=0, dark=0)
    net.transition("drain", ps.Deterministic(1), inputs="down", outputs="flat")
    net.transition("flicker", ps.Exponential(1e-5), outputs="dark", inhibitors="dark")
    net.transition("light", ps.Exponential(200), inputs="dark")  # Quick, but no rival of "drain".
    net.measure("u", ps.TimeAverage("down or flat or dark"))
    result = right_by_splitting(net, 1e-4 * (mean + outlasts * H / 2) + 1e-5 / 200)
    assert result["u"].stderr < 0.05 * result["u"].value


def test_each_measure_is_judged_apart():
    """The battery can never run flat, and a second measure has nothing to do with the first."""
    net = with_outages(ps.Uniform(0.1, 0.4), flat=0, bad=0, spares=3)
    net.transition("drain", ps.Deterministic(1), inputs="down", outputs="flat")
    net.transition("hidden", ps.Exponential(6e-10), outputs="bad", inhibitors="bad")
    net.transition("other", ps.Exponential(1e-7), inputs="spares", servers=math.inf)
    net.measure("u", ps.TimeAverage("down or flat or bad"))
    net.measure("v", ps.Reached("spares == 0"))
    options = {"rare": True, "precision": {"u": "5%"}, "histories": None}
    result = right_by_splitting(net, 2.5e-5 + 6e-10 * H / 2, **options)
    assert_within(result["v"], (-math.expm1(-1e-7 * H)) ** 3)


def test_calendars_that_coincide_make_a_certain_event_and_no_more():
    net = net_with(horizon=8760)
    for unit in "abc":
        up, test = net.place(f"up_{unit}", 1), net.place(f"test_{unit}")
        net.transition(f"date_{unit}", ps.Periodic(730), inputs=up, outputs=test)
        net.transition(f"done_{unit}", ps.Uniform(3, 4), inputs=test, outputs=up)
    net.measure("down", ps.Reached("up_a + up_b + up_c == 0"))
    estimate = ps.simulate(net, rare=True, histories=200, seed=1)["down"]
    assert estimate.value == estimate.interval[1] == 1


def test_a_plain_run_names_what_it_missed_and_widens_its_interval():
    net = with_hidden_failure(ps.Exponential(1e-10), ps.TimeAverage("down or bad"))
    result = ps.simulate(net, histories=2000, seed=1, rare=False)
    [warning] = result.warnings
    assert result.method == "simulation" and warning.kind == "unreliable" and "'hidden'" in warning
    assert result["u"].interval[1] > 2.5e-5 + 1e-10 * H / 2


def test_a_mean_time_with_a_rare_long_way_is_warned_of():
    net = net_with(horizon=math.inf, start=1, stuck=0, end=0)
    net.transition("usual", ps.Exponential(1), inputs="start", outputs="end")
    net.transition("jam", ps.Exponential(1e-7), inputs="start", outputs="stuck")
    net.transition("free", ps.Exponential(1e-7), inputs="stuck", outputs="end")
    net.measure("time", ps.TimeTo("end"))
    result = ps.simulate(net, histories=10_000, seed=1)
    assert "'jam'" in result.warnings[0] and result["time"].interval[1] > 2


@pytest.mark.thorough
def test_two_rare_failures_among_many_frequent_events():
    """The combinations of frequent events alone are more than the map has room for."""
    net = net_with(horizon=10, a=0, b=0)
    for unit in range(16):
        up, down = net.place(f"up{unit}", 1), net.place(f"down{unit}")
        net.transition(f"fail{unit}", ps.Exponential(0.05), inputs=up, outputs=down)
        net.transition(f"mend{unit}", ps.Exponential(1), inputs=down, outputs=up)
    for place in "ab":
        net.transition(place, ps.Exponential(1e-6), outputs=place, inhibitors=place)
    outages = " + ".join(f"down{unit}" for unit in range(16))
    net.measure("cost", ps.TimeAverage(f"{outages} + 1e10 * (a and b)"))
    exact = 16 * 0.05 / 1.05 * (1 + math.expm1(-10.5) / 10.5) + 1e10 * 1e-10 / 3
    low, high = ps.simulate(net, histories=5000, seed=1)["cost"].interval
    assert low <= exact <= high


def unit(net, name, failure, repair=None, **options):
    up, down = net.place(f"{name}_up", 1), net.place(name)
    net.transition(f"{name}_fails", ps.Exponential(failure), inputs=up, outputs=down, **options)
    if repair:
        net.transition(f"{name}_mends", ps.Exponential(repair), inputs=down, outputs=up)


def test_a_rare_large_loss_in_a_running_cost():
    net = net_with(horizon=8760, ok=2, ko=0)
    net.variable("cost", 100.0)
    net.transition("small", ps.Exponential(1e-2), assertions="cost += 12.5")
    net.transition("fail", ps.Exponential("1e-5 * ok"), inputs="ok", outputs="ko")
    net.transition("mend", ps.Exponential(1 / 8), inputs="ko", outputs="ok")
    net.transition("loss", inputs={"ko": 2}, outputs={"ok": 2}, assertions="cost += 1e7")
    net.measure("u", ps.FinalValue("cost / 1000"))

    def exact(time):
        return (100 + 0.125 * time + 1e7 * (time - 8) * 2e-10 / (0.125 + 3e-5)) / 1000

    result = right_by_splitting(net, exact(8760), times=[4000])
    assert_within(result.curves["u"][0], exact(4000))


def test_a_failure_that_only_a_late_count_allows(monkeypatch):
    """The count has no end. The quick look gives up before it is 40, and the thorough one later."""
    monkeypatch.setattr(inspection, "_QUICK_SECONDS", 0.04)
    monkeypatch.setattr(calibrating, "_THOROUGH_SECONDS", 0.2)
    net = net_with(horizon=8760)
    net.variable("cycles", 0)
    net.transition("cycle", ps.Periodic(120), assertions="cycles += 1")
    unit(net, "a", 1e-3, 1 / 8)
    unit(net, "b", 1e-8, predicate="cycles >= 40")
    net.measure("u", ps.TimeAverage("a + 1000 * b"))
    exact = 1e-3 / 0.126 * (1 - 1 / (0.126 * 8760)) + 1e-5 * (8760 - 4800) ** 2 / 2 / 8760
    assert_within(ps.simulate(net, histories=5000, seed=1)["u"], exact)


def test_a_tiny_rate_in_a_variable():
    net = with_outages(ps.Exponential(mean=8))
    net.variable("rate", 0.0)
    net.transition("corrode", ps.Deterministic(H / 2), assertions="rate = 5e-10")
    unit(net, "b", "rate")
    net.measure("u", ps.TimeAverage("down + 1000 * b"))
    right_by_splitting(net, 1e-4 / 0.1251 * (1 - 8 / H) + 1000 * 5e-10 * H / 8)


def test_a_final_value_with_a_costly_short_lived_state():
    net = net_with(horizon=8760)
    unit(net, "a", 1e-3, 1 / 8)
    unit(net, "b", 1e-6, 1 / 8)
    net.measure("u", ps.FinalValue("a + 5000 * b"))
    right_by_splitting(net, 1e-3 / 0.126 + 5000 * 1e-6 / 0.125)


def test_the_points_of_a_curve_are_warned_of():
    net = net_with(horizon=H)
    unit(net, "a", 1e-3, 1 / 8)
    unit(net, "b", 3e-6, 1 / 8)
    net.measure("u", ps.TimeAverage("a + 2000 * b"))
    result = ps.simulate(net, histories=5000, seed=1, times=[0, 1000, 8760], rare=False)
    assert [warning[:10] for warning in result.warnings] == ["curve of u"]
    assert (result.curves["u"].high[1:] > 1e-3 / 0.126 + 2000 * 3e-6 / 0.125).all()


@pytest.mark.usefixtures("kept_sources")
def test_a_mean_time_with_a_heavy_tail_is_covered_or_warned_of():
    net = net_with(horizon=math.inf, up=1)
    net.transition("wear", ps.LogNormal(1, 3), inputs="up")
    net.measure("time", ps.TimeTo("up == 0"))
    results = [ps.simulate(net, histories=10_000, seed=seed) for seed in range(20)]
    quiet = [result["time"].interval for result in results if not result.warnings]
    assert sum(not low <= math.exp(5.5) <= high for low, high in quiet) <= 2


def test_a_short_time_limit_keeps_the_plain_run_and_warns():
    net = with_hidden_failure(ps.Exponential(1e-14), ps.TimeAverage("down + 1e6 * bad"))
    ps.simulate(net, histories=1)  # So that compiling takes none of the time.
    result = ps.simulate(net, time_limit=0.5, seed=1)
    assert result.method == "simulation" and "'hidden'" in result.warnings[0]


def test_the_number_of_workers_does_not_change_a_run_that_turns_to_splitting():
    net = with_hidden_failure(ps.Exponential(1e-10), ps.TimeAverage("down or bad"))
    one, three = (ps.simulate(net, histories=10_000, seed=5, workers=n) for n in (1, 3))
    assert one == three and one.method == SPLIT


@pytest.mark.parametrize("seed", range(0, 43, 4))
@pytest.mark.thorough
def test_a_sample_of_generated_nets(seed):
    """`tools/coverage_study.py` runs hundreds. One net can only show a gross miss."""
    case = hard_case(seed)
    result = ps.simulate(case.net, histories=10_000, seed=1)
    assert not result.warnings
    for name, exact in case.exact.items():
        assert_within(result[name], exact)
