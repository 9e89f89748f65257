"""Symmetric nets in PNML, and the limits of an unfolding."""

import csv
import functools
import itertools

import pytest
from support.coloured import (
    COLOURED,
    arc,
    const,
    counts,
    enumeration,
    every,
    marked,
    named_sort,
    needs_coloured,
    number,
    op,
    place,
    product,
    sort,
    symmetric_net,
    times,
    transition,
    var,
    variables,
)

import petrisis as ps
from petrisis.formats.coloured import limits

a, b, c, x, y = const("a"), const("b"), const("c"), var("x"), var("y")
ABC = enumeration("C", "abc") + product("CC", "C", "C") + variables("xyz", "C")
HALVES = (
    f'<partition id="H" name="H">{sort("C")}'
    f'<partitionelement id="low" name="low">{a}{b}</partitionelement>'
    f'<partitionelement id="high" name="high">{c}</partitionelement></partition>'
)
IS_NEXT = (
    f'<namedoperator id="next" name="next"><parameter>{variables("pq", "C")}</parameter>'
    f"<def>{op('equality', op('successor', var('p')), var('q'))}</def></namedoperator>"
)


def integers(name, first, last):
    return named_sort(name, f'<finiteintrange start="{first}" end="{last}"/>')


def integer(value, first, last):
    sort = f'<finiteintrange start="{first}" end="{last}"/>'
    return f'<finiteintrangeconstant value="{value}">{sort}</finiteintrangeconstant>'


def half(term):
    return op("partitionelementof", term, refpartition="H")


@needs_coloured
@pytest.mark.parametrize(
    "name",
    [
        "Philosophers-COL-000005",
        "SharedMemory-COL-000005",
        "TokenRing-COL-005",
        "DatabaseWithMutex-COL-02",
        pytest.param("Peterson-COL-2", marks=pytest.mark.thorough),
        "SafeBus-COL-03",
    ],
)
def test_the_published_counts_of_the_contest(name):
    with open(COLOURED / "mcc" / "expected.tsv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if name in row["file"]]
    published = {row["quantity"]: int(row["expected_value"]) for row in rows}
    found = counts(ps.load(COLOURED / "mcc" / f"{name}.pnml"))
    assert found == (published["reachable markings"], published["firings between markings"])


def test_names_groups_and_totals(files, tmp_path):
    net = files.load(
        symmetric_net(
            ABC + named_sort("D", "<dot/>"),
            place("up", "C", op("add", a, times(2, b))),
            place("down", "CC"),
            place("crew", "D", times(3, "<dotconstant/>")),
            transition("fail"),
            arc("up", "fail", x),
            arc("crew", "fail"),
            arc("fail", "down", op("tuple", x, op("predecessor", x))),
        )
    )
    assert list(net.places) == ["up.a", "up.b", "down.a.c", "down.b.a", "crew"]
    assert marked(net) == {"up.a": 1, "up.b": 2, "crew": 3}
    assert dict(net.definitions) == {"up": "up.a + up.b", "down": "down.a.c + down.b.a"}
    assert (net.places["up.a"].group, net.places["crew"].group) == (("up",), ())
    fail = net.transitions["fail.b"]
    assert (fail.group, fail.label) == (("fail",), "x = b")
    assert (dict(fail.inputs), dict(fail.outputs)) == ({"up.b": 1, "crew": 1}, {"down.b.a": 1})
    for saved in (tmp_path / "net.toml", tmp_path / "net.pnml"):
        ps.save(net, saved)
        assert ps.load(saved) == net
    net.measure("end", ps.FinalValue("down"))
    assert ps.solve(net, horizon=1)["end"].value == pytest.approx(3)


@pytest.mark.parametrize(
    ("of", "marking", "expected"),
    [
        ("C", every("C"), {"a": 1, "b": 1, "c": 1}),
        ("C", op("subtract", times(2, every("C")), a, times(5, b)), {"a": 1, "c": 2}),
        ("C", op("scalarproduct", number(3), op("add", a, times(2, a))), {"a": 9}),
        ("C", op("numberof", b), {"b": 1}),
        ("C", op("numberof", number(2), a, c), {"a": 2, "c": 2}),
        ("C", op("add", times(0, a), f"<empty>{sort('C')}</empty>", op("tuple", c)), {"c": 1}),
        ("C", op("successor", op("successor", c)), {"b": 1}),
        ("C", const("low"), {"a": 1, "b": 1}),
        ("C", op("numberof", op("cardinality", every("CC")), a), {"a": 9}),
        ("C", op("numberof", op("mod", number(7), number(4)), a), {"a": 3}),
        ("H", op("add", half(b), const("low")), {"low": 2}),
        ("CC", op("tuple", every("C"), times(2, c)), {"a.c": 2, "b.c": 2, "c.c": 2}),
        (
            "CC",
            op("tuple", op("add", a, b), op("subtract", every("C"), a, b)),
            {"a.c": 1, "b.c": 1},
        ),
        ("N", op("add", every("N"), integer(4, 3, 4)), {"3": 1, "4": 2}),
        ("B", op("add", op("lessthan", a, b), op("booleanconstant", value="true")), {"true": 2}),
    ],
    ids=itertools.count(),
)
def test_multisets(files, of, marking, expected):
    declarations = HALVES + ABC + integers("N", 3, 4) + named_sort("B", "<bool/>")
    net = files.load(symmetric_net(declarations, place("P", of, marking)))
    assert marked(net) == {f"P.{colour}": count for colour, count in expected.items()}


@pytest.mark.parametrize(
    ("guard", "expected"),
    [
        (op("equality", op("successor", x), y), "ab bc ca"),
        (op("inequality", x, y), "ab ac ba bc ca cb"),
        (op("lessthan", x, y), "ab ac bc"),
        (op("and", op("greaterthanorequal", x, b), op("lessthanorequal", y, a)), "ba ca"),
        (op("and", op("greaterthan", x, y), op("not", op("equality", y, a))), "cb"),
        (op("or", op("equality", x, a), op("equality", y, x)), "aa ab ac bb cc"),
        (op("imply", op("inequality", x, c), op("equality", y, b)), "ab bb ca cb cc"),
        (op("equality", op("tuple", x, b), op("tuple", c, y)), "cb"),
        (op("ltp", half(x), half(y)), "ac bc"),
        (op("and", op("equality", x, const("low")), op("inequality", const("low"), y)), "ac bc"),
        (op("contains", op("add", a, c), op("add", x, y)), "ac ca"),
        (op("gt", op("cardinalityof", op("add", x, y), b), number(1)), "bb"),
        (const("next", y, x), "ac ba cb"),
    ],
    ids=itertools.count(),
)
@pytest.mark.parametrize("side", ["input", "output"])
def test_guards(files, guard, expected, side):
    ends = ("P", "t") if side == "input" else ("t", "P")
    nodes = [place("P", "CC", every("CC")), transition("t", guard), arc(*ends, op("tuple", x, y))]
    net = files.load(symmetric_net(ABC + HALVES + IS_NEXT, *nodes))
    assert list(net.transitions) == [f"t.{first}.{second}" for first, second in expected.split()]


def test_a_successor_stops_at_the_end_of_a_sort_that_is_not_cyclic(files):
    net = files.load(
        symmetric_net(
            integers("N", 1, 3) + variables("x", "N"),
            place("P", "N", integer(1, 1, 3)),
            transition("t"),
            arc("P", "t", x),
            arc("t", "P", op("successor", x)),
        )
    )
    assert list(net.transitions) == ["t.1", "t.2"] and "not cyclic" in files.warnings


@pytest.mark.parametrize("order", [1, -1], ids=["nested to the left", "nested to the right"])
def test_a_chain_of_one_operator_may_be_deeper_than_the_stack(files, order):
    def chain(tag, operands):
        return functools.reduce(lambda *pair: op(tag, *pair[::order]), operands)

    allowed = chain("or", [op("equality", x, each) for each in [a, *[b] * 600]])
    guard = chain("and", [allowed, *[op("inequality", x, b)] * 600])
    tokens = chain("add", [a, *[b] * 600, times(2, op("add", c, c))])
    net = files.load(
        symmetric_net(ABC, place("P", "C", tokens), transition("t", guard), arc("P", "t", x))
    )
    assert marked(net) == {"P.a": 1, "P.b": 600, "P.c": 4}
    assert list(net.transitions) == ["t.a"]


def test_other_deep_or_malformed_terms_are_refused(files):
    guard = op("equality", x, a)
    for tag in ["and", "or"] * 300:
        guard = op(tag, guard)
    assert "nested deeper" in files.refusal(
        symmetric_net(ABC, transition("t", guard)), ps.LimitError
    )
    two_in_one_subterm = op("add", op("add", a) + b)
    assert "<useroperator>" in files.refusal(
        symmetric_net(ABC, place("P", "C", two_in_one_subterm))
    )


def test_a_whole_term_may_stand_in_a_subterm(files):
    net = files.load(symmetric_net(ABC, place("P", "C", f"<subterm>{times(4, b)}</subterm>")))
    assert marked(net) == {"P.b": 4}


def test_a_net_in_a_module_and_on_several_pages(files):
    inner = f'<referencePlace id="r" ref="P"/>{transition("t")}{arc("r", "t", x)}'
    text = symmetric_net(ABC, place("P", "C", op("add", a, c)), f'<page id="inner">{inner}</page>')
    text = text.replace("<pnml>", "<pnml><module>").replace("</pnml>", "</module></pnml>")
    assert counts(files.load(text)) == (4, 4)


def test_only_what_can_be_marked_is_kept(files):
    net = files.load(
        symmetric_net(
            ABC,
            place("P", "C", op("add", a, b)),
            place("Q", "C"),
            place("R", "C"),
            transition("others"),
            arc("P", "others", op("subtract", every("C"), x)),
            arc("others", "Q", x),
            transition("never"),
            arc("Q", "never", a),
            arc("never", "R", a),
        )
    )
    assert list(net.places) == ["P.a", "P.b", "Q.c", "R"] and list(net.transitions) == ["others.c"]
    assert "left out ('never')" in files.warnings


def test_a_variable_of_a_product_and_an_inhibitor_arc(files):
    net = files.load(
        symmetric_net(
            ABC + variables("w", "CC"),
            place("P", "CC", op("tuple", a, op("add", b, c))),
            place("Q", "CC", op("tuple", a, b)),
            transition("t"),
            arc("P", "t", var("w")),
            arc("Q", "t", times(2, var("w")), '<type value="inhibitor"/>'),
        )
    )
    inhibitors = {name: dict(each.inhibitors) for name, each in net.transitions.items()}
    assert inhibitors == {"t.a.b": {"Q.a.b": 2}, "t.a.c": {}}


def test_constants_that_share_a_name_go_by_their_ids(files):
    text = symmetric_net(ABC, place("P", "C", every("C"))).replace('name="b"', 'name="a"')
    assert list(files.load(text).places) == ["P.a", "P.b", "P.c"]


LOOP = f'<namedoperator id="f" name="f"><def>{const("f")}</def></namedoperator>'


@pytest.mark.parametrize(
    ("declarations", "nodes", "cause"),
    [
        (named_sort("I", "<integer/>"), "", "<integer>: this sort is not supported"),
        ('<arbitrarysort id="s"/>', "", "unknown element <arbitrarysort>"),
        (product("S", "S", "C"), "", "'S': it is defined in terms of itself"),
        (LOOP, place("Q", "C", const("f")), "in a circle"),
        ("", place("Q", "X"), "line 6: <usersort>: unknown sort 'X'"),
        ("", place("Q", "C", op("makelist", a)), "<makelist>: this operator is not supported"),
        ("", place("Q", "C", x), "place 'Q': its initial marking has the variable 'x'"),
        ("", place("Q", "CC", a), "it has the sort 'C', not 'CC'"),
        ("", place("Q", "C", times(-1, a)), "at least 0"),
        ("", place("Q", "C").replace("</type>", "</type><capacity/>"), "capacity is not supported"),
        ("", arc("P", "t"), "it needs <hlinscription>"),
        ("", arc("P", "t", op("tuple", x, y)), "a tuple of 2 is not a colour of the sort 'C'"),
        ("", arc("P", "t", var("w")), "unknown variable 'w'"),
        ("", arc("P", "t", x, '<type value="reset"/>'), "the arc type 'reset'"),
        ("", arc("P", "t", more="<hlinscription><text>x</text></hlinscription>"), "<structure>"),
        ("", transition("u", op("equality", x, number(1))), "compares the sort 'C' with"),
        ("", transition("u", op("not", x)), "not 'bool'"),
    ],
    ids=itertools.count(),
)
def test_refusals(files, declarations, nodes, cause):
    text = symmetric_net(ABC + declarations, place("P", "C", a), transition("t"), nodes)
    assert cause in files.refusal(text)


def test_named_operators_cannot_grow_without_end(files, monkeypatch):
    monkeypatch.setattr("petrisis.formats.coloured.symmetric.expressions._MAX_EXPANSION", 1000)
    bodies = [a, *(op("add", const(f"f{n}"), const(f"f{n}")) for n in range(40))]
    operators = "".join(
        f'<namedoperator id="f{n}"><def>{body}</def></namedoperator>'
        for n, body in enumerate(bodies)
    )
    text = symmetric_net(ABC + operators, place("P", "C", const("f40")))
    assert "named operators expand" in files.refusal(text, ps.LimitError)


def three_free_variables(size, guard=""):
    return symmetric_net(
        integers("N", 1, size) + variables("xyz", "N"),
        place("P", "N"),
        transition("t", guard),
        arc("t", "P", op("add", x, y, var("z"))),
    )


def test_too_large_an_unfolding_is_refused(files):
    refusal = files.refusal(three_free_variables(1000), ps.LimitError)
    assert "line 5: transition 't': the unfolding is past the limit of 100,000 bindings" in refusal
    huge = symmetric_net(integers("N", 1, 10**12), place("P", "N", every("N")))
    assert "place 'P': 1,000,000,000,000 colours" in files.refusal(huge, ps.LimitError)


@pytest.mark.parametrize(
    ("limit", "what"), [("MAX_PLACES", "colours"), ("MAX_ARCS", "arcs"), ("MAX_TRIES", "tried")]
)
def test_each_limit_is_kept(files, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 4)
    assert what in files.refusal(three_free_variables(5), ps.LimitError)


def test_equalities_and_markings_spare_the_search(files, monkeypatch):
    """All the triples of 200 colours would take 8 million tries."""
    monkeypatch.setattr(limits, "MAX_TRIES", 2000)
    either = op("or", op("equality", var("z"), y), op("equality", var("z"), integer(1, 1, 200)))
    net = files.load(three_free_variables(200, op("and", op("equality", x, y), either)))
    assert len(net.transitions) == 2 * 200 - 1
    sparse = symmetric_net(
        integers("N", 1, 10**12) + product("NN", "N", "N") + variables("xy", "N"),
        place("P", "NN", op("tuple", integer(5, 1, 10**12), integer(7, 1, 10**12))),
        transition("swap"),
        arc("P", "swap", op("tuple", x, y)),
        arc("swap", "P", op("tuple", y, x)),
    )
    assert list(files.load(sparse).places) == ["P.5.7", "P.7.5"]
