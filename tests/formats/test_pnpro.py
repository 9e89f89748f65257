"""GreatSPN's projects, read and written."""

import math
from xml.sax.saxutils import quoteattr

import pytest
from support.engines import played
from support.files import pnpro
from support.nets import net_with, queue
from support.random_nets import random_net

import petrisis as ps
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.parser import parse_expression

CONSTANTS = (
    '<constant name="N" consttype="INTEGER" value="7"/>'
    '<constant name="M" consttype="INTEGER" value="-7"/>'
    '<constant name="r" consttype="REAL" value="7"/>'
    '<constant name="or" consttype="REAL" value="0.5"/>'
)


def transition(kind, **attributes):
    written = " ".join(f"{name}={quoteattr(text)}" for name, text in attributes.items())
    return f'<transition name="t" type="{kind}" {written}/>'


def initially(net, expression):
    """The value of an expression in the initial marking."""
    still = ps.Net("still", net.written_parameters, horizon=1)
    for place in net.places.values():
        still.place(place.name, place.tokens)
    still.measure("value", ps.FinalValue(str(expression)))
    return played(still)["value"]


def test_the_defaults_are_greatspns(files):
    timed = files.load(pnpro(transition("EXP"))).transitions["t"]
    assert (timed.delay, timed.servers) == (ps.Exponential(1), math.inf)
    at_once = files.load(pnpro(transition("IMM"))).transitions["t"]
    assert (at_once.delay, at_once.weight, at_once.priority) == (None, 1, 1)


def test_both_spellings_of_arcs(files):
    edges = (
        '<arc tail="a" head="t" kind="INPUT" mult="2" mult-k="0.5"/>'
        '<arc tail="t" head="b" type="OUTPUT" multiplicity="3"><point x="1" y="1"/></arc>'
        '<arc tail="b" head="t" kind="INHIBITOR"/>'
    )
    found = files.load(pnpro(transition("EXP"), edges)).transitions["t"]
    assert (found.inputs, found.outputs, found.inhibitors) == ({"a": 2}, {"b": 3}, {"b": 1})


@pytest.mark.parametrize(
    ("written", "real", "whole"),
    [
        ("N/2", 3.5, 3),
        ("(1 - N*2)/2 + 10", 3.5, 4),
        ("M/2 + 10", 6.5, 7),
        ("Mod[M, 4] + 10", 7, 7),
        ("Mod[9, M]", 2, 2),
        ("Fract[N, 1 + 1]", 3.5, 3),
        ("Max[1, #a] + Min[#b, 2] + Abs[-2]", 7, 7),
        ("Ceil[N/2] + Floor[r/2] + Round[2.5]", 10, 10),
        ("Pow[1 + 1, 3] + Mod[N, 4] + Mod[#b - 1, 3]", 10, 10),
        ("If[!#a > 9 && #b == 0, 1, 2]", 1, 1),
        ("If[N/2 == 3, 1, 2] + If[r/2 == 3, 10, 20]", 21, 21),
        ("If[#a > 9 -> False, 1, 2]", 1, 1),
        ("when #a > 9: 1; ever 2;", 2, 2),
        ("4 * or", 2, 2),
    ],
)
def test_expressions_mean_what_they_do_in_greatspn(files, written, real, whole):
    edge = f'<arc tail="t" head="b" kind="OUTPUT" mult={quoteattr(written)}/>'
    net = files.load(pnpro(CONSTANTS + transition("EXP", delay=written), edge))
    assert initially(net, net.transitions["t"].delay.rate) == real
    assert initially(net, net.transitions["t"].outputs["b"]) == whole


@pytest.mark.parametrize(
    ("written", "delay"),
    [
        ("I[r]", ps.Deterministic("r")),
        ("R[1, 2]", ps.Uniform(1, 2)),
        ("Uniform[2.1, Max[r, 3]]", ps.Uniform(2.1, "max(r, 3)")),
        ("Triangular[2, 6]", ps.Triangular(2, 4, 6)),
        ("Erlang[0.5, 4]", ps.Gamma(4, "1 / 0.5")),
    ],
)
def test_general_laws(files, written, delay):
    net = files.load(pnpro(CONSTANTS + transition("GEN", delay=written)))
    assert net.transitions["t"].delay == delay and not files.warnings


@pytest.mark.parametrize(
    ("node", "remark"),
    [
        (transition("GEN", delay="R[1, 3]"), "read as Uniform"),
        (transition("IMM", priority="N + 1"), "priorities were worked out"),
        (transition("IMM", weight="0"), "never chosen"),
    ],
)
def test_what_is_assumed_is_said(files, node, remark):
    files.load(pnpro(CONSTANTS + node))
    assert remark in files.warnings


def test_a_template_needs_a_value_if_it_is_used(files):
    text = pnpro(
        '<template name="K" type="INTEGER"/><template name="unused" type="REAL"/>'
        '<place name="c" marking="K"/>'
    )
    assert "line 3: parameter 'K' has no value; give it one with --set K=" in files.refusal(text)
    assert files.load(text, {"K": 4}).parameters == {"K": 4}
    assert files.load(text.replace('"K" type', '"K" last-binding="2" type')).parameters == {"K": 2}
    assert "'K=2'" in files.warnings


def test_other_pages_are_pointed_out(files):
    measures = (
        '<measures gspn-name="n" name="m"><formulas><formula expr="E{#a}"/></formulas></measures>'
    )
    files.load(pnpro("").replace("</project>", f'{measures}<algebra2 name="both"/></project>'))
    assert "measures are not read ('m')" in files.warnings and "('both')" in files.warnings


@pytest.mark.parametrize(
    ("nodes", "edges", "cause"),
    [
        ('<place name="c" domain="C"/>', "", "line 3: place 'c': unknown colour domain 'C'"),
        ('<place name="c" type="CONTINUOUS"/>', "", "'CONTINUOUS' is not supported"),
        ('<place name="a"/>', "", "duplicate name"),
        ('<place name="c" marking="2 h"/>', "", "found 'h'"),
        (transition("CONT"), "", "the type 'CONT' is not supported"),
        (transition("EXP", dealy="2"), "", "did you mean 'delay'?"),
        (transition("EXP", delay="0,5"), "", "decimal comma"),
        (transition("EXP", delay="1/y"), "", "unknown constant 'y'"),
        (transition("EXP", delay="Sin[1]"), "", "function 'Sin' is not supported"),
        (transition("IMM", priority="#a"), "", "may depend on parameters only"),
        (transition("GEN", delay="Pareto[1, 2]"), "", "the law 'Pareto[1, 2]' is not supported"),
        (transition("GEN", delay="I[1] + I[2]"), "", "is not supported"),
        (transition("GEN", delay="I[1,5]"), "", "decimal comma"),
        (transition("EXP"), '<arc tail="a" head="t" kind="RESET"/>', "unknown arc type 'RESET'"),
        (transition("EXP"), '<arc tail="a" head="b" kind="OUTPUT"/>', "line 5: <arc>: OUTPUT from"),
        (transition("EXP"), '<arc tail="t" head="a" kind="INHIBITOR"/>', "unknown place 't'"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(files, nodes, edges, cause):
    assert cause in files.refusal(pnpro(nodes, edges))


def through_pnpro(net, folder):
    ps.save(net, folder / "net.pnpro")
    loaded = ps.load(folder / "net.pnpro")
    loaded.horizon = net.horizon
    return loaded


def without_variables(source):
    def unless_variable(written, otherwise):
        used = names_in(parse_expression(written)) if isinstance(written, str) else []
        return otherwise if any(name.name in source.variables for name in used) else written

    net = ps.Net("plain", source.written_parameters, source.horizon)
    for place in source.places.values():
        net.place(place.name, place.tokens, capacity=place.capacity)
    for old in source.transitions.values():
        kept = ("inputs", "outputs", "priority", "weight", "servers")
        options = {key: getattr(old, key) for key in (*kept, "inhibitors")}
        net.transition(
            old.name, old.delay, predicate=unless_variable(old.predicate, None), **options
        )
    return net


@pytest.mark.parametrize("seed", range(12))
def test_a_written_net_behaves_the_same(tmp_path, seed):
    net = without_variables(random_net(seed, others=0, places=4))
    ours, theirs = ps.solve(net), ps.solve(through_pnpro(net, tmp_path))
    for section in ("markings", "firings"):
        for name, estimate in getattr(ours, section).items():
            assert getattr(theirs, section)[name].value == pytest.approx(estimate.value, abs=1e-9)


@pytest.mark.parametrize(
    "written",
    [
        "a / 2 + 2 * a / b / 4",
        "-2 ^ 2 + 9 - (a - b) + 2 ^ -1",
        "at_least(2, a, b > 9, 1 < b <= 2) + (not a) + (a or b)",
        "min(a, b, 3) + max(a / 2, 1) + mod(a, b) + abs(b - a) + ceil(a / b)",
        "(2 if a / b > 2 else 3) * exp(1) * sqrt(b) * 150 FIT + 3/year",
    ],
)
def test_written_expressions_keep_their_value(tmp_path, written):
    net = net_with(a=5, b=2)
    net.transition("t", ps.Exponential(written), outputs={"b": "a / 2 + 0.5"})
    loaded = through_pnpro(net, tmp_path)
    assert initially(loaded, loaded.transitions["t"].delay.rate) == initially(net, written)
    assert initially(loaded, loaded.transitions["t"].outputs["b"]) == 3


@pytest.mark.parametrize(
    "law", [ps.Deterministic("2 d"), ps.Uniform(1, 2), ps.Triangular(1, 2, 3), ps.Gamma(3, 0.25)]
)
def test_written_laws_keep_their_arguments(tmp_path, law):
    net = through_pnpro(queue(1, law, 3), tmp_path)
    found = net.transitions["serve"].delay
    assert type(found) is type(law)
    for name, written in law.arguments.items():
        assert initially(net, found.arguments[name]) == initially(net, written)


def test_writing_refuses_all_that_it_cannot_express(tmp_path):
    net = net_with(a=1)
    net.variable("count")
    laws = [ps.Weibull(1, 1), ps.Periodic(1), ps.Triangular(0, 1, 5), ps.Gamma(1.5, 1)]
    for law in (*laws, ps.LogNormal(0, 1), ps.Exponential("log(2 + a)")):
        net.transition(type(law).__name__, law)
    net.transition("resumes", ps.Uniform(0, 1), memory=True)
    net.transition("first", ps.Deterministic(1), priority=1)
    net.transition("second", ps.Deterministic(1))
    with pytest.raises(ps.FileError) as caught:
        ps.save(net, tmp_path / "net.pnpro")
    assert all(repr(name) in str(caught.value) for name in [*net.transitions, "count"])


def test_writing_tells_what_it_renames_or_leaves_out(tmp_path):
    net = ps.Net("n", {"x": 1, "y": "2 * x"}, horizon=1)
    net.place("pump é", 1)
    net.transition("x", ps.Exponential("y"), inputs="pump é")
    with pytest.warns(ps.PetrisisWarning) as caught:
        loaded = through_pnpro(net, tmp_path)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ("horizon", "pump é -> pump_e", "x -> x_2", "as numbers"))
    assert loaded.transitions["x_2"].inputs == {"pump_e": 1}


def test_mod_of_a_negative_parameter_is_not_exported(tmp_path):
    net = ps.Net("n", {"k": -7})
    net.transition("t", ps.Exponential("mod(k, 4)"))
    with pytest.raises(ps.PetrisisError, match="mod on what may be negative"):
        ps.save(net, tmp_path / "n.pnpro")
