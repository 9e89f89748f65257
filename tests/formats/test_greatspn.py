"""A GreatSPN project means here what it means to GreatSPN's solvers."""

import math
from xml.etree import ElementTree

import pytest
from support.files import pnpro

import petrisis as ps
from petrisis.formats.files import write

# Three machines, each failing at the rate 0.1, and one mender of rate 1.
EACH_FAILS = 0.006 / (1 + 0.3 + 0.06 + 0.006)
ONE_FAILS = 0.001 / (1 + 0.1 + 0.01 + 0.001)


def workshop(failure, machines="3", beside="", kind="OUTPUT"):
    return f"""<project name="p" version="121"><gspn name="shop"><nodes>
    <constant name="r" consttype="REAL" value="0.1"/>
    <constant name="life" consttype="INTEGER" value="10"/>
    <template name="K" type="INTEGER"/>
    <place name="ok" marking="{machines}"/><place name="broken"/>
    <transition name="break" type="EXP" {failure}/>
    <transition name="fix" type="EXP" nservers="1"/>
    </nodes><edges>
    <arc tail="ok" head="break" kind="INPUT"/><arc tail="break" head="broken" kind="{kind}"/>
    <arc tail="broken" head="fix" kind="{kind}"/><arc tail="fix" head="ok" kind="OUTPUT"/>
    </edges></gspn>{beside}</project>"""


def all_broken(net):
    net.measure("stopped", ps.TimeAverage("ok == 0"))
    return ps.solve(net, horizon=math.inf)["stopped"].value


@pytest.mark.parametrize(
    ("failure", "expected", "warns"),
    [
        ('delay="r"', EACH_FAILS, False),
        ('delay="1e-1"', EACH_FAILS, False),
        ('delay="r" nservers="1"', ONE_FAILS, False),
        ('delay="r * #ok" nservers="1"', EACH_FAILS, False),
        ('delay="r * #ok"', EACH_FAILS, True),
        ('delay="1.0 / life"', ONE_FAILS, True),
        ('delay="1.0 / life" nservers="3"', ONE_FAILS, True),
        ('delay="(r)" nservers="Infinite"', ONE_FAILS, True),
    ],
)
def test_a_rate_that_is_an_expression_has_one_server(files, failure, expected, warns):
    assert all_broken(files.load(workshop(failure))) == pytest.approx(expected)
    assert ("one server" in files.warnings) == warns


def test_a_whole_constant_as_a_rate_is_an_expression(files):
    assert files.load(workshop('delay="life"')).transitions["break"].servers == 1


def test_a_file_that_an_earlier_version_wrote_keeps_its_servers(files):
    text = """<project name="p" version="121"><gspn name="shop"><nodes>
    <constant name="life" consttype="REAL" value="10.0" x="2.0" y="2.0"/>
    <place name="ok" marking="3" x="12.0" y="3.0"/><place name="bad" marking="0" x="24.0" y="3.0"/>
    <transition name="break" type="EXP" delay="1.0 / life" nservers="Infinite" x="18.0" y="3.0"/>
    <transition name="fix" type="EXP" delay="1" nservers="1" x="30.0" y="3.0"/>
    </nodes><edges>
    <arc head="break" tail="ok" kind="INPUT" mult="1"/>
    <arc head="bad" tail="break" kind="OUTPUT" mult="1"/>
    <arc head="fix" tail="bad" kind="INPUT" mult="1"/>
    <arc head="ok" tail="fix" kind="OUTPUT" mult="1"/>
    </edges></gspn></project>"""
    assert all_broken(files.load(text)) == pytest.approx(EACH_FAILS)
    assert "solvers would give them one" in files.warnings
    saved_by_the_editor = text.replace(' mult="1"', "")
    assert all_broken(files.load(saved_by_the_editor)) == pytest.approx(ONE_FAILS)


def as_the_solvers_see_it(path):
    """The file without our own attributes, and without the grid by which we know it as ours."""
    root = ElementTree.parse(path).getroot()
    for element in root.iter():
        for key in [key for key in element.attrib if key == "x" or key.startswith("petrisis")]:
            del element.attrib[key]
    assert all(
        node.get("nservers") == "Infinite" or node.get("nservers").isdigit()
        for node in root.iter("transition")
    )
    assert all(node.get("marking").isalnum() for node in root.iter("place"))
    assert all(arc.get("mult").isalnum() for arc in root.iter("arc"))
    return ElementTree.tostring(root)


@pytest.mark.parametrize("servers", [math.inf, 2, "n", "1 + broken"])
@pytest.mark.parametrize(
    ("law", "taken"),
    [
        (ps.Exponential(mean="life"), 1),
        (ps.Exponential("n"), 2),
        (ps.Exponential("ok / life"), 2),
        (ps.Exponential("ok / life"), "n - 1"),
    ],
)
def test_what_we_write_means_the_same_to_the_solvers(files, law, taken, servers):
    net = ps.Net("shop", {"life": 10, "n": 2})
    net.place("ok", "2 * n")
    net.place("broken")
    net.transition("break", law, inputs={"ok": taken}, outputs={"broken": taken}, servers=servers)
    net.transition("fix", ps.Exponential(1), inputs={"broken": taken}, outputs={"ok": taken})
    path = files.folder / "shop.pnpro"
    assert "will not follow a change of the constants" in " ".join(write(net, path))
    theirs = files.load(as_the_solvers_see_it(path))
    assert not files.warnings
    assert all_broken(theirs) == pytest.approx(all_broken(net.copy()))
    changed = {"life": 4, "n": 3}
    ours = files.load(path.read_text(), changed)
    assert all_broken(ours) == pytest.approx(all_broken(net.with_parameters(**changed)))


def test_a_number_that_was_edited_wins_over_its_formula(files):
    text = workshop('delay="0.1" petrisis-delay="0.5 = 5.0 / life"')
    assert all_broken(files.load(text)) == pytest.approx(EACH_FAILS)


@pytest.mark.parametrize("kind", ["INPUT", "OUTPUT", "INPUT_OR_OUTPUT"])
def test_the_direction_of_an_arc_overrules_its_kind(files, kind):
    assert all_broken(files.load(workshop('delay="r"', kind=kind))) == pytest.approx(EACH_FAILS)


def test_display_attributes_are_harmless(files):
    net = files.load(pnpro('<place name="c" marking="2" text-size="SMALL" fill-color="#fff"/>'))
    assert net.places["c"].tokens == 2 and not files.warnings


def solving(binding, net="shop"):
    assignment = f'<assignment varname="K" type="INTEGER" {binding}/>'
    return f'<measures gspn-name="{net}"><assignments>{assignment}</assignments></measures>'


def test_a_template_takes_its_value_from_the_page_of_measures(files):
    single = 'bind-model="SINGLE_VALUE" single-val="{}"'.format
    text = workshop('delay="r"', "K", solving(single(3)) + solving(single(9), net="other"))
    assert all_broken(files.load(text)) == pytest.approx(EACH_FAILS)
    assert "'K=3'" in files.warnings
    assert files.load(text, {"K": 5}).parameters["K"] == 5
    for other in (single(4), 'bind-model="MULTIPLE_VALUES" multiple-vals="1, 2"'):
        unclear = workshop('delay="r"', "K", solving(single(3)) + solving(other))
        assert "--set K=" in files.refusal(unclear)
