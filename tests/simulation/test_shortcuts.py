"""Sections, skipped dates and curves by changes must leave every history as it is."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.calendar_nets import HORIZON, calendar_net
from support.engines import compiled, played
from support.random_nets import random_net

import petrisis as ps
from petrisis.model.lowering.translation import lower
from petrisis.simulation.compiler import lanes
from petrisis.simulation.compiler.idle_chains import idle_chains
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.sections import sections_of
from petrisis.simulation.compiler.tabled import tabled_source
from petrisis.simulation.kernel import MAX_FIRINGS, Kernel, Runner, is_small

pytestmark = pytest.mark.usefixtures("quick_compiling")

MODELS = Path(__file__).parents[2] / "models"
SEED = 7
FEW_TIMES = (0, 0.9, 3, HORIZON)
EVEN_TIMES = tuple(HORIZON * step / 40 for step in range(41))
UNEVEN_TIMES = (*(0.05 * step**2 / 8 for step in range(30)), 5.5, 5.5)


def runner(net, source, times=()):
    plan = Plan(lower(net), len(times))
    return Runner(Kernel.of(plan, source(plan), (*times, net.horizon), SEED, MAX_FIRINGS))


def assert_like_the_tables(net, times, histories=301):
    """That kernel takes no shortcut, and is quick enough to check many histories."""
    ours, plain = (
        runner(net, source, times).block(0, histories)
        for source in (lanes.lanes_source, tabled_source)
    )
    assert ours.firings == plain.firings
    for column in ("mean", "squares", "least", "most", "hits"):
        assert getattr(ours, column) == pytest.approx(getattr(plain, column), rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    ("seed", "times"), list(enumerate([(), FEW_TIMES, EVEN_TIMES, UNEVEN_TIMES] * 2))
)
def test_random_calendars(seed, times, monkeypatch):
    monkeypatch.setattr(lanes, "sections_pay", lambda *_: True)
    net = calendar_net(seed, units=2)
    for history, values in enumerate(compiled(net, "lanes", SEED, 2, times)):
        assert values == pytest.approx(played(net, SEED, history, times), rel=1e-9, abs=1e-12)
    assert_like_the_tables(net, times)


def test_those_nets_have_sections_and_chains():
    nets = [lower(calendar_net(seed, units=2)) for seed in range(8)]
    chains = [[len(idle_chains(net, section)) for section in sections_of(net)] for net in nets]
    assert sum(len(counts) > 1 for counts in chains) >= 3
    assert sum(max(counts) > 1 for counts in chains) >= 3


@pytest.mark.parametrize("seed", range(2))
def test_curves_of_any_net(seed):
    assert_like_the_tables(random_net(seed), EVEN_TIMES)


def test_the_number_of_lanes_changes_nothing(monkeypatch):
    found = []
    for width in (4, 8):
        monkeypatch.setattr(lanes, "native_lanes", lambda width=width: width)
        found.append(runner(ps.sis.strategy(2), lanes.lanes_source, (8760,)).values(3, 203))
    assert np.array_equal(*found)


def test_long_curves_and_samples_do_not_depend_on_the_workers():
    options = {"histories": 3000, "seed": 1, "times": 200, "samples": True}
    one, three = (ps.simulate(ps.sis.strategy(2), workers=count, **options) for count in (1, 3))
    assert one == three
    assert one.samples["pfd_avg"].mean() == pytest.approx(one["pfd_avg"].value, rel=1e-12)
    assert set(one.samples["proof_tests"]) == {10}


def ticking(law, horizon, step=1):
    net = ps.Net("ticking", horizon=horizon)
    net.variable("count", 0)
    net.transition("tick", law, assertions=f"count = count + {step}")
    net.measure("count", ps.FinalValue("count"))
    return net


@pytest.mark.parametrize("law", [ps.Deterministic(0.1), ps.Periodic(0.1)])
def test_ten_billion_dates_end_exactly_at_the_horizon(law):
    net = ticking(law, horizon=1e9)
    net.transition("interrupt", ps.Exponential(1e-5))
    result = ps.simulate(net, histories=8, seed=1, max_firings=10**11, rare=False)
    assert result["count"].value == 10**10


def test_skipped_firings_count_towards_the_limit():
    with pytest.raises(ps.LimitError, match=r"'tick'.*more than 5000 firings"):
        ps.simulate(ticking(ps.Periodic(1), horizon=20_000), histories=8, max_firings=5000)


def test_a_counter_still_overflows():
    with pytest.raises(ps.FiringError, match=r"'tick'.*overflow"):
        ps.simulate(ticking(ps.Periodic(1), horizon=10_000, step=10**12), histories=8)


def unit_with_a_test(wear, period):
    net = ps.Net("tested", horizon=HORIZON)
    for place, tokens in {"up": 1, "down": 0, "ready": 1, "on": 0}.items():
        net.place(place, tokens)
    net.transition("wear", wear, inputs="up", outputs="down")
    net.transition("test", period, inputs="ready", outputs="on")
    net.transition("find", inputs="down", outputs="up", predicate="on", priority=1)
    net.transition("end", inputs="on", outputs="ready")
    return net


@pytest.mark.parametrize("period", [ps.Deterministic(0.1), ps.Periodic(0.1)])
def test_a_test_finds_a_failure_of_the_same_instant(period):
    net = unit_with_a_test(ps.Deterministic(0.3), period)
    net.measure("down", ps.TimeAverage("down"))
    net.measure("found", ps.Firings("find"))
    assert compiled(net, "lanes") == [{"down": 0, "found": 20}]


def test_a_marking_within_an_idle_chain_is_reached():
    net = unit_with_a_test(ps.Deterministic(5), ps.Periodic(0.5))
    net.measure("first", ps.TimeTo("on"))
    assert compiled(net, "lanes") == [{"first": 0.5}]


def test_a_fault_within_an_idle_chain_is_reported():
    net = unit_with_a_test(ps.Exponential("1e-9 / ready"), ps.Periodic(2))
    with pytest.raises(ps.FiringError, match=r"'wear'.*division by zero"):
        ps.simulate(net, histories=8, seed=1)


def test_an_endless_history_skips_no_further_than_it_lasts():
    net = ps.sis.strategy(2)
    net.measure("first", ps.TimeTo("p_UF"))
    lowered = lower(net)
    plan = Plan(replace(lowered, measures=lowered.measures[-1:]), open_ended=True)
    ours, plain = (
        Runner(Kernel.of(plan, source(plan), (math.inf,), SEED, MAX_FIRINGS)).block(0, 100)
        for source in (lanes.lanes_source, tabled_source)
    )
    assert ours.firings == plain.firings
    assert ours.mean == pytest.approx(plain.mean, rel=1e-12)


def test_a_huge_value_leaves_no_trace_in_later_points():
    net = ps.Net("spike", horizon=HORIZON)
    net.place("early", 1)
    net.transition("drop", ps.Uniform(1, 2), inputs="early")
    net.measure("level", ps.FinalValue("if(early, 1e18, 0.1)"))
    late = runner(net, lanes.lanes_source, EVEN_TIMES).block(0, 100)
    assert set(late.mean[20:41]) == {0.1}
    assert set(late.squares[20:41]) == {0}


@pytest.mark.parametrize(("second_rate", "sections"), [(1, 1), (1e-3, 2)])
def test_a_net_is_left_whole_if_all_its_sections_are_busy(second_rate, sections):
    net = ps.Net("two", horizon=1)
    for name, rate in {"a": 1, "b": second_rate}.items():
        net.place(name, 100)
        for number in range(8):
            net.transition(f"{name}{number}", ps.Exponential(rate), inputs=name)
    assert len(lanes.sections_for(Plan(lower(net)))) == sections


def test_a_net_of_small_sections_runs_in_lanes():
    net = ps.sis.SafetyFunction.load(MODELS / "safety-function.toml").net()
    assert is_small(Plan(lower(net)))
