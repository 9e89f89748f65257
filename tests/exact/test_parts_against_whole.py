"""Solving part by part gives the values of the whole chain, on nets small enough for both."""

import math
import random

import pytest

import petrisis as ps
from petrisis.exact import part_solutions, parts
from petrisis.exact.estimates import Request, answers_to
from petrisis.exact.preparing import with_instant_delays
from petrisis.exact.problems import problems_of
from petrisis.model.lowering.translation import lower

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
HORIZON = 60
TIMES = (0, 7.5, 24, 12, 60)
KINDS = [
    "repaired", "own test", "own test", "shared test", "reset", "stop", "for good", "for good",
    "damaged", "racing", "stealing", "drawn", "fast",
]  # fmt: skip


@pytest.fixture(autouse=True)
def never_whole_by_choice(monkeypatch):
    monkeypatch.setattr(parts, "SMALL_TRANSITIONS", -1)
    monkeypatch.setattr(parts, "FEW_TIMES_LARGER", 0)


def whole_answers(net, horizon, times):
    """By section and name, from one chain of the whole net with nothing sliced."""
    lowered = with_instant_delays(lower(net))
    request = Request(horizon, tuple(times), 100_000)
    return {
        measure.name: answer
        for problem in problems_of(lowered, horizon, request.max_states)
        for measure, answer in zip(problem.measures, answers_to(problem, request), strict=True)
    }


def assert_same_as_whole(net, horizon=HORIZON, times=TIMES, relative=1e-8):
    result = ps.solve(net, horizon=horizon, times=list(times) or None)
    for name, answer in whole_answers(net, horizon, times).items():
        pairs = [(result[name], answer.estimate)]
        if answer.curve:
            pairs += zip(result.curves[name], answer.curve, strict=True)
        for ours, whole in pairs:
            assert ours.value == pytest.approx(whole.value, rel=relative, abs=1e-13), name
            if math.isfinite(whole.value):
                assert abs(ours.value - whole.value) <= 2 * (ours.error + whole.error) + 1e-30, name
    return result


class RandomPlant:
    """Three or four components of many kinds, around two calendars."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.net = net = ps.Net(f"plant {seed}")
        self.failures = []
        self.resets = {}
        net.place("testing")
        net.transition("tick", ps.Periodic(12, self.random.choice([0, 6, 12])), outputs="testing")
        net.transition("tock", inputs="testing", priority=-1)
        net.place("in_service", 1)
        net.place("stopped")
        net.transition("stop", ps.Periodic(24), inputs="in_service", outputs="stopped")
        net.transition("restart", ps.Deterministic(3), inputs="stopped", outputs="in_service")
        self.names = [f"c{number}" for number in range(self.random.choice([3, 3, 4]))]
        for name in self.names:
            self.add_component(name)
        if self.resets:
            outputs = {f"{name}_ok": name for name in self.resets}
            net.transition("renew", ps.Periodic(24), inputs=self.resets, outputs=outputs)

    def rate(self):
        return ps.Exponential(10 ** self.random.uniform(-2.5, -0.5))

    def add_component(self, name):
        net, ok = self.net, f"{name}_ok"
        kind = self.random.choice(KINDS)
        net.place(ok, self.random.choice([1, 1, 2]))
        net.place(name)
        back = {"inputs": name, "outputs": ok}
        if kind == "drawn":
            weight = self.random.random()
            self.failures.append(net.transition(f"{name}_fail", inputs=ok, outputs=name))
            net.transition(f"{name}_pass", inputs=ok, weight=weight)
            return
        self.failures.append(net.transition(f"{name}_fail", self.rate(), inputs=ok, outputs=name))
        if kind == "repaired":
            net.transition(f"{name}_repair", self.rate(), **back)
        elif kind == "own test":
            net.transition(f"{name}_test", ps.Periodic(self.random.choice([8, 12, 24])), **back)
        elif kind == "shared test":
            net.transition(f"{name}_find", predicate="testing", **back)
        elif kind == "racing":  # With the end of the test, so it ties together all who read that.
            net.transition(f"{name}_find", predicate="testing", priority=-1, **back)
        elif kind == "stealing":
            net.transition(f"{name}_find", inputs=[name, "testing"], outputs=ok)
        elif kind == "reset":
            self.resets[name] = name
        elif kind == "stop":
            net.transition(f"{name}_repair", self.rate(), predicate="stopped", **back)
        elif kind == "damaged":  # It can fail at a date, together with others.
            net.transition(f"{name}_repair", self.rate(), **back)
            net.place(f"{name}_tried")
            net.transition(f"{name}_try", ps.Periodic(12), inputs=ok, outputs=f"{name}_tried")
            net.transition(f"{name}_break", inputs=f"{name}_tried", outputs=name)
            net.transition(f"{name}_hold", inputs=f"{name}_tried", outputs=ok, weight=3)
        elif kind == "fast":
            net.place(f"{name}_found")
            net.transition(
                f"{name}_find", inputs=name, outputs=f"{name}_found", predicate="testing"
            )
            net.transition(
                f"{name}_again", ps.Exponential(300), inputs=f"{name}_found", outputs=name
            )
            net.transition(
                f"{name}_repair", ps.Exponential(700), inputs=f"{name}_found", outputs=ok
            )

    def condition(self, depth=2, coherent=False):
        choice = self.random.choice
        if not depth:
            return choice(self.names if coherent else [*self.names, *self.names, "stopped"])
        a, b, c = (self.condition(choice(range(depth)), coherent) for _ in range(3))
        forms = [f"{a} and {b}", f"{a} or {b} and {c}", f"at_least(2, {a}, {b}, {c})"]
        forms += [f"{a} + {b} + {c} >= 2", f"{a} or {b} or {c}"]
        if not coherent:
            forms += [f"{a} and not {b}", f"if({a}, {b}, {c})", f"{a} + {b} == {c} + 1"]
            forms += [f"{a} != {b}", f"0.5 * {a} + {b} < 1.5 - {c}"]
        return f"({choice(forms)})"

    def measured(self):
        net, condition = self.net, self.condition()
        net.measure("average", ps.TimeAverage(condition))
        net.measure("frequency", ps.Frequency(condition))
        net.measure("final", ps.FinalValue(self.condition()))
        a, b, c, *_ = self.names
        net.measure("cost", ps.TimeAverage(f"3 * {condition} - {a} / 4 + max({b}, {c}) * {a} + 1"))
        net.measure("failures", ps.Firings(*self.failures, "tick", self.failures[0]))
        failed = self.condition(1, coherent=True)
        net.measure("reached", ps.Reached(failed))
        net.measure("time", ps.TimeTo(failed))
        return net


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.thorough
def test_random_plants(seed):
    net = RandomPlant(seed).measured()
    assert "parts" in assert_same_as_whole(net).method
    assert_same_as_whole(net, math.inf, times=())


@pytest.mark.parametrize("seed", range(100, 102))
@pytest.mark.thorough
def test_random_plants_with_parts_that_are_read_through_their_methods(seed, monkeypatch):
    monkeypatch.setattr(part_solutions, "MAX_SCHEDULED", 0)
    plant = RandomPlant(seed)
    plant.net.measure("average", ps.TimeAverage(plant.condition()))
    plant.net.measure("frequency", ps.Frequency(plant.condition()))
    assert_same_as_whole(plant.net)


def component(net, name, rate, back=None, **options):
    ok, failed = net.place(f"{name}_ok", 1), net.place(name)
    net.transition(f"{name}_fail", ps.Exponential(rate), inputs=ok, outputs=failed)
    if back or options:
        net.transition(f"{name}_back", back, inputs=failed, outputs=ok, **options)


def watch(net, condition):
    net.measure("average", ps.TimeAverage(condition))
    net.measure("frequency", ps.Frequency(condition))


def test_a_race_with_the_calendar_ties_its_readers_together():
    net = ps.Net("race")
    net.place("testing")
    net.transition("tick", ps.Periodic(12), outputs="testing")
    net.transition("tock", inputs="testing")
    for name in "ab":
        component(net, name, 0.05, predicate="testing")
    watch(net, "a and b")
    assert "parts" not in assert_same_as_whole(net).method


def test_steps_of_a_calendar_that_take_turns_are_no_race():
    net = ps.Net("turns")
    net.place("due"), net.place("testing")
    net.transition("tick", ps.Periodic(12), outputs="due")
    net.transition("begin", inputs="due", outputs="testing")
    net.transition("end", inputs="testing")
    for name in "ab":
        component(net, name, 0.05, predicate="testing", priority=1)
    watch(net, "a and b")
    assert "parts" in assert_same_as_whole(net).method


def test_the_long_run_follows_a_calendar_in_which_every_third_test_differs():
    net = ps.Net("thirds")
    net.variable("count", 0)
    net.transition("tick", ps.Periodic(5), assertions="count = mod(count + 1, 3)")
    component(net, "a", 0.02, ps.Exponential(1), predicate="count == 0")
    component(net, "b", 0.03, ps.Exponential(2), predicate="count == 1")
    component(net, "c", 0.01, ps.Periodic(7.5, 40))
    watch(net, "a and b or c and a")
    assert "parts" in assert_same_as_whole(net, math.inf).method


def test_a_condition_that_holds_only_in_a_vanishing_state_is_reached():
    net = ps.Net("glimpse")
    component(net, "a", 0.05, priority=0)
    component(net, "b", 0.02)
    component(net, "c", 0.01, ps.Exponential(1))
    net.measure("both", ps.Reached("a and b"))
    assert "parts" not in assert_same_as_whole(net).method
    net.measure("any", ps.Reached("a or b or c"))
    net.measure("time", ps.TimeTo("a or b or c"))
    result = assert_same_as_whole(net)
    assert "parts" in result.method
    assert result["time"].value == pytest.approx(1 / 0.08, rel=1e-9)


@pytest.mark.parametrize("horizon", [HORIZON, math.inf])
def test_a_part_with_a_repair_time_that_chance_starts(horizon):
    net = ps.Net("renewal")
    component(net, "a", 0.05, ps.Deterministic(8))
    component(net, "b", 0.03, ps.Exponential(0.2))
    watch(net, "a and not b or b and not a")
    assert "parts" in assert_same_as_whole(net, horizon, relative=1e-6).method


def test_a_term_that_another_part_guards():
    net = ps.Net("guarded")
    for name in "ab":
        component(net, name, 0.05, ps.Exponential(0.1))
    net.measure("ratio", ps.TimeAverage("if(b, a / b, 2)"))
    assert_same_as_whole(net)


def test_the_failure_modes_of_a_group_are_parts():
    group = ps.sis.KooN(
        1,
        2,
        lambda_du=2e-5,
        lambda_dd=3e-5,
        beta=0.1,
        beta_d=0.05,
        mrt=8,
        coverage=0.8,
        mission_time="2y",
    )
    net = group.net()
    lowered = lower(net)
    solver = parts.Dependencies(lowered)
    assert len(parts.decompose(solver, lowered.measures[0].expression).parts) == 3
    assert "parts" in assert_same_as_whole(net, 26280, times=(8760, 9000)).method
