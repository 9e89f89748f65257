import json
import math
import pickle

import pytest
from scipy import stats
from support.nets import net_with, repairable
from support.reference import assert_within

import petrisis as ps
from petrisis.simulation.intervals import student

pytestmark = pytest.mark.usefixtures("quick_compiling")

LAWS = [
    (ps.Exponential(mean=2), stats.expon(scale=2)),
    (ps.Uniform(1, 4), stats.uniform(1, 3)),
    (ps.Weibull(2.5, 3), stats.weibull_min(2.5, scale=3)),
    (ps.LogNormal(0.5, 0.7), stats.lognorm(0.7, scale=math.exp(0.5))),
    (ps.Gamma(3.5, 0.6), stats.gamma(3.5, scale=0.6)),
    (ps.Gamma(0.3, 2), stats.gamma(0.3, scale=2)),
    (ps.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
]


def unavailability(t, failure=0.1, repair=1.0):
    return failure / (failure + repair) * -math.expm1(-(failure + repair) * t)


def mean_unavailability(horizon=10, failure=0.1, repair=1.0):
    both = failure + repair
    return failure / both - unavailability(horizon, failure, repair) / both / horizon


@pytest.mark.parametrize(("law", "expected"), LAWS)
def test_each_law_has_its_distribution(law, expected):
    net = net_with(horizon=1000, a=1)
    net.transition("t", law, inputs="a")
    net.measure("done", ps.Reached("a == 0"))
    net.measure("mean", ps.TimeTo("a == 0"))
    shares = [0.9, 0.001, 0.1, 0.5, 0.999]
    result = ps.simulate(net, histories=400_000, seed=1, times=expected.ppf(shares))
    assert_within(result["mean"], expected.mean())
    for point, share in zip(result.curves["done"], shares, strict=True):
        assert_within(point, share)


def test_all_kinds_of_measure_and_details_on_a_repairable_component(each_kernel):
    net = repairable()
    net.measure("final", ps.FinalValue("down"))
    net.measure("entries", ps.Frequency("down"))
    net.measure("failed", ps.Reached("down"))
    result = ps.simulate(net, seed=1, details=True, times=[1, 5])
    mean = mean_unavailability()
    assert_within(result["unavailability"], mean)
    assert_within(result["final"], unavailability(10))
    assert_within(result["entries"], 0.1 * (1 - mean))
    assert_within(result["failed"], -math.expm1(-1))
    assert_within(result.curves["unavailability"][0], unavailability(1))
    assert_within(result.markings["up"], 1 - mean)
    assert_within(result.firings["mend"], 10 * mean)
    assert_within(result.throughputs["mend"], mean)
    assert result.warnings == ()


@pytest.mark.usefixtures("kept_sources")
@pytest.mark.parametrize(("failure", "histories"), [(0.1, 400), (1e-3, 1000)])
@pytest.mark.thorough
def test_intervals_cover_the_true_value(failure, histories):
    """The second case has some ten events a run. There an interval may err on the safe side."""
    runs, exact = 600, mean_unavailability(failure=failure)
    net = repairable(failure)
    results = [ps.simulate(net, histories=histories, seed=s, rare=False) for s in range(runs)]
    intervals = [result["unavailability"].interval for result in results]
    covered = sum(low <= exact <= high for low, high in intervals) / runs
    allowed = 3 * math.sqrt(0.95 * 0.05 / runs)
    assert 0.95 - allowed <= covered <= (0.95 + allowed if failure == 0.1 else 0.998)


@pytest.mark.parametrize("degrees", [1, 2, 4, 5, 9, 30, 1000])
def test_student_points(degrees):
    assert student(degrees) == pytest.approx(stats.t.ppf(0.975, degrees), abs=1e-3)


def test_an_event_never_seen_gets_a_bound_and_a_warning():
    net = repairable(failure=1e-12)
    net.measure("availability", ps.TimeAverage("up > 0"))
    net.measure("failures", ps.Firings("fail"))
    with pytest.warns(ps.PetrisisWarning):
        result = ps.simulate(net, histories=1000, seed=1, rare=False)
    for name in ("unavailability", "failures"):
        assert result[name].bound == "upper" and result[name].stderr > 0
        assert result[name].interval == pytest.approx((0, 3e-3), rel=0.01)
    assert result["availability"].interval == pytest.approx((1 - 3e-3, 1), abs=1e-4)
    assert len(result.warnings) == 3 and "< 0.003" in str(result)


def test_what_is_zero_by_construction_needs_no_warning():
    net = repairable(failure=0)
    net.measure("repairs", ps.Firings("mend"))
    result = ps.simulate(net, histories=100)
    assert [e.interval for e in result.values()] == [(0, 0), (0, 0)] and not result.warnings


def test_a_time_cut_short_is_only_a_lower_bound(each_kernel):
    net = net_with(horizon=10, up=1)
    net.transition("fail", ps.Exponential(mean=50), inputs="up")
    net.transition("tick", ps.Deterministic(7))
    net.measure("mttf", ps.TimeTo("up == 0"))
    short = ps.simulate(net, seed=1)
    assert short["mttf"].bound == "lower" and short["mttf"].interval[1] == math.inf
    assert "lower bound" in short.warnings[0]
    assert_within(ps.simulate(net, horizon=math.inf, seed=1)["mttf"], 50)


def test_a_time_that_may_never_come_is_infinite(each_kernel):
    net = net_with(horizon=math.inf, up=1, down=0)
    net.transition("fail", ps.Exponential(1), inputs="up", outputs="down")
    net.transition("retire", ps.Exponential(1), inputs="up")
    net.measure("mttf", ps.TimeTo("down"))
    assert ps.simulate(net, histories=100, seed=1)["mttf"].value == math.inf


def test_one_history_of_a_random_net_claims_no_precision():
    assert ps.simulate(repairable(1), histories=1, seed=1)["unavailability"].stderr == math.inf


def test_an_empty_net_and_a_net_without_measures(each_kernel):
    assert len(ps.simulate(ps.Net(horizon=1), histories=10)) == 0
    assert ps.simulate(net_with(a=3), histories=10).markings["a"].value == 3


def test_ctrl_c_returns_what_was_gathered():
    def press_ctrl_c(done, _):
        if done and not pressed:
            pressed.append(done)
            raise KeyboardInterrupt

    pressed = []
    result = ps.simulate(repairable(), histories=10**13, seed=1, progress=press_ctrl_c)
    assert result.partial and result.interrupted and "interrupted" in result.warnings[0]
    assert result.measures == ps.simulate(repairable(), histories=result.histories, seed=1).measures


def test_a_result_converts_and_cannot_be_changed(tmp_path):
    net = repairable()
    net.measure("=1+<b>", ps.FinalValue("up"))
    result = ps.simulate(net, histories=1000, seed=3, times=3)
    data = json.loads(result.to_json(tmp_path / "r.json"))
    assert data == json.loads((tmp_path / "r.json").read_text()) == result.to_dict()
    assert data["measures"]["unavailability"]["interval"] == list(result["unavailability"].interval)
    assert (data["seed"], data["histories"], data["parameters"]["repair"]) == (3, 1000, 1)
    assert result.to_numpy()[0, 0] == result["unavailability"].value
    assert "\n'=1+<b>,measures" in result.to_csv() and "<b>" not in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(AttributeError):
        result.seed = 4
    with pytest.raises(TypeError):
        result.measures["x"] = None
    with pytest.raises(KeyError, match="did you mean 'unavailability'"):
        result["unavailable"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"histories": 0}, "histories must be at least 1"),
        ({"histories": 2.5}, "whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"rare": "yes"}, "rare must be True, False or None"),
        ({"workers": 0}, "workers"),
        ({"horizon": -1}, "horizon must be positive"),
        ({"horizon": math.nan}, "finite"),
        ({"horizon": math.inf}, "solve gives long-run"),
        ({"times": [11]}, "not between 0 and the horizon"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ps.ModelError, match=cause):
        ps.simulate(repairable(), **arguments)


def test_a_race_of_immediates_is_chance_too():
    net = net_with(a=1, b=1)
    net.transition("usual", inputs="a")
    net.transition("seldom", inputs="b", weight=1e-9)
    net.measure("upset", ps.Reached("a > b"))
    assert ps.simulate(net, seed=1, rare=False)["upset"].bound == "upper"
    assert_within(ps.simulate(net, seed=1)["upset"], 1e-9)


def test_an_availability_gets_the_mirror_image_of_the_interval():
    net = repairable(5e-4)
    net.measure("availability", ps.TimeAverage("up"))
    result = ps.simulate(net, histories=1000, seed=1, rare=False)
    low, high = result["unavailability"].interval
    assert result["availability"].interval == pytest.approx((1 - high, 1 - low), abs=1e-12)
