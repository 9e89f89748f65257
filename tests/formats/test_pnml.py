"""Each dialect of PNML, with its own defaults."""

import math

import pytest
from support.files import pnml

import petrisis as ps


def value(tag, text):
    return f"<{tag}><value>{text}</value></{tag}>"


def transition(inside="", attributes=""):
    return f'<transition id="t" {attributes}>{inside}</transition>'


def arc(inside="", attributes="", tag="arc", ends=("a", "t")):
    source, target = ends
    return f'<{tag} id="x" source="{source}" target="{target}" {attributes}>{inside}</{tag}>'


def pm4py(law, parameters="", **others):
    given = {"distributionType": law, "distributionParameters": parameters, **others}
    inside = "".join(f'<property key="{key}">{text}</property>' for key, text in given.items())
    return transition(f'<toolspecific tool="StochasticPetriNet">{inside}</toolspecific>')


def woped(inside):
    return f'<toolspecific tool="WoPeD" version="1.0">{inside}</toolspecific>'


TRANSITION = transition()
TIMED = value("timed", "true")


def test_iso_transitions_are_immediate_and_that_is_said(files):
    net = files.load(pnml(TRANSITION + arc("<inscription><text> 2 </text></inscription>") + arc()))
    assert (net.transitions["t"].delay, net.transitions["t"].inputs) == (None, {"a": 3})
    assert "were made immediate ('t')" in files.warnings


@pytest.mark.parametrize(
    "written",
    [
        arc('<type value="inhibitor"/>' + value("inscription", "Default,0")),
        arc('<type value="inhibition"/>'),
        arc(attributes='type="inhibitor"'),
        arc(attributes='type="tapnInhibitor" inscription="[0,inf)" weight="1"'),
        arc(tag="inhibitorArc"),
        arc("<arctype>inhibitor</arctype>"),
        arc("<arctype><text>inhibitor</text></arctype>"),
    ],
)
def test_each_spelling_of_an_inhibitor_arc(files, written):
    found = files.load(pnml(TRANSITION + written)).transitions["t"]
    assert (found.inputs, found.inhibitors) == ({}, {"a": 1})


def test_pages_and_references_are_flattened(files):
    inner = '<referencePlace id="r2" ref="r1"/>' + TRANSITION + arc(ends=("r2", "t"))
    pages = f'<page id="p"><referencePlace id="r1" ref="a"/><page id="q">{inner}</page></page>'
    net = files.load(pnml(pages).replace("<pnml>", '<pnml xmlns="urn:pnml">'))
    assert list(net.places) == ["a", "b"] and net.transitions["t"].inputs == {"a": 1}


def test_a_name_is_used_unless_it_is_shared(files):
    named = '<place id="{}"><name><text>{}</text></name></place>'.format
    net = files.load(pnml(named("c", "b") + named("d", "twin") + named("e", "twin")))
    labels = {name: place.label for name, place in net.places.items()}
    assert labels == {"a": None, "b_2": None, "b": None, "d": "twin", "e": "twin"}


def test_one_of_several_nets_must_be_chosen(files):
    text = pnml("", beside='<net id="m"><name><text>other</text></name><place id="z"/></net>')
    assert "holds 2 nets" in files.refusal(text)
    assert [list(files.load(text, net=name).places) for name in ("other", "m")] == [["z"], ["z"]]


def test_pipe_and_storm_timing(files):
    def read(inside):
        return files.load(pnml(transition(inside))).transitions["t"]

    timed = read(TIMED + value("rate", "2E-06"))
    assert (timed.delay, timed.servers) == (ps.Exponential(2e-6), 1)
    assert read(TIMED + value("infiniteServer", "true")).servers == math.inf
    at_once = read(value("timed", "false") + value("rate", "3") + value("priority", "2"))
    assert (at_once.delay, at_once.weight, at_once.priority) == (None, 3, 2)


def test_pipe_markings_and_capacities(files):
    place = '<place id="{}">' + value("initialMarking", "{}") + value("capacity", "{}") + "</place>"
    net = files.load(pnml(place.format("c", "Default,2,Red,0", 0) + place.format("d", 1, 4)))
    assert [(net.places[p].tokens, net.places[p].capacity) for p in "cd"] == [(2, None), (1, 4)]


def test_pipe_expressions_use_ids_and_definitions(files):
    body = (
        '<place id="c"><name><value>the pool</value></name>' + value("capacity", 6) + "</place>"
        '<definition id="r0" name="base rate" expression="0.5" defType="real"/>'
        '<definition id="r1" name="r1" expression="r0 * (#(a, Default) + #(c)) / cap(c)"/>'
        + transition(TIMED + value("rate", 99) + '<toolspecific tool="PIPE" rateDefinition="r1"/>')
        + arc(value("inscription", "Default,#(a)"))
    )
    net = files.load(pnml(body), {"base rate": 3})
    net.measure("emptied", ps.TimeTo("a == 0"))
    assert ps.solve(net, horizon=math.inf)["emptied"].value == pytest.approx(6 / (3 * 2))
    assert net.transitions["t"].predicate == "#a > 0"


@pytest.mark.parametrize(
    ("law", "parameters", "delay"),
    [
        ("EXPONENTIAL", "0.25", ps.Exponential(rate=0.25)),
        ("DETERMINISTIC", "4", ps.Deterministic(4)),
        ("UNIFORM", "2;3", ps.Uniform(2, 5)),
        ("LOGNORMAL", "0.5;0.0;3", ps.LogNormal(mu=math.log(3), sigma=0.5)),
        ("GAMMA", "2;0;3", ps.Gamma(shape=2, scale=3)),
    ],
)
def test_pm4py_laws(files, law, parameters, delay):
    assert files.load(pnml(pm4py(law, parameters, weight=0.5))).transitions["t"].delay == delay
    assert "their weights" in files.warnings


def test_pm4py_immediate_transitions_and_final_markings(files):
    final = (
        '<finalmarkings><marking><place idref="b"><text>1</text></place></marking></finalmarkings>'
    )
    net = files.load(pnml(pm4py("IMMEDIATE", priority=2, weight=0.25) + final))
    assert (net.transitions["t"].priority, net.transitions["t"].weight) == (2, 0.25)
    assert [place.tokens for place in net.places.values()] == [2, 0] and not files.warnings


def test_a_woped_subprocess_stands_in_for_its_transition(files):
    inner = (
        '<place id="a"/><place id="b"/><transition id="u"/>'
        + arc(woped("<probability>0.3</probability>"), ends=("a", "u"))
        + arc(woped("<probability>1.0</probability>"), ends=("u", "b"))
    )
    outer = transition(woped("<subprocess>true</subprocess><time>0</time>")) + arc()
    net = files.load(pnml(f'{outer}<page id="t"><net>{inner}</net></page>'))
    [found] = net.transitions.values()
    assert (found.name, found.group, found.weight) == ("u", ("t",), 0.3)
    assert (found.inputs, found.outputs, net.places["a"].tokens) == ({"a": 1}, {"b": 1}, 2)


def test_tapaal_components_run_as_one_net(files):
    component = (
        '<net id="{}" active="{}">'
        '<place id="own" name="own" initialMarking="1" invariant="&lt; inf">'
        '<type><text>dot</text></type></place><place id="s" name="pool"/>'
        '<transition id="t" name="t" distribution="constant" value="1.0" urgent="false"/>'
        '<arc source="own" target="t" type="timed" inscription="[0,inf)" weight="1"/>'
        '<arc source="t" target="s" type="normal" inscription="1" weight="N"/></net>'
    ).format
    net = files.load(
        '<pnml><shared-place name="pool" initialMarking="3"/><constant name="N" value="2"/>'
        + component("A", "true")
        + component("B", "true")
        + component("C", "false")
        + '<feature isColored="false" isStochastic="false"/></pnml>'
    )
    assert list(net.places) == ["pool", "A.own", "B.own"]
    net.measure("pool", ps.FinalValue("pool"))
    assert ps.solve(net, horizon=1)["pool"].value == pytest.approx(3 + 2 + 2)


def test_a_transport_arc_passes_through_its_transition(files):
    written = arc(attributes='transition="t" weight="2"', tag="transportArc", ends=("a", "b"))
    found = files.load(pnml(TRANSITION + written)).transitions["t"]
    assert (found.inputs, found.outputs) == ({"a": 2}, {"b": 2})


def test_extras_of_an_unknown_tool_are_pointed_out(files):
    files.load(pnml(transition('<toolspecific tool="Other"><delay>5</delay></toolspecific>')))
    assert "extras of other tools were not read" in files.warnings and "'Other'" in files.warnings


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            TRANSITION + arc('<type value="reset"/>'),
            "arc 'x': the arc type 'reset' is not supported",
        ),
        (TRANSITION + arc("<arctype><text>read</text></arctype>"), "arc type 'read'"),
        (TRANSITION + arc('<type value="normal"/>', 'type="inhibitor"'), "both as a normal arc"),
        (TRANSITION + arc(attributes='kind="reset"'), "unknown attribute 'kind'"),
        (TRANSITION + arc(tag="resetArc"), "unknown element <resetArc>"),
        (TRANSITION + arc(tag="inhibitorArc", ends=("t", "a")), "from a place to a transition"),
        (TRANSITION + arc(attributes='type="timed" inscription="[2,5]"'), "time interval [2,5]"),
        (TRANSITION + arc(ends=("a", "b")), "joins two places"),
        (TRANSITION + arc(ends=("aa", "t")), "unknown source 'aa'; did you mean 'a'?"),
        (TRANSITION + arc(value("inscription", "-1")) + arc(value("inscription", 3)), "at least 1"),
        (TRANSITION + arc(value("inscription", "Red,1,Blue,1")), "coloured"),
        (TRANSITION + arc(value("inscription", "Default,1,5")), "decimal comma"),
        (TRANSITION + arc("<hlinscription/>"), "coloured"),
        (TRANSITION + '<referencePlace id="r" ref="r"/>' + arc(ends=("r", "t")), "circle"),
        ('<place id="c" invariant="&lt;= 5"/>', "invariant '<= 5'"),
        ('<place id="c"><initialMarkng/></place>', "did you mean 'initialMarking'?"),
        ('<place id="c"><initialMarking><token/></initialMarking></place>', "<token>"),
        ('<place id="c">' + value("initialMarking", "1,000") + "</place>", "thousands separator"),
        ('<place id="a"/>', "used twice"),
        ("<place/>", "'id' is missing"),
        ("<variables><variable/></variables>", "data Petri net"),
        (transition(TIMED + value("rate", "0,5")), "decimal comma"),
        (transition(TIMED + value("rate", "open(1)")), "function 'open' is not supported"),
        (transition(TIMED + value("rate", "1") + value("rate", "2")), "different values"),
        (transition(value("timed", "yes")), "true or false"),
        (transition("<delay/>"), "unknown element <delay>"),
        (transition(attributes='guard="x &gt; 1"'), "guard 'x > 1'"),
        (transition(attributes='player="1"'), "games"),
        (transition(woped("<time>5</time>")), "service times"),
        (transition('<toolspecific tool="PIPE" externalClass="X"/>'), "Java code"),
        (pm4py("NORMAL", "1;2"), "the law 'NORMAL' is not supported"),
        (pm4py("GAMMA", "2;1;3"), "shifted"),
        (pm4py("EXPONENTIAL", "0,5"), "decimal comma"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(files, body, cause):
    message = files.refusal(pnml(body))
    assert "line 3:" in message and cause in message


def test_a_symmetric_net_is_refused(files):
    assert "coloured" in files.refusal(pnml("", beside='<feature isColored="true"/>'))
