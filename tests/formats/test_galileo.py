"""Galileo trees: each meaning against a closed form, and the published values of real trees."""

import csv
import importlib.util
import json
import math
import subprocess
import sys
from fractions import Fraction

import pytest
from support.chains import long_run
from support.commands import petrisis
from support.files import CORPUS
from support.random_trees import random_tree

import petrisis as ps
from petrisis.systems import merging

TREES = CORPUS.parent / "trees"
PAIR = 'toplevel "T";\n"T" and "A" "B";\n"A" lambda=1 dorm=0;\n"B" lambda=2 dorm=0.5;\n'


def close(value):
    return pytest.approx(value, rel=1e-9, abs=0)


def measured(net, kind=ps.Reached, horizon=None):
    net = net.copy()
    net.measure("x", kind("failed"))
    return ps.solve(net, horizon=horizon)["x"].value


def test_a_tree_has_one_measure_and_no_horizon(files):
    net = files.load(PAIR)
    assert (list(net.measures), net.horizon, files.warnings) == (["unreliability"], None, "")
    line = f"solve {files.write(PAIR, 'a.dft')} --set B.failure=1 --measure mttf=TimeTo(failed)"
    assert petrisis(f"{line} --json").json["measures"]["mttf"]["value"] == close(1.5)


@pytest.mark.parametrize(
    ("lines", "life"),
    [
        ("T or A B", 1 / 3),
        ("T 2of2 A B", 7 / 6),
        ("T vot1 A B", 1 / 3),
        ("T wsp A B", 1 + 1 / 4),
        ("T and A B F; F fdep A B", 1),
        ("T or B; P pdep=0.5 A B", 1 / 3 + 1 / 12),
        ("T and A B; S seq A B", 1.5),
        ("T seq A B", 1.5),
        ("T or G; G and B; F fdep A G", 1 / 3),
        ("T wsp A G; G wsp C B; C lambda=4 dorm=0", 1 + 1 / 4 + 1 / 2 * 4 / 5 / 2),
        ("T csp A C; C lambda=4 phases=3 dorm=0", 1.75),
        ("T lambda=10 res=0.9", 1),
        ("T and A C; C prob=1; S seq A C", 1),
        ("T shape=1 rate=3", 3),
    ],
)
def test_mean_times_to_failure(files, lines, life):
    net = files.load(f"toplevel T;\n{lines}; A lambda=1 dorm=0; B lambda=2 dorm=0.5;")
    assert measured(net, ps.TimeTo) == pytest.approx(life, rel=1e-6)


@pytest.mark.parametrize(
    ("lines", "probability"),
    [
        ("T pand<= A B", 1 / 3),
        ("T por B A", 2 / 3),
        ("T or A; M mutex A B", 1 / 3),
        ("T prob=0.3", 0.3),
        ("T lambda=1 prob=0.4", 0.4),
    ],
)
def test_probabilities_of_ever_failing(files, lines, probability):
    assert measured(files.load(f"toplevel T;\n{lines}; A lambda=1; B lambda=2;")) == close(
        probability
    )


def test_a_periodic_inspection(files):
    net = files.load("toplevel A; I insp2 A; A lambda=1 interval=1;")
    assert measured(net, ps.TimeAverage) == close(1 - (1 - math.exp(-2)) / 2)


def test_an_inspection_renews_all_its_events_if_one_is_worn(files):
    """A state is the number of phases that A and B have been through. Only B's are visible."""
    net = files.load(
        "toplevel A; I 1insp5 A B; A lambda=1 phases=2 interval=2; B lambda=3 interval=1;"
    )
    states = [(a, b) for a in range(3) for b in range(2)]
    chain = {((a, b), (a + 1, b)): 1 for a, b in states if a < 2}
    chain |= {((a, 0), (a, 1)): 3 for a in range(3)}
    chain |= {((a, b), (0, 0)): 5 for a, b in states if a == 2 or b}
    assert measured(net, ps.TimeAverage) == close(long_run(chain, {(2, 0), (2, 1)})[0])


def test_with_repairs_a_dependent_is_back_with_its_trigger(files):
    net = files.load("toplevel A; F fdep B A; A lambda=1 repair=3; B lambda=1 repair=1;")
    assert measured(net, ps.TimeAverage) == close(1 - 3 / 4 / 2)
    assert "only while their trigger is" in files.warnings


def test_parameters_need_values(files):
    text = "param x;\ntoplevel A;\nA lambda=2*x;"
    assert measured(files.load(text, {"x": 2}), ps.TimeTo) == close(0.25)
    assert "line 1: parameter 'x' has no value" in files.refusal(text)


def test_comments_odd_names_and_encodings(files):
    text = (
        '/* a\r\ncomment */ toplevel "a-b"; // another\r\n'
        '"a-b" AND a "b"\r\n "or" "é ;`"\t"failed";'
        + "".join(f'"{name}" lambda = 1;' for name in ("a", "b", "or", "é ;`", "failed"))
    )
    net = ps.load(files.write(text.encode("utf-16"), "odd.dft"))
    assert ps.solve(net, horizon=1)["unreliability"].value == close((1 - math.exp(-1)) ** 5)
    ps.save(net, files.folder / "odd.toml")
    assert ps.load(files.folder / "odd.toml") == net


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("and", "pand-excl", 2, "pand-excl (an exclusive priority gate) is not supported"),
        ("and", "ru", 2, "a repair unit"),
        ("and", "pnad", 2, "did you mean 'pand'"),
        ("and", "2of3", 2, "needs 3 inputs"),
        ("and", "vot3", 2, "cannot be a vote"),
        ("and", "fdep", 1, "never fails itself"),
        ('"B";', '"C";', 2, "unknown event 'C'"),
        ('"B";', '"T";', 2, "its own input"),
        ('"B";', '"B"', 2, "is a ';' missing?"),
        ('"B";', '"B;', 2, '" is never closed'),
        ("dorm=0;", "repl=3;", 3, "replication"),
        ("dorm=0;", 'aph="x";', 3, "phase-type"),
        ("dorm=0;", "phases=1e9;", 3, "from 1 to 1,000"),
        ("lambda=1", "lambda=0,5", 3, "decimal point"),
        ("lambda=1", "lambda=-1", 3, "must not be negative"),
        ("lambda=1", "lambda=1h", 3, "must be a number"),
        ("lambda=1", "prob=2", 3, "is a probability"),
        ("lambda=1", "", 3, "not nothing"),
        ('"B" lambda', '"A" lambda', 4, "already defined in line 3"),
        ("0.5;", "0.", 4, "cut short"),
    ],
)
def test_a_mistake_gets_its_line(files, old, new, line, message):
    refusal = files.refusal(PAIR.replace(old, new))
    assert f"line {line}:" in refusal and message in refusal


def test_a_huge_tree_is_refused(files):
    assert "200,000 words" in files.refusal("toplevel T;\nT or" + " A" * 200_000, ps.LimitError)


@pytest.mark.parametrize(
    ("lines", "remark"),
    [
        ("T wsp A B", "a spare with no dorm is hot"),
        ("T csp A C; C lambda=1 dorm=0.5", "dorm decides"),
        ("T and C G; G wsp A C; C lambda=1 dorm=0", "never dormant"),
        ("T lambda=1 cov=0.9", "(coverage) was left out"),
        ("T lambda=1 interval=1", "not inspected"),
        ("T or A; I insp1 A", "an inspection was left out"),
        ("T or A S; S seq A B", "dropped from the inputs"),
        ("T pand A B; F fdep C A B; C lambda=1", "leaves that order open"),
    ],
)
def test_what_is_left_out_or_in_doubt_gives_a_warning(files, lines, remark):
    files.load(f"toplevel T;\n{lines}; A lambda=1; B lambda=2;")
    assert remark in files.warnings


def test_what_cannot_matter_any_more_is_merged(files):
    left, right = ([f"{side}{number}" for number in range(20)] for side in "LR")
    text = f"toplevel T; T pand L R; L or {' '.join(left)}; R or {' '.join(right)};"
    text += "".join(f"{a} lambda=1; {b} lambda=3;" for a, b in zip(left, right, strict=True))
    net = files.load(text)
    assert ps.solve(net, max_states=200)["unreliability"].value == close(1 / 4)
    assert "follow_all=1" in files.warnings


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.thorough
def test_merging_changes_no_value(files, monkeypatch, seed):
    text = random_tree(seed)
    plain = measured(files.load(text), horizon=1)
    monkeypatch.setattr(merging, "MOST_FOLLOWED", 1)
    assert measured(files.load(text), horizon=1) == close(plain)


STORM = """
import json, sys, stormpy, stormpy.dft as dft
question = stormpy.parse_properties('Pmin=? [F<=1 "failed"]')
trees = [dft.prepare_for_analysis(dft.load_dft_galileo_file(path)) for path in sys.argv[1:]]
print("\\n", json.dumps([dft.analyze_dft(tree, question)[0] for tree in trees]))
"""


@pytest.mark.skipif(not importlib.util.find_spec("stormpy"), reason="stormpy is not installed")
def test_storm_agrees_on_random_trees(files):
    paths = [files.write(random_tree(seed), f"{seed}.dft") for seed in range(12)]
    output = subprocess.check_output([sys.executable, "-c", STORM, *paths], text=True)
    ours = [ps.solve(ps.load(path), horizon=1)["unreliability"].value for path in paths]
    assert ours == pytest.approx(json.loads(output.splitlines()[-1]), abs=1e-6)


# These take several seconds each.
LEFT_OUT = ("ftpp_standard.dft", "cabinets.3-2-true.dft")
# Storm's test has 0.00021997582, and compares in single precision. This is what Storm computes,
# and what is published for the same tree as hecs.false-2-2.dft.
CORRECTED = {"hecs_2_2.dft": "0.0002199758094"}
KINDS = {
    "unreliability": ps.Reached,
    "probability of ever failing": ps.Reached,
    "MTTF": ps.TimeTo,
    "steady-state unavailability": ps.TimeAverage,
}


def published():
    for table in sorted(TREES.glob("galileo-*/expected.tsv")):
        for row in csv.DictReader(table.read_text("utf-8").splitlines(), delimiter="\t"):
            if row["quantity"] in KINDS and row["file"] not in LEFT_OUT:
                yield pytest.param(table.parent / row["file"], row, id=row["file"])


def to_its_digits(text):
    """A decimal is right to its last digit, or to ten of them; a fraction is exact."""
    if text == "inf":
        return math.inf
    value = float(Fraction(text))
    digits = len(text.partition("e")[0].replace(".", "").lstrip("0")) if "." in text else 0
    if digits < 5:
        return close(value)
    last_digit = 10 ** (math.floor(math.log10(value)) - min(digits, 10) + 1)
    return pytest.approx(value, rel=0, abs=last_digit / 2)


@pytest.mark.skipif(not TREES.is_dir(), reason="no trees beside the corpus: set PETRISIS_CORPUS")
@pytest.mark.parametrize(("path", "row"), list(published()))
@pytest.mark.thorough
def test_published_values(path, row):
    horizon = float(row["time_bound"]) if row["time_bound"] else None
    found = measured(ps.load(path), KINDS[row["quantity"]], horizon)
    assert found == to_its_digits(CORRECTED.get(path.name, row["expected_value"]))
