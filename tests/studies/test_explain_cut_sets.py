"""Cut sets and importance factors: against brute force, closed forms and published trees."""

import csv
import itertools
import math
import random

import pytest
from support.openpsa import TREES

import petrisis as ps
from petrisis.studies.explaining import factors, sampled_sequences
from petrisis.systems import merging

DEAR = {"edf9203.xml", "edfpa14p.xml", "jbd9601.xml", "elf9601.xml", "baobab3.xml", "edf9206.xml"}
needs_trees = pytest.mark.skipif(not TREES.is_dir(), reason="no published fault trees")


def random_tree(seed):
    """A system, the probability of each event, and its top as a Python function of a set."""
    rng = random.Random(seed)
    chances = {f"e{number}": rng.uniform(0.01, 0.6) for number in range(7)}
    system = ps.System("random", horizon=1)
    truth = {}
    for name, chance in chances.items():
        system.component(name, probability=chance)
        truth[name] = lambda failed, name=name: name in failed
    for number in range(6):
        names = rng.sample(list(truth), 3) if number < 5 else ["g2", "g3", "g4"]
        negated = [seed % 2 == 1 and rng.random() < 0.25 for _ in names]
        needed = rng.randint(1, 3)
        texts = [f"not {name}" if no else name for name, no in zip(names, negated, strict=True)]
        forms = [" or ".join(texts), f"at_least(2, {', '.join(texts)})", " and ".join(texts)]
        system.gate(f"g{number}", forms[needed - 1])
        inputs = list(zip(names, negated, strict=True))
        truth[f"g{number}"] = lambda failed, inputs=inputs, needed=needed: (
            sum(truth[name](failed) != no for name, no in inputs) >= needed
        )
    system.fails("g5")
    return system, chances, truth["g5"]


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.thorough
def test_random_trees_agree_with_brute_force(seed):
    system, chances, top = random_tree(seed)
    states = {
        frozenset(failed): math.prod(p if name in failed else 1 - p for name, p in chances.items())
        for size in range(len(chances) + 1)
        for failed in itertools.combinations(chances, size)
    }
    failing = list(filter(top, states))
    minimal = {each for each in failing if not any(other < each for other in failing)}
    why = ps.explain(system)
    assert why.cut_set_count == len(minimal)
    assert {frozenset(each.events): each.probability for each in why.cut_sets} == pytest.approx(
        {each: math.prod(chances[name] for name in each) for each in minimal}
    )
    likeliest = [each.probability for each in ps.explain(system, top=2).cut_sets]
    assert likeliest == pytest.approx([each.probability for each in why.cut_sets[:2]])
    whole = sum(states[each] for each in failing)
    for name, found in why.importance.items() if failing else ():
        true = sum(p for state, p in states.items() if top(state | {name}))
        false = sum(p for state, p in states.items() if top(state - {name}))
        assert found.probability == pytest.approx(chances[name])
        assert found.birnbaum == pytest.approx(true - false)
        assert found.criticality == pytest.approx(1 - false / whole)
        assert found.diagnostic == pytest.approx(chances[name] * true / whole)
        assert found.raw == pytest.approx(true / whole)
        assert found.rrw == pytest.approx(whole / false if false else math.inf)


def published(wanted):
    rows = []
    for table in (TREES / "aralia" / "expected.tsv", TREES / "scram" / "expected.tsv"):
        if table.is_file():
            for row in csv.DictReader(table.read_text("utf-8").splitlines(), delimiter="\t"):
                if wanted in row["quantity"] and row["file"] not in DEAR:
                    files = [table.parent / name for name in row["file"].split("+")]
                    rows.append(pytest.param(files, row, id=row["file"]))
    return rows


@needs_trees
@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.parametrize(("files", "row"), published("minimal cut sets"))
@pytest.mark.thorough
def test_published_counts(files, row):
    assert ps.explain(ps.load(files)).cut_set_count == float(row["expected_value"])


@needs_trees
@pytest.mark.parametrize(("files", "row"), published("MIF"))
def test_published_importance(files, row):
    event = row["quantity"].partition(":")[0]
    why = ps.explain(ps.load(files), top=400)
    found = why.importance[event]
    occurrences = sum(event in each.events for each in why.cut_sets)
    values = [
        occurrences,
        found.birnbaum,
        found.criticality,
        found.diagnostic,
        found.raw,
        found.rrw,
    ]
    assert ", ".join(f"{value:.6g}" for value in values) == row["expected_value"]


def shared_crew(horizon=None):
    system = ps.System("pumps", horizon=horizon)
    system.crew("crew", 1)
    for name in "AB":
        system.component(name, failure=ps.Exponential(0.1), repair=ps.Exponential(1), crew="crew")
    system.component("C", failure=ps.Exponential(0.01), repair=ps.Exponential(1))
    system.fails("(A and B) or C")
    return system


@pytest.mark.parametrize("by_parts", [True, False])
def test_a_shared_crew(by_parts, monkeypatch):
    if not by_parts:
        monkeypatch.setattr("petrisis.studies.explaining.subject.solved_parts_of", lambda *_: None)
    both, one, c = 0.02 / 1.22, 0.12 / 1.22, 0.01 / 1.01  # The chain's weights are 1, 0.2, 0.02.
    whole = both + c - both * c
    why = ps.explain(shared_crew())
    assert [(each.events, each.probability, each.share) for each in why.cut_sets] == [
        (("A", "B"), pytest.approx(both), pytest.approx(both / whole)),
        (("C",), pytest.approx(c), pytest.approx(c / whole)),
    ]
    found = why.importance["A"]
    assert found.probability == pytest.approx(one)
    assert found.birnbaum == pytest.approx(one * (1 - c))
    assert found.rrw == pytest.approx(whole / c)
    assert found.diagnostic == pytest.approx((both + (one - both) * c) / whole)


@pytest.mark.thorough
def test_a_simulation_agrees_within_its_errors(monkeypatch):
    monkeypatch.setattr(sampled_sequences, "MAX_HISTORIES", 300)
    solved = ps.explain(shared_crew(50))
    sampled = ps.explain(shared_crew(50), method="simulate", histories=20_000, seed=1)
    pairs = [*zip(solved.cut_sets, sampled.cut_sets, strict=True)]
    pairs += [(solved.importance[name], sampled.importance[name]) for name in "ABC"]
    orders = {each.transitions: each for each in solved.sequences}
    pairs += [(orders[each.transitions], each) for each in sampled.sequences]
    for exact, estimate in pairs:
        for name, stderr in estimate.stderr.items():
            assert 0 < stderr < 0.1 * getattr(exact, name)
            assert abs(getattr(estimate, name) - getattr(exact, name)) < 4 * stderr
    for name, value in solved.sensitivity.items():
        assert abs(sampled.sensitivity[name] - value) < 4 * sampled.sensitivity_stderr[name] < 0.5


def hand_built(expression):
    net = ps.Net("three", horizon=1)
    for name, rate in zip("abc", (0.1, 0.2, 0.3), strict=True):
        up, down = net.place(f"{name}_up", 1), net.place(f"{name}_down")
        net.transition(f"{name} fails", ps.Exponential(rate), inputs=up, outputs=down)
    net.measure("lost", ps.TimeAverage(expression))
    return net


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (
            "a_up + b_up + c_up < 2",
            ["b_up == 0, c_up == 0", "a_up == 0, c_up == 0", "a_up == 0, b_up == 0"],
        ),
        ("a_down and (b_down >= 1 or b_down != 0)", ["a_down > 0, b_down > 0"]),
        ("1 - a_up * b_up", ["b_up == 0", "a_up == 0"]),
        (
            "50 * a_up + 30 * b_up + 30 * c_up < 55",
            ["b_up == 0, c_up == 0", "a_up == 0, c_up == 0", "a_up == 0, b_up == 0"],
        ),
    ],
)
def test_events_of_a_net_without_definitions(expression, expected):
    why = ps.explain(hand_built(expression))
    assert [", ".join(each.events) for each in why.cut_sets] == expected


def test_factors_are_averaged_over_time():
    def mean_survival(rate):
        return -math.expm1(-rate) / rate

    why = ps.explain(hand_built("a_down and b_down"))
    both = 1 - mean_survival(0.1) - mean_survival(0.2) + mean_survival(0.3)
    assert why.cut_sets[0].probability == pytest.approx(both)
    assert why.importance["a_down > 0"].birnbaum == pytest.approx(1 - mean_survival(0.2))


def test_a_number_has_only_sensitivities():
    why = ps.explain(hand_built("a_down + b_down"))
    with pytest.warns(ps.PetrisisWarning, match="not a condition"):
        assert (why.cut_set_count, why.cut_sets, why.sequences) == (None, (), ())


def test_a_common_cause_is_an_event():
    group = ps.sis.KooN(1, 2, lambda_du="2000 FIT", beta=0.1, tau="1y")
    why = ps.explain(group.net())
    common, independent = why.cut_sets
    assert common.events == why.sequences[0].transitions == ("du_ccf",)
    assert common.probability == pytest.approx(0.1 * 2e-6 * 8760 / 2, rel=1e-3)
    assert independent.probability == pytest.approx((0.9 * 2e-6 * 8760) ** 2 / 3, rel=0.02)
    assert common.share + independent.share == pytest.approx(1)


def test_what_is_past_a_limit_is_left_out(monkeypatch):
    monkeypatch.setattr(factors, "MAX_EVENTS_ONE_BY_ONE", 2)
    why = ps.explain(shared_crew(50), method="simulate", histories=20_000, seed=1)
    with pytest.warns(ps.PetrisisWarning, match="importance factors are left out"):
        assert not why.importance
    assert [each.kind for each in why.warnings] == ["partial"]


def test_an_event_that_no_history_shows_gets_a_warning():
    system = ps.System("rare", horizon=1)
    system.component("often", probability=0.5)
    system.component("seldom", probability=1e-12)
    system.fails("often or seldom")
    why = ps.explain(system, method="simulate", histories=1000, seed=1)
    with pytest.warns(ps.PetrisisWarning, match="need not be zero: seldom"):
        assert why.importance["seldom"].criticality == 0


def test_a_rare_cause_that_plain_histories_miss_is_in_the_value_and_gets_a_warning():
    system = ps.System("rare", horizon="1y")
    system.component("blip", failure="1/y", repair="0.001 h")
    system.component("wreck", failure="1e-6/y")
    system.fails("blip or wreck")
    with pytest.warns(ps.PetrisisWarning, match="miss a rare cause"):
        why = ps.explain(system, method="simulate", histories=10_000, seed=1)
    assert abs(why.value.value - (0.001 / 8760 + 1e-6 / 2)) < 4 * why.value.stderr < 1e-7


@pytest.mark.parametrize(("max_states", "is_solved"), [(1000, True), (10, False)])
def test_events_that_a_large_tree_switches_off_are_followed(
    tmp_path, monkeypatch, max_states, is_solved
):
    monkeypatch.setattr(merging, "MOST_FOLLOWED", 3)
    lines = ["toplevel T", "T pand G B", "G or A0 A1 A2"]
    lines += ["A0 lambda=0.1", "A1 lambda=0.05", "A2 lambda=0.06", "B lambda=1"]
    path = tmp_path / "large.dft"
    path.write_text(";\n".join(lines) + ";")
    with pytest.warns(ps.PetrisisWarning, match="follow_all"):
        net = ps.load(path)
    why = ps.explain(net, horizon=1, max_states=max_states, histories=5000, seed=1)
    assert why.value.value == pytest.approx(-math.expm1(-1) + math.expm1(-1.21) / 1.21)
    assert (why.histories is None) == is_solved
    event = why.importance["A0"]
    assert abs(event.probability + math.expm1(-0.1)) < 4 * event.stderr["probability"] + 1e-9


@needs_trees
def test_birnbaum_as_published_with_storm_also_for_an_event_that_no_gate_reads():
    why = ps.explain(ps.load(TREES / "galileo-storm" / "ImportanceTest.dft"), horizon=1)
    published = [0.531011, 0.368041, 0.224763, 0.0596235, 0.0543206, 0.0810368, 0]
    found = [why.importance[f"x{number}"].birnbaum for number in range(1, 8)]
    assert found == pytest.approx(published, abs=5e-7)
    assert (why.cut_set_count, why.importance["x7"].raw) == (6, pytest.approx(1))
