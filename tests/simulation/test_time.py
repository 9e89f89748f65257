"""Nets that read the time: right in the engines that follow it, and refused by the others."""

import itertools
import math

import pytest
from scipy.integrate import quad

import petrisis as ps

pytestmark = pytest.mark.usefixtures("quick_compiling")
FAILURE, REPAIR, HORIZON = 0.02, 0.1, 200.0


def pump(*, stamped=True, failure=FAILURE, **measures):
    net = ps.Net("pump", {"r": "0.03/h"}, horizon=HORIZON)
    net.place("up", 1)
    net.place("down")
    on_failure = on_repair = None
    if stamped:
        net.variable("since", 0.0)
        net.variable("waited", 0.0)
        net.define("age", "time - since")
        on_failure, on_repair = "since = time", ["waited += age", "since = time"]
    net.transition(
        "fail", ps.Exponential(failure), inputs="up", outputs="down", assertions=on_failure
    )
    net.transition(
        "mend", ps.Exponential(REPAIR), inputs="down", outputs="up", assertions=on_repair
    )
    for name, measure in measures.items():
        net.measure(name, measure)
    return net


def stays(net, seed, history):
    """The start and the end of each stay of the pump in the token game, and whether it is down."""
    dates = [0.0, *(f.time for f in ps.TokenGame(net, seed, history=history).run()), HORIZON]
    return [(a, b, index % 2) for index, (a, b) in enumerate(itertools.pairwise(dates))]


def unavailability(time):
    return FAILURE / (FAILURE + REPAIR) * -math.expm1(-(FAILURE + REPAIR) * time)


# Each with its value at a time `t`, in a stay that began at `s`, and in which `d` says it is down.
AVERAGED = {
    "up * (time > 50)": lambda t, s, d: (1 - d) * (t > 50),
    "(5 * up - 2) * exp(-r * time)": lambda t, s, d: (3 - 5 * d) * math.exp(-0.03 * t),
    "down / 1.5^(time / 20 h) + time^2 / 1e4": lambda t, s, d: d / 1.5 ** (t / 20) + t * t / 1e4,
    "down and age > 5": lambda t, s, d: d and t - s > 5,
    "max(0, age - 5) * down": lambda t, s, d: max(0, t - s - 5) * d,
    "(up - exp(-age / 7)) * exp(-r * time) * (100 - time >= 50)": lambda t, s, d: (
        (1 - d - math.exp((s - t) / 7)) * math.exp(-0.03 * t) * (t <= 50)
    ),
}


def test_each_history_has_the_values_of_the_token_game(each_kernel):
    net = pump(
        **{text: ps.TimeAverage(text) for text in AVERAGED},
        waited=ps.FinalValue("waited"),
        age=ps.FinalValue("age"),
        wide=ps.FinalValue(" + ".join(f"(age > {limit})" for limit in range(15))),
        late=ps.Reached("down and time > 170"),
        first=ps.TimeTo("down and age >= 12"),
        long=ps.Frequency("down and age > 12"),
    )
    samples = ps.simulate(net, histories=20, seed=5, samples=True).samples
    for history in range(20):
        seen = stays(net, 5, history)
        long_outages = [start + 12 for start, end, down in seen if down and end - start > 12]
        age = HORIZON - seen[-1][0]
        expected = {
            "waited": sum(end - start for start, end, down in seen[:-1] if down),
            "age": age,
            "wide": min(15, math.ceil(age)),
            "late": any(down and end > 170 for _, end, down in seen),
            "first": min(long_outages, default=math.inf),
            "long": len(long_outages) / HORIZON,
        }
        for text, value in AVERAGED.items():
            areas = (quad(value, a, b, (a, down), points=[50, a + 5])[0] for a, b, down in seen)
            expected[text] = sum(areas) / HORIZON
        found = {name: values[history] for name, values in samples.items()}
        assert found == pytest.approx({k: float(v) for k, v in expected.items()}, rel=1e-8)


def test_a_comparison_is_exact_at_its_own_date(each_kernel):
    net = ps.Net("outage", horizon=20)
    net.place("down", 1)
    net.transition("mend", ps.Deterministic(10), inputs="down")
    for op in (">", ">=", "=="):
        net.measure(f"down {op}", ps.Reached(f"down and time {op} 10"))
    for op in ("<", "<="):
        net.measure(f"up {op}", ps.Reached(f"not down and time {op} 10"))
    net.measure("entered", ps.Frequency("not down and time <= 10"))
    net.measure("past the end", ps.FinalValue("time > 20"))
    net.measure("after", ps.TimeAverage("time > 10"))
    net.measure("clock", ps.TimeAverage("time"))
    result = ps.simulate(net, histories=8, times=[0, 5, 10, 15])
    values = [estimate.value for estimate in result.values()]
    assert values == pytest.approx([0, 1, 1, 0, 1, 0, 0, 0.5, 10])
    assert list(result.curves["after"].values) == [0, 0, 0, 1]
    assert list(result.curves["clock"].values) == [0, 5, 10, 15]


def test_dates_that_meet_change_their_comparisons_together(each_kernel):
    net = ps.Net("outage", horizon=200)
    net.place("up", 1)
    net.variable("since", 0.0)
    net.variable("deadline", 108.0)
    net.transition("fail", ps.Deterministic(100), inputs="up", assertions="since = time")
    expected = {
        "time - since >= 8 and time < 108": 0,
        "time - since >= 8 and time < deadline": 0,
        "time - since < 8 and time >= 108": 0,
        "time - since > 8 and time <= 108": 0,
        "time - since >= 8 and time <= 108": 1,
    }
    for text in expected:
        net.measure(text, ps.Reached(f"not up and {text}"))
    net.measure("first", ps.TimeTo("not up and time - since >= 8 and time != deadline"))
    net.place("valid", 1)
    net.transition("expire", ps.Deterministic(108), inputs="valid", priority=5)
    net.measure("seen", ps.Reached("valid and time >= deadline and time - since >= 8"))
    result = ps.simulate(net, histories=8, rare=False)
    assert {text: result[text].value for text in expected} == expected
    assert 108 < result["first"].value == pytest.approx(108)
    assert result["seen"].value == 1


@pytest.mark.parametrize("engine", [ps.solve, ps.simulate])
def test_fixed_dates_that_differ_by_rounding_are_one(engine):
    net = pump(stamped=False, between=ps.Reached("time >= 0.3 and time < 3 * 0.1"))
    options = {"histories": 8, "rare": False} if engine is ps.simulate else {}
    assert engine(net, **options)["between"].value == 0


def test_the_power_zero_of_the_time_is_a_constant_factor():
    net = pump(stamped=False, late=ps.TimeAverage("time^0 * time > 50"))
    assert ps.solve(net)["late"].value == pytest.approx(0.75)


def test_a_delay_reads_the_time_at_its_start(each_kernel):
    net = ps.Net("doubling", horizon=100)
    net.define("wait", "time + 1")
    net.transition("tick", ps.Deterministic("wait"))
    net.measure("ticks", ps.Firings("tick"))
    assert [firing.time for firing in ps.TokenGame(net).run()] == [1, 3, 7, 15, 31, 63]
    assert ps.simulate(net, histories=8)["ticks"].value == 6
    with pytest.raises(ps.SolveError, match="transition 'tick' depends on the time"):
        ps.solve(net)


def test_solve_follows_fixed_dates_and_ignores_stamps_that_nothing_reads():
    net = pump(
        after=ps.TimeAverage("down * (time > 50)"),
        late=ps.Reached("down and time > 170"),
        never=ps.FinalValue("down and time > 200"),
        last=ps.FinalValue("down and time >= 200"),
    )
    result = ps.solve(net)
    assert result["after"].value == pytest.approx(quad(unavailability, 50, 200)[0] / 200)
    late = 1 - (1 - unavailability(170)) * math.exp(-30 * FAILURE)
    assert result["late"].value == pytest.approx(late)
    assert result["never"].value == 0
    assert result["last"].value == pytest.approx(unavailability(200))


@pytest.mark.parametrize("text", ["waited", "time", "down and age > 5"])
def test_solve_refuses_other_uses(text):
    with pytest.raises(ps.SolveError, match="measure 'm' depends on the time"):
        ps.solve(pump(m=ps.TimeAverage(text)))


def test_splitting_keeps_the_measures_that_read_the_time():
    net = pump(
        late=ps.Reached("burst and time > 100"), cost=ps.TimeAverage("down * exp(-r * time)")
    )
    net.place("burst")
    net.transition("bursts", ps.Exponential(1e-9), outputs="burst", inhibitors="burst")
    result = ps.simulate(net, histories=5000, seed=1)
    cost = quad(lambda t: unavailability(t) * math.exp(-0.03 * t), 0, HORIZON)[0] / HORIZON
    assert result.method == "simulation with splitting"
    assert abs(result["late"].value - 2e-7) < 4 * result["late"].stderr < 1e-7
    assert abs(result["cost"].value - cost) < 4 * result["cost"].stderr


def test_a_rare_discounted_loss_gets_a_warning():
    net = pump(cost=ps.TimeAverage("(down + 1e9 * burst) * exp(-r * time)"))
    net.place("burst")
    net.transition("bursts", ps.Exponential(1e-9), outputs="burst", inhibitors="burst")
    result = ps.simulate(net, histories=2000, seed=1)
    assert "unreliable" in [warning.kind for warning in result.warnings]


def test_the_game_and_its_trace_show_the_time():
    game = ps.TokenGame(pump(), seed=1)
    first = game.step()
    game.run(first.time + 0.001)
    assert game.variables == {"since": first.time, "waited": 0}
    assert game.definitions["age"] == game.value("time - since") == pytest.approx(0.001)
    assert game.trace.to_dict()["firings"][0]["changes"]["since"] == first.time
    plain = ps.TokenGame(pump(stamped=False), seed=1)
    plain.run(7)
    assert plain.value("2 * time") == 14
    with pytest.raises(ps.ModelError, match="cannot read the time"):
        plain.run("time > 9")


def test_a_history_is_found_by_its_stamps():
    assert ps.find_history(pump(), "waited > 90", seed=1).variables["waited"] > 90
    with pytest.raises(ps.ModelError, match="cannot read the time"):
        ps.find_history(pump(), "age > 90")


@pytest.mark.parametrize(
    ("measure", "problem"),
    [
        (ps.TimeAverage("floor(time)"), "cannot be averaged exactly"),
        (ps.TimeAverage("exp(-(r * time)^2)"), "cannot be averaged exactly"),
        (ps.TimeAverage("mod(time, 10) < 5"), "cannot be averaged exactly"),
        (ps.Reached("time^2 > 9"), "cannot be worked out"),
        (ps.TimeTo("down * time > 9"), "cannot be worked out"),
        (ps.FinalValue("time > r"), "cannot compare a duration and a rate"),
        (ps.FinalValue("exp(time)"), "must have no unit"),
    ],
)
def test_a_measure_that_would_be_wrong_is_refused(measure, problem):
    with pytest.raises(ps.ModelError, match=f"measure 'm'.*{problem}"):
        ps.simulate(pump(m=measure))


@pytest.mark.parametrize(
    "arguments",
    [
        {"predicate": "time > 5"},
        {"predicate": "age > 5"},
        {"weight": "time"},
        {"outputs": {"down": "1 + (time > 5)"}},
        {"delay": ps.Exponential("r * (time > 5)")},
    ],
)
def test_what_must_hold_between_firings_cannot_read_it(arguments):
    net = pump()
    net.transition("t", inputs="up", **arguments)
    with pytest.raises(ps.ModelError, match=r"transition 't'.*cannot read the time"):
        ps.TokenGame(net)


def test_tools_without_a_time_refuse_it_or_say_what_they_leave_out(tmp_path):
    net = pump(m=ps.TimeAverage("down and age > 5"))
    for tool in (ps.explain, ps.state_space, ps.to_snakes):
        with pytest.raises(ps.ModelError, match="reads the time"):
            tool(net)
    findings = ps.check(net)
    assert findings.markings == 2
    assert [warning.kind for warning in findings.warnings] == ["method"]
    ps.save(net, tmp_path / "pump.toml")
    assert ps.load(tmp_path / "pump.toml").definitions == net.definitions
    net.transition("scrap", inputs="up", predicate="waited > 100")
    with pytest.raises(ps.ModelError, match="transition 'scrap' depends on the time"):
        ps.check(net)


def test_a_deadlock_shows_no_time():
    net = ps.Net("fuse")
    net.transition("blow", ps.Exponential(1), inputs=net.place("whole", 1))
    net.measure("m", ps.FinalValue("time"))
    assert ps.check(net).deadlocks[0].marking == {"whole": 0}


def test_a_declared_name_keeps_its_meaning():
    net = pump(stamped=False, m=ps.TimeAverage("time"))
    net.place("time", 3)
    assert ps.solve(net)["m"].value == pytest.approx(3)
    with pytest.raises(ps.ModelError, match="outer net declares that name"):
        net.include(pump(), "spare")
    outer = ps.Net("plant")
    outer.include(pump(), "a")
    assert outer.definitions["a.age"].startswith("time - ")
