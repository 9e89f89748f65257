"""Reading Open-PSA: against truth tables, closed forms, SCRAM and published trees."""

import itertools
import math
import re

import pytest
from scipy.integrate import quad
from support.commands import petrisis
from support.openpsa import (
    TIME,
    TREES,
    by_scram,
    define,
    group,
    model,
    needs_scram,
    parameter,
    published,
    tag,
    to_its_digits,
)

import petrisis as ps

ABC = {"a": 0.1, "b": 0.2, "c": 0.3}
TRUE, FALSE = '<constant value="true"/>', '<constant value="false"/>'
LONG_TEST = (7e-4, 6e-4, 4e-3, 1200, 474, 0.01, 200, 0, 0.9, 0.05)


def probability(net, **options):
    return ps.solve(net, **options)["probability"].value


def exactly(value):
    return pytest.approx(value, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (tag("and", *ABC), lambda a, b, c: a and b and c),
        (tag("nand", *ABC), lambda a, b, c: not (a and b and c)),
        (tag("nor", *ABC), lambda a, b, c: not (a or b or c)),
        (tag("xor", *ABC), lambda a, b, c: a ^ b ^ c),
        (tag("iff", *ABC), lambda a, b, c: (a == b) == c),
        (tag("imply", tag("or", "a", "b"), "c"), lambda a, b, c: c or not (a or b)),
        (tag("atleast", *ABC, min=2), lambda a, b, c: a + b + c >= 2),
        (tag("cardinality", *ABC, min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
        (
            tag("cardinality", tag("not", "a"), "b", TRUE, min=0, max=1),
            lambda a, b, c: a and not b,
        ),
        (tag("or", FALSE, tag("and", TRUE, tag("not", "b"))), lambda a, b, c: not b),
    ],
)
def test_gates_follow_their_truth_tables(files, formula, holds):
    expected = sum(
        math.prod(p if failed else 1 - p for p, failed in zip(ABC.values(), state, strict=True))
        for state in itertools.product((False, True), repeat=3)
        if holds(*state)
    )
    assert probability(files.load(model(formula, **ABC))) == exactly(expected)


def decay(rate):
    return lambda t: -math.expm1(-rate * t)


def glm(t):
    return 0.2 + (0.05 - 0.2) * math.exp(-5e-4 * t)


def spelled_out(rate):
    return tag("sub", 1, tag("exp", tag("mul", tag("neg", rate), TIME)))


@pytest.mark.parametrize(
    ("law", "curve"),
    [
        (tag("exponential", 1e-4, TIME), decay(1e-4)),
        (tag("exponential", 1e-4, tag("div", tag("mul", 3, TIME), 2)), decay(1.5e-4)),
        (tag("exponential", 1e-15, 24), lambda t: 24e-15),
        (spelled_out(1e-4), decay(1e-4)),
        (tag("mul", 0.3, tag("exponential", 1e-4, TIME)), lambda t: 0.3 * decay(1e-4)(t)),
        (tag("GLM", 0.05, 1e-4, 4e-4, TIME), glm),
        (tag("GLM", 0.05, 1e-4, 4e-4, 100), lambda t: glm(100)),
        (tag("mul", tag("GLM", 0.05, 1e-4, 4e-4, TIME), 0.5), lambda t: glm(t) / 2),
        (tag("Weibull", 2e4, 2, 0, TIME), lambda t: -math.expm1(-((t / 2e4) ** 2))),
        (tag("Weibull", 2e4, 2, 4380, TIME), lambda t: decay(1)((max(t - 4380, 0) / 2e4) ** 2)),
        (tag("Weibull", 2e4, 2, 10, 1010), lambda t: decay(1)(0.05**2)),
        # The horizon is the date of a test, and the value is that from before the test.
        (tag("periodic-test", 1e-5, 4380, 0, TIME), lambda t: decay(1e-5)(t % 4380 or 4380)),
        (tag("periodic-test", 1e-5, 100, 30, 530), lambda t: decay(1e-5)(100)),
    ],
)
def test_laws_match_their_closed_forms(files, law, curve):
    result = ps.solve(files.load(model("a", a=law)))
    assert result["probability"].value == pytest.approx(curve(8760), rel=1e-6, abs=0)
    mean = quad(curve, 0, 8760, points=[4380])[0] / 8760
    assert result["average"].value == pytest.approx(mean, rel=1e-6, abs=0)


@needs_scram
@pytest.mark.parametrize(
    "text",
    [
        model("a", a=tag("periodic-test", 1e-4, 2e-3, 1000, 300, TIME)),
        model("a", a=tag("periodic-test", 1e-4, 8760, 8760, TIME)),
        model("a", a=tag("periodic-test", *LONG_TEST, TIME)),
        model("a", a=tag("periodic-test", *LONG_TEST[:7], 1, 0.9, 0.05, TIME)),
        model("a", a=tag("periodic-test", *LONG_TEST, tag("mul", 0.5, TIME))),
        model("a", a=tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1))),
        model("a", a=tag("mul", tag("lognormal-deviate", -5, 0.5), tag("beta-deviate", 2, 5))),
        model(tag("and", *ABC), group("MGL", tag("exponential", 1e-4, TIME), 0.2)),
        model(tag("or", *ABC), group("beta-factor", tag("GLM", 0.1, 1e-4, 1e-3, TIME), 0.2)),
        model(tag("and", "a", "b"), group("alpha-factor", 0.1, 0.7, 0.2, 0.1)),
        model(tag("atleast", *ABC, min=2), group("phi-factor", 0.1, 0.7, 0.2, 0.1)),
    ],
    ids=itertools.count(),
)
@pytest.mark.thorough
def test_scram_agrees(files, text):
    net = files.load(text)
    for time in (8760, 1774):  # The second is during a long test.
        assert probability(net, horizon=time) == by_scram(files.write(text), time)


def test_a_group_splits_the_probability_and_not_the_rate(files):
    law = tag("exponential", 1e-4, TIME)
    net = files.load(model(tag("and", "a", "b"), group("beta-factor", law, 0.1, members="ab")))
    assert net.definitions["a"] == "`[a]` or `[a b]`"
    whole = decay(1e-4)(8760)
    for beta in (0.1, 0.5):
        expected = 1 - (1 - beta * whole) * (1 - ((1 - beta) * whole) ** 2)
        assert probability(net.with_parameters(**{"g.beta": beta})) == exactly(expected)


def test_parameters_and_house_events_can_be_set(files):
    text = model(
        tag("or", "a", tag("and", "b", "in-service")),
        define("house-event", "in-service"),
        define("parameter", "base", 100, unit="fit"),
        define("parameter", "a", tag("mul", 2, parameter("base")), unit="hours-1"),
        define("parameter", "t", TIME),
        a=tag("exponential", parameter("a"), parameter("t")),
        b=0.5,
    )
    assert probability(files.load(text)) == exactly(decay(2e-7)(8760))
    assert "converted to hours" in files.warnings
    assert "renamed ('a_2')" in files.warnings
    changed = files.load(text, {"base": "0.5/year", "in-service": 1})
    assert probability(changed) == exactly(1 - 0.5 * math.exp(-1))
    with pytest.raises(ps.ModelError, match="did you mean 'base'"):
        files.load(text, {"bsae": 1})


def test_a_component_that_is_a_net_follows_the_parameters(files):
    law = tag("Weibull", parameter("scale"), 1, 760, TIME)
    net = files.load(model("a", define("parameter", "scale", 1, unit="years"), a=law))
    assert probability(net.with_parameters(scale=4000)) == pytest.approx(decay(1)(2), rel=1e-6)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (tag("sub", 1, 0.5, tag("div", 1, 2, 5)), 0.4),
        (tag("pow", tag("neg", 0.5), 2), 0.25),
        (tag("mean", tag("min", 0.1), tag("max", 0.2, 0.3)), 0.2),
        (tag("div", tag("log10", 100), "<pi/>"), 2 / math.pi),
        (tag("sin", 0.5), math.sin(0.5)),
        (tag("ite", tag("and", tag("lt", 1, 2), tag("df", 1, 1)), 0.1, 0.2), 0.2),
        (tag("switch", tag("case", 0, 0.1), tag("case", 1, 0.2), tag("case", 1, 0.3), 0.4), 0.2),
        (tag("add", tag("uniform-deviate", 0.1, 0.3), tag("gamma-deviate", 2, 0.1)), 0.4),
    ],
)
def test_expressions(files, expression, value):
    assert probability(files.load(model("a", a=expression))) == exactly(value)
    assert ("their means" in files.warnings) == ("deviate" in expression)


def test_any_other_use_of_the_time_needs_one_time(files):
    text = model("a", a=tag("mul", 1e-5, TIME))
    assert "--set system-mission-time=8760" in files.refusal(text)
    net = files.load(text, {"system-mission-time": "100 h"})
    assert (net.horizon, list(net.measures)) == (100, ["probability"])
    assert probability(net) == exactly(1e-3)
    assert "another horizon would be wrong" in files.warnings


def test_a_private_name_hides_a_public_one_only_in_its_container(files):
    inner = define("gate", "g", tag("or", "a", "b")), define("basic-event", "a", 0.5)
    pump = define("component", "pump", *inner, role="private")
    net = files.load(model(tag("and", "a", "pump.g"), pump, a=0.1, b=0.2))
    assert {"a", "tree.pump.a", "tree.pump.g"} <= set(net.definitions)
    assert probability(net) == exactly(0.1 * 0.6)
    assert "private" in files.refusal(model("g", pump, a=0.1, b=0.2))


def test_one_of_several_top_gates_must_be_chosen(files):
    text = model("a", define("gate", "other", "inner"), define("gate", "inner", "b"), **ABC)
    assert "--net, or net= in Python (it has 'top', 'other')" in files.refusal(text)
    assert probability(files.load(text, net="other")) == exactly(0.2)
    assert files.load(text, net="inner").name == "inner"
    assert files.load(model("a", a=0.1), net="tree").name == "tree"


def test_event_trees_are_left_out_with_a_warning(files):
    assert files.load(model("a", define("event-tree", "fire"), a=0.1))
    assert "left out ('fire')" in files.warnings


DATA = tag("opsa-mef", tag("model-data", define("basic-event", "a", 0.25)))
XINCLUDE = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="data.xml" {}/>'


@pytest.mark.parametrize(
    "include",
    [
        '<include file="data.xml"/>',
        XINCLUDE.format(""),
        XINCLUDE.format('xpointer="xpointer(/opsa-mef/*)"'),
    ],
)
def test_includes(files, include):
    files.write(DATA.encode("utf-16"), "data.xml")
    assert probability(files.load(model("a", include))) == exactly(0.25)


def test_a_list_of_files(files):
    paths = [files.write(model("a"), "tree.xml"), files.write(DATA, "data.xml")]
    assert probability(ps.load(paths)) == exactly(0.25)
    with pytest.raises(ps.FileError, match=r"already defined, in .*data\.xml, line 1"):
        ps.load([*paths, paths[1]])
    with pytest.raises(ps.FileError, match="only an Open-PSA model"):
        ps.load([files.write("<pnml/>"), paths[1]])


@pytest.mark.parametrize("name", ["../data.xml", "{outside}", "file:data.xml", "link.xml"])
def test_an_include_cannot_leave_the_folder(files, name):
    outside = files.write(DATA, "data.xml")
    files.folder /= "inner"
    files.folder.mkdir()
    if name == "link.xml":
        try:
            (files.folder / name).symlink_to(outside)
        except OSError:
            pytest.skip("this system allows no symbolic links")
    include = f'<include file="{name.format(outside=outside)}"/>'
    assert "refused, for safety" in files.refusal(model("a", include))


def test_includes_that_multiply_meet_a_limit(files):
    files.write("<opsa-mef/>", "0.xml")
    for n in (1, 2):
        files.write(tag("opsa-mef", f'<include file="{n - 1}.xml"/>' * 40), f"{n}.xml")
    assert "1,000 files" in files.refusal(model("a", '<include file="2.xml"/>'), ps.LimitError)


IN_FIT = define("parameter", "p", 100, unit="fit")
TEN_AND_ONE = "abcdefghijk"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model("aa", a=0.1), "line 2: event 'aa': it is not defined"),
        (model('<gate name="a"/>', a=0.1), "defined as a basic-event"),
        (model("a", define("basic-event", "a")), "line 3: .*'a': it has no probability"),
        (model("a", a=1.5), "line 3: 'a': probability must be from 0 to 1"),
        (model("a", a=tag("add", 1, 1)), "line 3: .*a"),
        (model("a", a='<float value="0,1"/>'), "decimal point"),
        (model("a", a='<float value="NaN"/>'), "finite number"),
        (model("a", a=tag("exponential", -1, TIME)), "must not be negative"),
        (model("a", a=tag("periodic-test", 1, 2, TIME)), "4 or 5 or 11, not 3"),
        (model("a", a=tag("periodic-test", 0, 0, 1, 5, 0, 0, 6, 1, 1, 0, TIME)), "lasts longer"),
        (model("a", a='<extern-function name="f"/>'), "'a': <extern-function> is not supported"),
        (model(tag("pand", "a"), a=0.1), "gate 'top': <pand> is not supported"),
        (model(tag("atleast", "a", min=2), a=0.1), "from 0 to 1, not 2"),
        (model("a", define("gate", "g", "g"), a=0.1), "depends on itself: g -> g"),
        (model("a", define("parameter", "p", parameter("p")), a=0.1), "depends on itself"),
        (model("a", define("parameter", "p", 1, unit="days"), a=0.1), "unknown unit 'days'"),
        (model("a", IN_FIT, a=tag("mul", parameter("p"), 1e-9)), "must still be converted"),
        (model("a", define("substitution", "s"), a=0.1), "'s': substitutions"),
        (model("a", '<include file="model.txt"/>'), "includes itself"),
        (model("a", '<include file="none.xml"/>'), "no file 'none.xml'"),
        (model("a", group("MGL", 0.1, 0.1, 0.1, 0.1)), "level 4"),
        (model("a", group("phi-factor", 0.1, 0.5, 0.1)), "sum to 1"),
        ("<opsa-mef/>", "no gate"),
        ('<!DOCTYPE x [<!ENTITY e "x">]>' + model("a", a=0.1), "refused, for safety"),
    ],
    ids=itertools.count(),
)
def test_refusals(files, text, message):
    assert re.search(message, files.refusal(text))


def test_a_group_of_too_many_events_is_refused(files):
    text = model("a", group("MGL", 0.1, *[0.1] * 10, members=TEN_AND_ONE))
    assert "1,023 events" in files.refusal(text, ps.LimitError)


def test_commands_take_a_tree(files):
    path = files.write(model("a", define("parameter", "p", 0.1), a=parameter("p")), "tree.xml")
    assert "0.375" in petrisis(f"solve {path.as_posix()} --set p=0.375").out


# SCRAM's own tests allow an error of 1e-5, and two of their figures need it. These are SCRAM's.
BY_SCRAM = {"0.0045691": "0.00456932", "0.01630": "0.0162948"}
CHEAP = ("chinese.xml", "baobab2.xml", "isp9605.xml", "das9205.xml", "das9601.xml")
ROWS = [("scram", row) for row in published("scram")]
ROWS += [("aralia", row) for row in published("aralia") if row["file"] in CHEAP]


@pytest.mark.filterwarnings("ignore:.*random deviates")
@pytest.mark.parametrize(("folder", "row"), ROWS, ids=[row["file"] for _, row in ROWS])
@pytest.mark.thorough
def test_published_trees(folder, row):
    net = ps.load([TREES / folder / name for name in row["file"].split("+")])
    measure = "average" if row["quantity"] == "PFDavg" else "probability"
    figure = row["expected_value"]
    assert ps.solve(net)[measure].value == to_its_digits(BY_SCRAM.get(figure, figure))
