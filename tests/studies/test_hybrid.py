"""Where only some parts of a net can be solved, a study simulates the others."""

import numpy as np
import pytest
from scipy import integrate, stats
from support.nets import net_with
from support.reference import assert_within

import petrisis as ps
from petrisis.studies.engines import Engine

pytestmark = pytest.mark.usefixtures("quick_compiling")

H, TAU, RATE = 1000.0, 250.0, 2e-5
HYBRID = "solving and simulation, combining independent parts"
WEAR, CRACK = stats.weibull_min(2, scale=4000), stats.weibull_min(3, scale=3000)


def mixed(**measures):
    """Two clocks of the pump age together, which no exact method fits. The valve is tested."""
    net = net_with(horizon=H, running=1, pump=0, sound=1, valve=0, whole=1, pipe=0)
    net.transition("wears", ps.Weibull(2, 4000), inputs="running", outputs="pump")
    net.transition("cracks", ps.Weibull(3, 3000), inputs="running", outputs="pump")
    net.transition("sticks", ps.Exponential(RATE), inputs="sound", outputs="valve")
    net.transition("test", ps.Periodic(TAU), inputs="valve", outputs="sound")
    net.transition("bursts", ps.Exponential(1e-9), inputs="whole", outputs="pipe")
    for name, measure in measures.items():
        net.measure(name, measure)
    return net


def pump(time):
    return 1 - WEAR.sf(time) * CRACK.sf(time)


def pump_density(time):
    return WEAR.pdf(time) * CRACK.sf(time) + WEAR.sf(time) * CRACK.pdf(time)


def valve(time):
    return -np.expm1(-RATE * (time % TAU))


def mean(curve, end=H):
    return integrate.quad(curve, 0, end, points=np.arange(TAU, end, TAU), epsabs=0)[0] / end


def run(net, **options):
    return Engine("auto", {"seed": 1, "histories": 20_000} | options).run(net)


def test_solved_and_simulated_parts_are_combined_and_the_result_says_so():
    net = mixed(
        both=ps.TimeAverage("pump and valve"),
        valve_only=ps.TimeAverage("valve"),
        entries=ps.Frequency("pump and valve"),
        ever=ps.Reached("pump and pipe"),
        wear=ps.Firings("wears"),
    )
    result = run(net, times=[900, 400])
    assert result.method == HYBRID and list(result) == list(net.measures)
    [warning] = result.warnings
    assert warning.kind == "method" and "'pump'" in warning and "'wears'" in warning
    assert "'valve'" not in warning

    def entries(time):
        return pump_density(time) * valve(time) + pump(time) * RATE * (1 - valve(time))

    assert_within(result["both"], mean(lambda time: pump(time) * valve(time)))
    assert_within(result["entries"], mean(entries))
    assert_within(result["ever"], pump(H) * 1e-6)
    assert_within(result["wear"], H * mean(lambda time: WEAR.pdf(time) * CRACK.sf(time)))
    for name in ("both", "entries", "ever", "wear"):
        assert 0 < result[name].stderr < 0.05 * result[name].value
    for position, time in enumerate([900, 400]):
        assert_within(result.curves["both"][position], pump(time) * valve(time))
        assert_within(result.curves["entries"][position], mean(entries, time))
    assert result["valve_only"].stderr == 0
    assert result["valve_only"].value == pytest.approx(mean(valve), rel=1e-9)


def test_a_precision_is_met_and_workers_change_nothing():
    net = mixed(either=ps.TimeAverage("pump or valve"), cost=ps.FinalValue("3 * pump - 1e5 * pipe"))
    options = {"precision": {"either": "2%"}, "histories": None}
    result = run(net, workers=1, **options)
    assert result == run(net, workers=3, **options) and not result.partial
    estimate = result["either"]
    assert_within(estimate, mean(lambda time: 1 - (1 - pump(time)) * (1 - valve(time))))
    assert estimate.interval == pytest.approx([estimate.value] * 2, rel=0.02)
    assert_within(result["cost"], 3 * pump(H) - 0.1)


def test_a_condition_that_can_be_undone_is_simulated_whole():
    net = mixed(ever=ps.Reached("pump and valve"), burst=ps.Reached("pipe"))
    result = run(net)
    assert result.method == HYBRID and "measure 'ever'" in result.warnings[-1]
    assert result["burst"].stderr == 0 < result["ever"].stderr


def test_a_net_with_nothing_to_solve_is_simulated_as_it_is():
    net = mixed(down=ps.TimeAverage("pump"))
    assert run(net) == ps.simulate(net, seed=1, histories=20_000)


def test_a_sweep_solves_what_it_can_at_every_point():
    def both(weight):
        return mixed(cost=ps.TimeAverage(f"{weight} * (pump and valve)"))

    found = ps.sweep(both, weight=[1, 2], seed=1)
    assert [point.result.method for point in found] == [HYBRID] * 2
    once, twice = found.values("cost")
    assert twice == pytest.approx(2 * once, rel=1e-9)  # They have the same random numbers.


def test_a_rare_failure_behind_the_frequent_outages_of_a_simulated_part():
    """The solved part ages. Outages alone would give a tight interval at half of the value."""
    net = net_with(horizon=H, up=1, down=0, lost=0, new=1, worn=0)
    net.transition("trip", ps.Exponential(1e-2), inputs="up", outputs="down")
    for crew in "ab":  # The quicker of the two takes a third of the longest time.
        net.transition(crew, ps.Uniform(0, 3e-4), inputs="down", outputs="up")
    net.transition("hidden", ps.Exponential(2e-9), outputs="lost", inhibitors="lost")
    net.transition("never", ps.Exponential(1e-30), inputs=["lost", "down"], outputs="down")
    net.transition("wears", ps.Weibull(2, 4000), inputs="new", outputs="worn")
    net.measure("u", ps.TimeAverage("(down or lost) and worn"))
    result = run(net)
    assert [warning.kind for warning in result.warnings] == ["method"]
    assert_within(result["u"], mean(lambda time: (1e-6 + 2e-9 * time) * WEAR.cdf(time)))
    assert result["u"].stderr < 0.1 * result["u"].value


@pytest.mark.usefixtures("kept_sources")
@pytest.mark.thorough
def test_the_intervals_cover():
    net = mixed(both=ps.TimeAverage("pump and valve"))
    exact = mean(lambda time: pump(time) * valve(time))
    engine = Engine("auto", {"histories": 2000, "workers": 1})  # It tries `solve` only once.
    found = []
    for seed in range(40):
        engine.options["seed"] = seed
        found.append(engine.run(net)["both"])
    values = np.array([estimate.value for estimate in found])
    assert abs(values.mean() - exact) < 3.5 * stats.sem(values)
    assert sum(not each.interval[0] <= exact <= each.interval[1] for each in found) <= 6
