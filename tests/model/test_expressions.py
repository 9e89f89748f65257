import math

import pytest
from support.nets import net_with

import petrisis as ps

CASES = {
    "1 + 2 * x - 4 / y": 15,
    "x - y - 1": 2.5,
    "12 / x / 2": 2,
    "-x ^ 2": -9,
    "2 ** x ** 2": 512,
    "2 ^ -x": 0.125,
    "?x=3": 1,
    "??x==4": 0,
    "1 < x <= 3": 1,
    "x <> 3 || !(y > 0) && true": 1,
    "not x > 5 and y": 1,
    "x > 2 ? 10 : 1 / zero": 10,
    "1 / zero if x < 2 else 20": 20,
    "If[zero > 0, 1 / zero, Max[x, y, 7]]": 7,
    "min(x, y) + abs(y) + floor(y) + ceil(y)": -1,
    "exp(log(x)) + sqrt(x + 1)": 5,
    "mod(-7, x) + mod(7, -x)": 0,
    "at_least(2, x, zero, y < 0)": 1,
    "#x + #(x) * lambda": 9,
    "x * 8 h + 1y + 6 months": 24 + 8760 + 4380,
    "x * 0.025/year + 150 FIT": 0.075 / 8760 + 150e-9,
    "10% * x": 0.3,
    "1/h": 0.25,
    "pump A-1 + `pump A-1` * débit": 12,
}


def test_every_engine_gives_each_expression_its_value(history):
    net = ps.Net("e", {"lambda": 2, "h": 4, "débit": 5}, horizon=1)
    net.place("x", 3)
    net.place("zero")
    net.place("pump A-1", 2)
    net.variable("y", 0.5)
    net.transition("set", inhibitors="zero", predicate="y > 0", assertions="!!y=-y")
    for text in CASES:
        net.measure(text, ps.FinalValue(text))
    assert history(net) == pytest.approx(CASES, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "faild > 0",
            r"unknown name 'faild' at column 1; did you mean 'failed'\?\n +faild > 0\n +\^",
        ),
        ("failed >", "found the end at column 9"),
        ("(failed", r"expected '\)'"),
        ("failed $ 1", r"unexpected '\$' at column 8"),
        ("sqr(failed)", "did you mean 'sqrt'"),
        ("exp(1, 2)", "takes 1 argument"),
        ("0,5", "decimal comma"),
        ("3 yeers", "did you mean 'years'"),
        ("1e999", "too large"),
        ("", "found the end"),
        ("__import__('os').system('true')", "unexpected|unknown function"),
        ("(" * 5000 + "1" + ")" * 5000, "nested more than 100 deep"),
        ("-" * 5000 + "1", "nested more than"),
        ("1" + "/2" * 5000, "nested more than"),
        ("1" + "^1" * 5000, "nested more than"),
        ("0 < (" * 30 + "1" + ") < 2" * 30, "'and' between"),
        ("1+" * 600_000 + "1", "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_expression_is_explained(text, cause):
    net = net_with(failed=0)
    with pytest.raises(ps.PetrisisError, match=cause):
        net.measure("m", ps.TimeAverage(text))
        ps.TokenGame(net)


def test_the_deepest_and_a_very_long_expression_run():
    net = net_with(a=1)
    net.transition("t", ps.Exponential("abs(" * 98 + "a" + ")" * 98), inputs="a", outputs="a")
    net.measure("long", ps.TimeAverage(" + ".join(["a"] * 5000)))
    assert ps.simulate(net, histories=1)["long"].value == pytest.approx(5000)
    assert ps.TokenGame(net).step().transition == "t"


def test_a_name_that_is_also_an_expression_must_be_quoted():
    net = net_with(**{"a": 5, "b": 2, "a-b": 9})
    with pytest.raises(ps.ModelError, match="both a name and an expression"):
        net.measure("m", ps.FinalValue("a-b"))
    net.measure("m", ps.FinalValue("`a-b` * 10 + a - b"))
    assert ps.simulate(net, histories=1)["m"].value == 93


@pytest.mark.parametrize(
    ("text", "value"),
    [("10y", 87600), ("6 months", 4380), ("8 h", 8), ("150 FIT", 1.5e-7), ("10%", 0.1),
     ("0.025/year", 0.025 / 8760), ("2 per day", 1 / 12), ("2E-06", 2e-6), ("30 min", 0.5)],
)  # fmt: skip
def test_units(text, value):
    assert math.isclose(ps.Net("n", {"p": text}).parameters["p"], value)
    if "%" not in text and "FIT" not in text and value > 0.1:
        assert ps.sis.strategy(1, tau=text).parameters["tau"] == value
