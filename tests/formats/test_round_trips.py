"""What is saved loads as an equal net, in this version and in every later one."""

import math
import re
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.files import DATA
from support.nets import queue, repairable
from support.random_nets import random_net

import petrisis as ps
from petrisis.model.delays import LAWS
from petrisis.model.expressions.lexer import quote
from petrisis.model.measures import KINDS

whole_formats = pytest.mark.parametrize("suffix", [".toml", ".pnml"])
reusing_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

AWKWARD = [
    "a",
    "b",
    "a-b",
    "a b",
    "a  b",
    " a",
    "a.b",
    "lambda",
    "if",
    "h",
    "10y",
    "net",
    "arc",
    "é",
    '"',
    "'",
    "`",
    "\\",
    "]]>",
    "<x>",
    "&amp;",
    "#a",
    "[[transition]]",
    "a = 1",
    "Default,1",
]
LETTERS = st.characters(exclude_categories=["Cc", "Cs"], exclude_characters="\ufffe\uffff")
NAMES = st.sampled_from(AWKWARD) | st.text(LETTERS, min_size=1, max_size=6).filter(str.strip)
LABELS = st.none() | st.text(LETTERS | st.sampled_from("\t\r\n"), max_size=8)
GROUPS = st.lists(NAMES, max_size=2)
POSITIVE = st.floats(1e-200, 1e200) | st.integers(1, 2**60)


@st.composite
def nets(draw):
    names = draw(st.lists(NAMES, min_size=4, max_size=7, unique=True))
    parameter, variable, *places = names
    horizon = draw(st.sampled_from([None, 5, 0.1, "10y", math.inf, f"2 * {quote(parameter)}"]))
    # The parameter serves as a count, a rate and a duration, so it can have no unit.
    value = draw(st.sampled_from([2, 2.0, "0.2×10¹", "1 + 1"]))
    net = ps.Net(draw(NAMES), {parameter: value}, horizon)
    counts = st.sampled_from([1, 2, "1", quote(parameter)])
    for name in places:
        capacity = draw(st.sampled_from([None, 2, 9, quote(parameter)]))
        tokens = draw(st.just(0) | counts)
        net.place(name, tokens, capacity=capacity, label=draw(LABELS), group=draw(GROUPS))
    initial = draw(st.sampled_from([0, 1, 1.0, True, "1"]))
    net.variable(variable, initial, kind=draw(st.sampled_from([None, "int", "float", "bool"])))
    states = st.sampled_from([f"{quote(name)}\r\n>\t0" for name in names])
    arcs = st.dictionaries(st.sampled_from(places), counts | states, max_size=3)
    for name in draw(st.lists(NAMES, max_size=4, unique=True)):
        delay = draw(st.none() | delays(POSITIVE | st.just(quote(parameter))))
        several = isinstance(delay, ps.Exponential)
        net.transition(
            name,
            delay,
            inputs=draw(arcs),
            outputs=draw(arcs),
            inhibitors=draw(arcs),
            predicate=draw(st.none() | states),
            assertions=draw(st.lists(st.just(f"!{quote(variable)} = 1"), max_size=2)),
            priority=draw(st.integers(-2, 2)),
            weight=draw(st.just(0) | counts | POSITIVE),
            servers=draw(counts | st.just(math.inf)) if several else 1,
            memory=draw(st.booleans()),
            label=draw(LABELS),
            group=draw(GROUPS),
        )
    for name in draw(st.lists(NAMES, max_size=3, unique=True)):
        kind = draw(st.sampled_from(list(KINDS.values())))
        net.measure(name, kind(list(net.transitions)[1:] if kind is ps.Firings else draw(states)))
    return net


@st.composite
def delays(draw, values):
    x = draw(values)
    return draw(
        st.sampled_from(
            [
                ps.Exponential(x),
                ps.Exponential(mean=x),
                ps.Deterministic(x),
                ps.Periodic(x),
                ps.Periodic(x, 0),
                ps.Uniform(0, x),
                ps.Weibull(x, 1),
                ps.LogNormal(-1, x),
                ps.LogNormal(median=x, error_factor=3),
                ps.Gamma(2, x),
                ps.Triangular(0, x, x),
            ]
        )
    )


def assert_round_trip(net, path):
    ps.save(net, path)
    first, loaded = path.read_bytes(), ps.load(path)
    assert loaded == net
    ps.save(loaded, path)
    assert path.read_bytes() == first  # So the order and the types of numbers were kept too.


@whole_formats
@reusing_files
@given(net=nets())
@pytest.mark.thorough
def test_any_net_comes_back_equal(tmp_path, suffix, net):
    assert_round_trip(net, tmp_path / f"net{suffix}")


@whole_formats
@reusing_files
@given(order=st.permutations(["a", "b", "a-b", "a -b", "use"]))
def test_the_order_of_declaration_does_not_matter(tmp_path, suffix, order):
    net = ps.Net()
    for name in order:
        if name == "use":
            with suppress(ps.ModelError):  # Too late: by now the text is ambiguous.
                net.transition("t", predicate="a-b > 0")
        else:
            net.place(name, 1)
    assert_round_trip(net, tmp_path / f"net{suffix}")
    with pytest.raises(ps.ModelError, match="both a name and an expression"):
        ps.load(tmp_path / f"net{suffix}").measure("m", ps.Reached("a-b"))


@whole_formats
def test_a_loaded_net_gives_the_same_histories(tmp_path, suffix):
    net = random_net(3)
    net.include(repairable(), "pump")
    ps.save(net, tmp_path / f"net{suffix}")
    loaded = ps.load(tmp_path / f"net{suffix}")
    ours, again = (ps.simulate(each, histories=200, seed=1) for each in (net, loaded))
    assert again.to_dict()["measures"] == ours.to_dict()["measures"]


def version_1():
    parameters = {"lambda": "150 FIT", "tau": 8760, "half": "tau / 2", "spare parts": 2}
    net = ps.Net("Vanne d'arrêt <1>", parameters, "10y")
    net.place("up", "spare parts")
    net.place("down")
    net.place(
        "store.shelf", 1, capacity="spare parts + 1", label="two\nlines", group=["site", "store"]
    )
    net.place("done", capacity=3, group="site")
    for name, initial in {"count": 0, "level": 0.5, "open": True, "start": "half"}.items():
        net.variable(name, initial)
    net.variable("steps", "tau", kind="int")
    net.transition(
        "down",
        ps.Exponential("lambda"),
        servers=math.inf,
        inputs="up",
        outputs="down",
        predicate="?open",
        assertions=["!count=count+1", "level = level / 2"],
        label="fails & stays",
        group="site",
    )
    net.transition(
        "mend",
        ps.Exponential(mean="8 h"),
        servers=2,
        inputs=["down", "store.shelf"],
        outputs={"up": 1, "done": "min(down, 2)"},
        inhibitors={"done": 3},
    )
    net.transition(
        "pass", inputs={"done": 2}, priority=-2, weight="1 + level", assertions="open = not open"
    )
    net.transition("wait", ps.Deterministic("tau-half"), memory=True, priority=3)
    net.transition("test", ps.Periodic("tau", first=0))
    net.transition("order", ps.Uniform(1, "2 days"), outputs="store.shelf")
    net.transition("wear", ps.Weibull(2.5, "5y"))
    net.transition("ship", ps.LogNormal(-0.5, 0.8))
    net.transition("age", ps.Gamma(3, 100.0))
    net.transition("guess", ps.Triangular(1, 2, 7))
    net.parameter("tau-half", 1e-3)
    net.measure("average", ps.TimeAverage("down > 0"))
    net.measure("final", ps.FinalValue("level"))
    net.measure("work", ps.Firings("mend", "order"))
    net.measure("failures", ps.Firings("down"))
    net.measure("nothing", ps.Firings())
    net.measure("often", ps.Frequency("up == 0"))
    net.measure("ever", ps.Reached("up == 0"))
    net.measure("first time", ps.TimeTo("up == 0"))
    return net


@whole_formats
def test_files_of_version_1_still_load(suffix):
    assert ps.load(DATA / f"version-1{suffix}") == version_1()


def test_the_frozen_file_has_every_law_and_measure():
    net = version_1()
    assert {type(each.delay) for each in net.transitions.values()} >= set(LAWS.values())
    assert set(map(type, net.measures.values())) == set(KINDS.values())


def test_pnml_without_our_extras_is_the_same_stochastic_net(files):
    net = queue(2, ps.Exponential(mean="20 min"), capacity=3)
    ps.save(net, path := files.folder / "queue.pnml")
    plain = files.load(re.sub("<toolspecific.*</toolspecific>", "", path.read_text(), flags=re.S))
    plain.measure("length", ps.TimeAverage("jobs"))
    found = ps.solve(plain, horizon=100)["length"].value
    assert found == pytest.approx(ps.solve(net)["length"].value, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<value>0.1</value>", "<value>0.2</value>", "transition 'fail' has other delay"),
        ("<text>0</text>", "<text>4</text>", "place 'down' has other tokens"),
        ('source="fail" target="down"', 'source="fail" target="up"', "has other outputs"),
        ("</page>", '<place id="new"/></page>', "place 'new' was added"),
        ('"petrisis" version="1"', '"petrisis" version="2"', "needs a newer petrisis"),
    ],
)
def test_an_edit_by_another_tool_is_not_overruled_by_our_extras(files, old, new, cause):
    ps.save(repairable(), path := files.folder / "net.pnml")
    assert cause in files.refusal(path.read_text().replace(old, new))


def test_pnml_may_be_laid_out_anew_and_takes_parameters(files):
    ps.save(repairable(), path := files.folder / "net.pnml")
    moved = re.sub(r'x="\d+"', 'x="7"', path.read_text())
    assert files.load(moved, {"repair": "3/h"}) == repairable(repair="3/h")


def test_saving_pnml_tells_what_other_tools_will_miss(tmp_path):
    with pytest.warns(ps.PetrisisWarning, match="only the arcs.*'serve'"):
        ps.save(queue(1, ps.Weibull(2, 1), 3), tmp_path / "net.pnml")
