"""GreatSPN's coloured nets, against its own results, closed forms and nets unfolded by hand."""

import json
import math
import xml.etree.ElementTree as ET

import pytest
from support.coloured import COLOURED, counts, edge, marked, needs_coloured, node, project
from support.commands import petrisis
from support.files import CORPUS

import petrisis as ps

DECLARED = [
    node("color-class", "C", definition="circular c{1..2} is Old + {n} is New"),
    node("color-class", "D", definition="enum d{0..1}"),
    node("color-class", "CD", definition="C * D"),
    node("color-var", "x", domain="C"),
    node("color-var", "y", domain="C"),
    node("color-var", "d", domain="D"),
    node("constant", "k", consttype="INTEGER", value="2"),
    node("constant", "lam", consttype="REAL", value="0.1"),
    node("constant", "S", consttype="INTEGER", domain="C", value="<Old> + 2<n>"),
]
UP = node("place", "Up", domain="C", marking="<All>")


def net_with(files, *elements, **parameters):
    return files.load(project(*DECLARED, *elements), parameters)


def mean(net, expression):
    net = net.copy()
    net.measure("mean", ps.TimeAverage(expression))
    return ps.solve(net)["mean"].value


@needs_coloured
@pytest.mark.parametrize(
    ("path", "name"),
    [
        (COLOURED / "greatspn" / "Polling_System.PNPRO", "cycpoll"),
        (CORPUS / "greatspn" / "Multiprocessor.PNPRO", "multiproc"),
    ],
    ids=["polling", "multiprocessor"],
)
def test_the_results_that_greatspn_saved_in_its_examples(path, name):
    saved = ET.parse(path)
    net = ps.load(path, net=name)
    stats = {stat.get("key"): stat.get("value") for stat in saved.iter("stat")}
    assert ps.state_space(net).tangible == int(stats["num_tangible_markings"])
    expected = {each.get("place"): float(each.get("value")) for each in saved.iter("mean")}
    for place in expected:
        net.measure(place, ps.TimeAverage(place))
    result = ps.solve(net)
    # GreatSPN stopped its iteration at a change of 1e-7.
    assert {key: result[key].value for key in expected} == pytest.approx(expected, abs=2e-6)


@needs_coloured
@pytest.mark.parametrize("size", [2, 5])
def test_philosophers_have_three_to_the_n_markings(size):
    net = ps.load(COLOURED / "greatspn" / "PhilosophersCPN.PNPRO", parameters={"N": size})
    assert len(ps.state_space(net)) == 3**size


@needs_coloured
def test_a_smaller_database_without_priorities_is_that_of_the_contest(files):
    text = (COLOURED / "greatspn" / "DatabaseCPN.PNPRO").read_text("utf-8")
    for old, new in {"1 .. 4": "1 .. 2", "1 .. 3": "1 .. 2", '"IMM"': '"EXP"'}.items():
        text = text.replace(old, new)
    assert counts(files.load(text)) == (153, 312)


@pytest.mark.parametrize(
    ("domain", "marking", "expected"),
    [
        ("C", "<All>", {"c1": 1, "c2": 1, "n": 1}),
        ("C", "S + (k + 1)<c1> - <n>", {"c1": 4, "c2": 1, "n": 1}),
        ("C", "2<C> - (<c1> + 2<New>)", {"c1": 1, "c2": 2}),
        ("C", "<All - c1 - New> + <n++> + 5/k<c1-->", {"c1": 1, "c2": 1, "n": 2}),
        ("C", "<Subclass[c2]> + k[c1 in New]<n> + [CN[n] == 3]<c1>", {"c1": 2, "c2": 1}),
        ("C", "Max[k, Card[S]]<c1 + n>", {"c1": 4, "n": 4}),
        ("CD", "3<New, All>", {"n.d0": 3, "n.d1": 3}),
        ("CD", "<All, All>[@[0] in Old && CN[@D] == CN[@C[0]]]", {"c1.d0": 1, "c2.d1": 1}),
    ],
)
def test_arc_functions(files, domain, marking, expected):
    net = net_with(files, node("place", "P", domain=domain, marking=marking))
    assert marked(net) == {f"P.{colour}": count for colour, count in expected.items()}


@pytest.mark.parametrize(
    ("guard", "expected"),
    [
        ("x++ == y", "c1.c2 c2.n n.c1"),
        ("x < y && !(y == n)", "c1.c2"),
        ("x in Old && y !in Old", "c1.n c2.n"),
        ("x != y && y in Subclass[x]", "c1.c2 c2.c1"),
        ("x == n || y == n -> x == y", "c1.c1 c1.c2 c2.c1 c2.c2 n.n"),
        ("Mod[CN[x], CN[y]] == 1 && CN[x] / k == 1", "n.c2"),
    ],
)
def test_guards(files, guard, expected):
    net = net_with(files, UP, node("transition", "t", type="EXP", guard=guard))
    assert list(net.transitions) == [f"t.{binding}" for binding in expected.split()]
    assert all(each.predicate is None for each in net.transitions.values())


def test_arcs_as_unfolded_by_hand(files):
    net = net_with(
        files,
        UP,
        node("place", "Q", domain="CD", marking="<c1, d0>"),
        node("place", "Crew", marking="2"),
        node("transition", "t", type="IMM", guard="x != c2", weight="CN[x]", priority="k + CN[x]"),
        edge("Up", "t", "<x> + [x == n]<x++>"),
        edge("Up", "t", "<x>"),
        edge("Crew", "t", "CN[x] - 1"),
        edge("t", "Q", "<x, d++>"),
        edge("Q", "t", "2<x, All>", "INHIBITOR"),
    )
    found = {
        name: (dict(t.inputs), dict(t.outputs), dict(t.inhibitors), float(t.weight), t.priority)
        for name, t in net.transitions.items()
    }
    assert found == {
        "t.d0.c1": ({"Up.c1": 2}, {"Q.c1.d1": 1}, {"Q.c1.d0": 2, "Q.c1.d1": 2}, 1, 3),
        "t.d0.n": ({"Up.n": 2, "Up.c1": 1, "Crew": 2}, {"Q.n.d1": 1}, {"Q.n.d1": 2}, 3, 5),
    }


def repairable(files, marking="<All>", **fail):
    return net_with(
        files,
        node("place", "Up", domain="C", marking=marking),
        node("place", "Down", domain="C"),
        node("transition", "fail", **{"type": "EXP"} | fail),
        node("transition", "mend", type="EXP"),
        *[edge(*ends, "<x>") for ends in [("Up", "fail"), ("fail", "Down")]],
        *[edge(*ends, "<x>") for ends in [("Down", "mend"), ("mend", "Up")]],
    )


def test_a_rate_that_depends_on_the_colour_still_follows_its_parameter(files):
    net = repairable(files, delay="If[x in Old, 3 * lam, lam]")
    assert mean(net, "Down") == pytest.approx(2 * 0.3 / 1.3 + 0.1 / 1.1)
    assert mean(net.with_parameters(lam=1), "Down.c1") == pytest.approx(3 / 4)


@pytest.mark.parametrize(
    ("timing", "servers"),
    [
        ({"delay": "lam"}, 2),
        ({"delay": "lam", "nservers": "1"}, 1),
        ({"delay": "lam * CN[x]"}, 1),
    ],
)
def test_each_binding_has_its_own_servers(files, timing, servers):
    net = repairable(files, "2<c1> + <c2>", **timing)
    weights = [1, 0.1 * servers, 0.1 * servers * 0.1 / 2]
    assert mean(net, "Down.c1 == 2") == pytest.approx(weights[2] / sum(weights))
    assert ("one server" in files.warnings) == ("CN" in timing["delay"])


def test_rates_and_guards_that_read_the_marking(files):
    net = repairable(files, delay="lam * (1 + Card[#Down])", guard="x == n || Card[#Down] < 2")
    assert net.transitions["fail.n"].predicate is None
    plain = ps.Net()
    up = {colour: plain.place(f"up_{colour}", 1) for colour in "abn"}
    plain.define("Down", "3 - up_a - up_b - up_n")
    for colour, place in up.items():
        guard = None if colour == "n" else "Down < 2"
        rate = ps.Exponential("0.1 * (1 + Down)")
        plain.transition(f"fail {colour}", rate, inputs=place, predicate=guard)
        plain.transition(f"mend {colour}", ps.Exponential(1), outputs=place, inhibitors=place)
    assert mean(net, "Down == 3") == pytest.approx(mean(plain, "Down == 3"), rel=1e-9)


def test_a_general_delay_that_depends_on_the_colour(files):
    net = repairable(files, "<n>", type="GEN", delay="I[2.0 * CN[x]]")
    assert mean(net, "Down") == pytest.approx(1 / 7)


def test_constants_that_shape_the_net_cannot_be_changed_afterwards(files):
    elements = [
        node("template", "M", type="INTEGER"),
        node("template", "unused", type="INTEGER"),
        node("constant", "N", consttype="INTEGER", value="M + 1"),
        node("constant", "mu", consttype="REAL", value="lam * N"),
        node("color-class", "E", definition="e{1..N}"),
        node("place", "P", domain="E", marking="<All>"),
        node("place", "Spares", marking="k"),
    ]
    assert "parameter 'M' has no value" in files.refusal(project(*DECLARED, *elements))
    net = net_with(files, *elements, M=3, lam=0.5)
    assert net.definitions["P"] == "P.e1 + P.e2 + P.e3 + P.e4" and net.definitions["N"] == "4"
    assert dict(net.parameters) == {"k": 2, "lam": 0.5, "mu": 2}
    assert net.places["Spares"].tokens == "k"
    with pytest.raises(ps.ModelError, match="unknown parameter 'M'"):
        net.with_parameters(M=4)


def test_an_arc_whose_multiplicity_is_a_parameter_keeps_its_transition(files):
    nodes = [UP, node("place", "Crew"), node("transition", "t", type="EXP")]
    net = net_with(files, *nodes, edge("Crew", "t", "k"), edge("Up", "t", "<x>"))
    assert net.transitions["t.n"].servers == math.inf
    assert [len(ps.state_space(net.with_parameters(k=k))) for k in (0, 1)] == [8, 1]


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        (edge("Up", "t", "1"), "mult: expected '<' but found the end"),
        (edge("Up", "t", "<x, d>"), "expected '>' but found ','"),
        (edge("Up", "t", "<d>"), "expected the class 'C' but found 'D'"),
        (edge("Up", "t", "<z>"), "expected a colour or a colour variable but found 'z'"),
        (edge("Up", "t", "#Up"), "#Up depends on the marking"),
        (edge("Up", "t", "Card[#Up]<x>"), "depends on the marking"),
        (edge("Up", "t", "lam<x>"), "a whole number is needed, not 0.1"),
        (edge("t", "Up", "<x> - <y>"), "its arc with place 'Up' moves -1 tokens"),
        (edge("t", "Up", "<x + y>"), "with x = c1, y = c1: a component of a tuple has one colour"),
        (edge("t", "Up", "<x>[@[1] == x]"), "expected a number below 1"),
        (node("transition", "u", type="EXP", delay="#Up"), "write Card[#Up]"),
        (node("transition", "u", type="EXP", delay="2 * x"), "write CN[x]"),
        (node("transition", "u", type="EXP", guard="1 / (CN[x] - 1) > 0"), "division by zero"),
        (node("transition", "u", type="CONT"), "the type 'CONT' is not supported"),
        (node("place", "P", domain="E"), "unknown colour domain 'E'"),
        (node("place", "P", domain="C", type="CONTINUOUS"), "tokens are discrete"),
        (node("place", "P", domain="C", marking="<x>"), "it has the variable 'x'"),
        (node("place", "P", domain="D", marking="<d1++>"), "does not exist"),
        (node("place", "P", domain="D", marking="S"), "expected the class 'D' but found 'C'"),
        (node("color-class", "E", definition="subset C with {c1}"), "is not colours such as"),
        (node("color-class", "E", definition="CD * C"), "unknown colour class 'CD'"),
        (node("color-var", "k", domain="C"), "duplicate name"),
    ],
    ids=range(22),
)
def test_refusals(files, element, cause):
    text = project(*DECLARED, UP, node("transition", "t", type="EXP"), element)
    assert cause in files.refusal(text)


def test_too_large_a_class_is_refused(files):
    text = project(*DECLARED, node("color-class", "E", definition="e{1..2000000000}"))
    assert "color-class 'E': definition: 2,000,000,000 colours" in files.refusal(
        text, ps.LimitError
    )


def test_the_size_of_a_class_can_be_set_and_swept(tmp_path):
    path = tmp_path / "sized.PNPRO"
    size = node("constant", "N", consttype="INTEGER", value="1")
    path.write_text(project(size, node("color-class", "C", definition="enum c{1..N}"), UP))
    options = f"{path} --horizon 1 --measure 'up=FinalValue(Up)'"
    assert "no effect" not in petrisis(f"solve {options} --set N=3").err
    points = json.loads(petrisis(f"sweep {options} --vary 'N=2, 3' --json").out)["points"]
    assert [point["measures"]["up"]["value"] for point in points] == [2, 3]
