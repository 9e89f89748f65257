"""Fault trees and block diagrams. Most tests read the logic or the DOT, and render nothing."""

import html
import math
import random
import re
from itertools import combinations, pairwise, product
from xml.etree import ElementTree

import pytest
from support.commands import petrisis

import petrisis as ps
from petrisis.model.expressions.parser import parse_expression
from petrisis.views.trees import sheet
from petrisis.views.trees.events import Kind
from petrisis.views.trees.expression_text import text_of
from petrisis.views.trees.extent import tree_below
from petrisis.views.trees.logic import Logic
from petrisis.views.trees.probabilities import probabilities_of


@pytest.fixture
def unmeasured(monkeypatch):
    """Estimate the widths of texts, which spares two runs of Graphviz for each picture."""
    monkeypatch.setattr(sheet, "measured", lambda lines: {ln: 6 * len(ln.text) for ln in lines})


def system(fails, components="abcd", horizon=100, parameters=None, **gates):
    plant = ps.System("plant", parameters, horizon)
    for name in components:
        plant.component(name, failure=0.01)
    for name, expression in gates.items():
        plant.gate(name, expression)
    plant.fails(fails)
    return plant


def outline(logic, event):
    inputs = [outline(logic, each) for each in logic.inputs(event)]
    return f"{event.kind.name}{event.need or ''}({', '.join(inputs)})" if inputs else event.title


def outline_of(net, expression="failed"):
    logic = Logic(net)
    return outline(logic, logic.top(expression, "top"))


def texts(diagram):
    return [
        quoted or bare for quoted, bare in re.findall(r'\[label=(?:"(.+?)"|(\S+)) ', diagram.dot)
    ]


@pytest.mark.parametrize(
    ("fails", "expected"),
    [
        ("a or b and not c", "OR(a, AND(b, NOT(c)))"),
        ("at_least(k, a, b, c)", "VOTE2(a, b, c)"),
        ("a + b + c > 2", "VOTE3(a, b, c)"),
        ("a != b", "XOR(a, b)"),
        ("mod(a + b + c, 2) == 1", "XOR(a, b, c)"),
        ("if(a, b, c)", "OR(AND(a, b), AND(NOT(a), c))"),
    ],
)
def test_expressions_become_gates(fails, expected):
    assert outline_of(system(fails, parameters={"k": 2}).net()) == expected


def test_kinds_of_leaves():
    logic = Logic(system("a or bypass or a + 2 * b > 1", parameters={"bypass": 0}).net())
    leaves = logic.inputs(logic.top("failed", "top"))
    assert [each.kind for each in leaves] == [Kind.BASIC, Kind.HOUSE, Kind.UNDEVELOPED]
    assert leaves[1].remarks == ("false",)


def holds(logic, event, marking):
    """The value of a tree by its symbols alone."""
    values = [holds(logic, each, marking) for each in logic.inputs(event)]
    if not values:
        return bool(eval(event.condition, {}, marking))
    count = sum(values)
    return {
        Kind.AND: all(values),
        Kind.OR: any(values),
        Kind.NOT: count == 0,
        Kind.XOR: count % 2 == 1,
        Kind.VOTE: count >= event.need,
    }[event.kind]


def random_condition(rng, depth):
    if depth == 0:
        return f"({rng.choice('abc')} {rng.choice(['> 0', '== 0', '<= 0'])})"
    x, y, z = (random_condition(rng, rng.randrange(depth)) for _ in range(3))
    k = rng.randint(1, 2)
    sign = rng.choice(["<", "<=", ">", ">="])
    forms = [f"{x} and {y}", f"{x} or {y}", f"not {x}", f"{x} != {y}", f"{x} == {y}"]
    return f"({rng.choice([*forms, f'not {x}', f'{x} + {y} + {z} {sign} {k}'])})"


def test_a_tree_means_what_its_expression_means():
    rng = random.Random(1)
    net = ps.Net()
    for name in "abc":
        net.place(name)
    logic = Logic(net)
    for _ in range(60):
        condition = random_condition(rng, 3)
        top = logic.top(condition, "top")
        for tokens in product((0, 1), repeat=3):
            marking = dict(zip("abc", tokens, strict=True))
            assert holds(logic, top, marking) == eval(condition, {}, marking), condition


@pytest.mark.parametrize(
    "text", ["a - (b - c) > -2", "(-a) ^ 2 / (b * c)", "not (a or `b c`) and min(a, 0.5) == 1"]
)
def test_an_expression_is_written_as_it_was_read(text):
    assert text_of(parse_expression(text)) == text


def test_a_vote_on_what_works_is_drawn_as_a_vote_on_failures(unmeasured):
    net = ps.sis.KooN(2, 4, lambda_du=1e-6).net()
    assert "3/4" in texts(ps.draw(net, kind="tree"))
    assert "2/4" in texts(ps.draw(net, kind="blocks"))


@pytest.fixture
def dynamic():
    plant = system("one or two or own or both or first or plain", components="abcdefgh")
    plant.spare("one", ["a", "c"])
    plant.spare("two", ["b", "c"])
    plant.spare("own", ["d", "e", "f"])
    plant.pand("both", ["h", "g"])
    plant.por("first", ["g", "h", "a"])
    plant.gate("plain", "d and f")
    plant.fdep("heat", "h", ["a", "b"])
    plant.pdep("surge", "g", "d", "20%")
    plant.seq("wear", ["g", "h"])
    return plant


def test_dynamic_gates_are_recognised_in_a_saved_net(dynamic, tmp_path):
    ps.save(dynamic.net(), tmp_path / "net.toml")
    net = ps.load(tmp_path / "net.toml")
    assert outline_of(net) == (
        "OR(SPARE(a, c), SPARE(b, c), SPARE(d, e, f), PAND(h, g), POR(g, h, a), AND(d, f))"
    )
    logic = Logic(net)
    tree = tree_below(logic, logic.top("failed", "top"), None)
    assert {outline(logic, each) for each in tree.constraints} == {"FDEP(h, a, b)", "PDEP(g, d)"}
    assert logic.top("h", "top").remarks == ("held back by SEQ or MUTEX",)


def test_a_system_shows_its_restrictions(dynamic, unmeasured):
    assert {"SEQ", "wear", "trigger", "spare 2", "spreads: 0.2"} <= set(texts(ps.draw(dynamic)))


def test_a_component_says_what_ties_it_to_others():
    plant = system("a and b and warm and cold and sensor", components="ab")
    plant.component("warm", failure=0.1, standby_for="a", dormancy=0.5)
    plant.component("cold", failure=0.1, standby_for="a")
    plant.component("sensor", net=ps.sis.strategy(3), failed="p_DF or p_UF")
    plant.common_cause("pair", ["a", "b"], "beta 10%")
    logic = Logic(plant.net())
    leaves = logic.inputs(logic.top("failed", "top"))
    assert {each.kind for each in leaves} == {Kind.BASIC}
    assert [each.remarks for each in leaves] == [
        *[("common cause: pair",)] * 2,
        *[("standby",)] * 2,
        (),
    ]


@pytest.mark.parametrize(
    ("kind", "expected", "words"),
    [
        (ps.FinalValue, 0.25 * (1 - math.exp(-4)), "holds at 100 h"),
        (ps.TimeAverage, 0.25 * (1 - (1 - math.exp(-4)) / 4), "holds, averaged over"),
        (ps.Reached, 1 - math.exp(-1), "has occurred by 100 h"),
    ],
)
def test_probabilities_are_in_the_sense_of_the_measure(kind, expected, words, unmeasured):
    plant = system("a or b", components="b")
    plant.component("a", failure=0.01, repair=100 / 3)
    net = plant.net()
    net.measure("chosen", kind("a"))
    diagram = ps.draw(net, measure="chosen", probabilities=True)
    assert f"P = {expected:.3f}" in texts(diagram)
    assert words in " ".join(texts(diagram))


def test_the_probability_of_a_gate_allows_for_a_repeated_event():
    net = system("(a or b) and (a or c)").net()
    logic = Logic(net)
    top = logic.top("failed", "top")
    values = probabilities_of(net, [top], ps.FinalValue("failed"), 10, simulated=False)
    p = 1 - math.exp(-0.1)
    assert values.texts[top] == (f"P = {p + (1 - p) * p * p:.3f}",)


def test_events_that_a_net_merges_keep_their_own_probability(unmeasured):
    net = system("a or b", components="ab", parameters={"follow_all": 0}).net()
    net.transition(
        "merge", inputs="b.working", outputs="b.failed", predicate="not follow_all and a"
    )
    net.measure("unreliability", ps.Reached("failed"))
    shown = texts(ps.draw(net, measure="unreliability", probabilities=True))
    assert shown.count(f"P = {1 - math.exp(-1):.3f}") == 2


def test_a_net_that_cannot_be_solved_can_be_simulated(unmeasured):
    plant = ps.System(horizon=10)
    plant.crew("crew")
    for name in "abc":
        plant.component(name, failure=ps.Weibull(2, 10), repair=ps.Weibull(2, 1), crew="crew")
    plant.fails("a and b or c")
    with pytest.raises(ps.SolveError, match="probabilities='simulate'"):
        ps.draw(plant, probabilities=True)
    shown = texts(ps.draw(plant, probabilities="simulate"))
    assert sum(text.startswith("P ≈") for text in shown) == 5


def chain(length):
    """Each gate uses the next one twice, so read as a tree it has 2^length leaves."""
    net = ps.Net()
    net.place("p")
    net.define(f"g{length}", "p > 0")
    for level in range(length):
        net.define(f"g{level}", f"g{level + 1} or g{level + 1}")
    return net


def test_a_shared_gate_is_drawn_once_and_a_deep_one_is_cut(unmeasured):
    assert texts(ps.draw(chain(20), gate="g0")).count("OR") == 20
    shown = texts(ps.draw(chain(20), gate="g5", depth=2))
    assert {text for text in shown if re.fullmatch(r"g\d+", text)} == {"g5", "g6", "g7"}


def test_too_large_a_picture_is_refused_with_a_depth_that_fits():
    with pytest.raises(ps.LimitError, match=r"500 boxes.*depth=249 "):
        ps.draw(chain(1200), gate="g0")
    with pytest.raises(ps.LimitError, match="--depth"):
        ps.draw(chain(20), gate="g0", kind="blocks")


def boxes(diagram):
    found = []
    for line in diagram.dot.splitlines():
        if "class=event" in line:
            x, y = map(float, re.search(r'pos="(.*?)"', line)[1].split(","))
            width, height = (
                72 * float(re.search(rf" {size}=([\d.]+)", line)[1]) for size in ("width", "height")
            )
            found.append((x - width / 2, y - height / 2, x + width / 2, y + height / 2))
    return found


def wires(diagram):
    for path in re.findall(r'->.* pos="(.*?)"', diagram.dot):
        points = [tuple(map(float, point.split(","))) for point in path.split()][::3]
        for (x, y), (u, v) in pairwise(points):
            yield min(x, u), min(y, v), max(x, u), max(y, v)


def overlap(one, other):
    return all(one[i] + 0.3 < other[i + 2] and other[i] + 0.3 < one[i + 2] for i in (0, 1))


@pytest.mark.parametrize("kind", ["tree", "blocks"])
def test_nothing_overlaps_and_the_picture_fits_a_page(kind, unmeasured):
    rng = random.Random(2)
    names = [f"e{number}" for number in range(20)]
    gates = {}
    for number, size in enumerate([2, 3, 19, 3, 2, 4, 11]):
        inputs = rng.sample(names, size) + list(gates)[-1:] * (number % 2)
        gates[f"g{number}"] = (" and " if size < 4 else " or ").join(inputs)
    diagram = ps.draw(system("at_least(2, g1, g3, g5) or g6", names, **gates), kind=kind)
    found = boxes(diagram)
    assert len(found) >= 44
    assert not any(overlap(one, other) for one, other in combinations(found, 2))
    assert not any(overlap(box, wire) for wire in wires(diagram) for box in found)
    assert max(box[2] for box in found) < 1.1 * sheet.PAGE_WIDTH


def test_a_repeated_block_is_shaded(unmeasured):
    diagram = ps.draw(system("(a or b) and (a or c)"), kind="blocks")
    assert (len(boxes(diagram)), diagram.dot.count(sheet.SHADE)) == (4, 2)


@pytest.mark.parametrize(
    ("gate", "reason"),
    [
        ("not e", "NOT gate"),
        ("one", "SPARE gate 'one'"),
        ("both", "PAND gate 'both'"),
        ("a or b", "FDEP gate 'heat'"),
        ("h or e", "SEQ or MUTEX"),
    ],
)
def test_other_logic_has_no_block_diagram(dynamic, gate, reason):
    with pytest.raises(ps.ModelError, match=f"no block diagram: .*{reason}"):
        ps.draw(dynamic.net(), kind="blocks", gate=gate)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kind": "fault"}, "kind must be"),
        ({"kind": "net", "depth": 2}, "not to a net"),
        ({"kind": "tree", "only": "a"}, "use gate and depth"),
        ({"gate": "faild"}, "did you mean 'failed'"),
        ({"measure": "frequenzy"}, "did you mean 'frequency'"),
        ({"depth": 0}, "depth"),
        ({"horizon": 5}, "only the probabilities"),
        ({"probabilities": "yes"}, "probabilities must be"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ps.ModelError, match=cause):
        ps.draw(system("a or b"), **arguments)


def test_names_stay_text(awkward):
    names = list(awkward.places)
    awkward.measure("any", ps.TimeAverage(" or ".join(f"`{name}`" for name in names)))
    svg = ps.draw(awkward, kind="tree").svg
    root = ElementTree.fromstring(svg)
    shown = "".join(each.text for each in root.iter() if each.tag.endswith("}text"))
    for name in names:
        assert name.replace(" ", "") in shown.replace(" ", "")
        assert f"<title>{html.escape(name)}</title>" in svg


def test_the_command(tmp_path, monkeypatch, unmeasured):
    monkeypatch.chdir(tmp_path)
    net = system("g or c", g="a and b").net()
    ps.save(net, "net.toml")
    line = "draw net.toml --blocks --gate g --probabilities --horizon 5 -o g.dot"
    assert petrisis(line).code == 0
    expected = ps.draw(net, kind="blocks", gate="g", probabilities=True, horizon=5)
    assert (tmp_path / "g.dot").read_text("utf-8") == expected.dot
    assert "not both" in petrisis("draw net.toml --tree --blocks").err
    assert "only a net" in petrisis("draw net.toml --tree --seed 1").err


def test_the_top_box_says_what_has_failed(unmeasured):
    assert "<title>plant has failed</title>" in ps.draw(system("a or b")).svg
