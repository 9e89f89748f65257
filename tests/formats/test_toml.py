"""Files written by hand, and the mistakes in them."""

import math

import pytest

import petrisis as ps
from petrisis.formats.documents.source import Source
from petrisis.formats.documents.tables import top_table
from petrisis.formats.documents.toml_lines import line_of

VALVE = """format = 1
horizon = "10y"
[parameters]
lambda = 2e-6
[places]
up = 1
down = { tokens = 0 }
[[transition]]
name = "fail"
law = "exponential"
rate = "lambda"
inputs = "up"
outputs = ["down"]
predicate = "up > 0"
[measures]
pfd = { time_average = "down" }
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("inputs", "imputs", 12, "transition 'fail': unknown key 'imputs'; did you mean 'inputs'?"),
        ("horizon", "horizn", 2, "did you mean 'horizon'?"),
        ("format", "fromat", 1, "did you mean 'format'?"),
        ("[places]", "[palces]", 5, "did you mean 'places'?"),
        ("[[transition]]", "[[transitions]]", 8, "did you mean 'transition'?"),
        ("[[transition]]", "[transition]", 8, "double brackets"),
        ("tokens", "token", 7, "did you mean 'tokens'?"),
        ("time_average", "time_avg", 16, "did you mean 'time_average'?"),
        ('"exponential"', '"exponental"', 10, "did you mean 'exponential'?"),
        ('law = "exponential"', "", 11, "'rate' needs a law"),
        ('"exponential"', '"weibull"', 11, "the weibull law has shape and scale, not 'rate'"),
        ('rate = "lambda"', "", 10, "either rate= or mean="),
        ('name = "fail"', "", 8, "the key 'name' is missing"),
        ('"lambda"', '"lamda"', 11, "unknown name 'lamda' at column 1; did you mean 'lambda'?"),
        ('"lambda"', '"8 h"', 11, "is a duration, but a rate is needed"),
        ('"lambda"', "-1", 11, "the rate must not be negative"),
        ('"lambda"', "true", 11, "must be a number or a text in quotes, not true or false"),
        ('"up > 0"', '"up >"', 14, "predicate: expected a name or a number"),
        ('"up > 0"', "\"__import__('os')\"", 14, "unknown function"),
        ('["down"]', '["dwon"]', 13, "did you mean 'down'?"),
        ('["down"]', "[1]", 13, "must list texts"),
        ('{ time_average = "down" }', '"down"', 16, "needs exactly one kind"),
        ('= "down" }', '= "dow" }', 16, "measure 'pfd': unknown name 'dow'"),
        ("2e-6", "2,5e-6", 4, "decimal comma"),
        ("2e-6", '"2,5e-6"', 4, "decimal comma"),
        ("tokens = 0", "tokens = 1,000", 7, "thousands separator"),
        ("2e-6", "1 000", 4, "thousands separator"),
        ("2e-6", ".5", 4, "a digit on each side"),
        ("2e-6", "nan", 4, "must be a finite number"),
        ("2e-6", "2020-01-01", 4, "not a date"),
        ('"10y"', "10y", 2, "needs quotes"),
        ('"10y"', "“10y”", 2, "straight quotes"),
        ('"10y"', "-1", 2, "must be positive"),
        ("up = 1", "up =\u00a01", 6, "no-break"),
        ("up = 1", "pump A = 1", 6, "needs quotes"),
        ("up = 1", "pump.up = 1", 6, "a name with a dot needs quotes"),
        ("up = 1", "up = 1.5", 6, "whole number"),
        ("up = 1", "lambda = 1", 6, "duplicate name"),
        ("up = 1", "up = 1\nup = 2", 7, "given twice"),
        ("format = 1", "format = 2\nnew_key = 1", 1, "needs a newer petrisis"),
        ("[measures]", "[[subsystem]]", 15, "petrisis verify"),
    ],
)
def test_a_mistake_names_its_line_and_cause(files, old, new, line, cause):
    message = files.refusal(VALVE.replace(old, new))
    assert f"line {line}:" in message and cause in message


def test_the_version_is_needed(files):
    assert "start with: format = 1" in files.refusal(VALVE.replace("format = 1", ""))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2e-6", "2E-06"),
        ("format = 1", 'format = "1"'),
        ("2e-6", "0.000_002"),
        ('"exponential"', "'Exponential'"),
        ("down = { tokens = 0 }", "[places.down]"),
        ('inputs = "up"', "inputs.up = 1"),
    ],
)
def test_other_spellings_give_an_equal_net(files, old, new):
    assert files.load(VALVE.replace(old, new)) == files.load(VALVE)


def test_odd_names_may_be_typed_bare_unless_that_is_ambiguous(files):
    text = VALVE.replace("up = 1", 'up = 1\n"pump A" = 1\n"up-down" = 0')
    net = files.load(text.replace("up > 0", "pump A > 0"))
    assert net.transitions["fail"].predicate == "`pump A` > 0"
    assert "both a name and an expression" in files.refusal(text.replace("up > 0", "up-down"))


def test_parameters_and_the_net_can_be_named(files):
    assert files.load(VALVE, {"lambda": "1/year"}, "net").parameters["lambda"] == 1 / 8760
    assert "did you mean 'lambda'?" in files.refusal(VALVE, ps.ModelError, parameters={"lamda": 1})
    assert "there is no net 'other'" in files.refusal(VALVE, net="other")
    assert files.load(VALVE.replace('"10y"', "inf")).horizon == math.inf


def test_a_weight_that_has_no_effect_is_pointed_out(files):
    files.load(VALVE.replace("[measures]", "weight = 2\n[measures]"))
    assert "a weight has no effect on a timed transition ('fail')" in files.warnings


def test_lines_are_found_past_texts_that_look_like_keys():
    text = (
        'a = """\n[[t]]\nb = "1"""" # [c]\n[[t]]\n[[t]]\n"x.y" . z = [\n'
        "  1.5, # ]\n  { k = '}' },\n]\n[t.u]\nv = 1979-05-27 07:32:00\nw = 1"
    )
    lines = {("a",): 1, ("t", 0): 4, ("t", 1, "x.y", "z", 1, "k"): 8, ("t", 1, "u", "w"): 12}
    assert {path: line_of(text, path) for path in lines} == lines
    assert line_of(text, ("t", 1, "missing")) == 5


def test_a_table_reads_quantities():
    table = top_table(Source("f.toml", 'tau = "6 months"\nrate = "2,5e-6"'))
    assert (table.quantity("tau", "duration"), table.quantity("other")) == (4380, None)
    with pytest.raises(ps.FileError, match=r"f\.toml, line 2: .*decimal comma"):
        table.quantity("rate")
