"""Diagrams depend neither on Pango nor on the locale."""

import json
import re
from xml.etree import ElementTree

import pytest
from support.nets import net_with, repairable

import petrisis as ps
from petrisis.views.drawing.lettering import Line
from petrisis.views.drawing.ruler import Ruler
from petrisis.views.graphviz_workers import stop_idle_workers
from petrisis.views.rendering import render

SVG = "{http://www.w3.org/2000/svg}"
POSTSCRIPT_NAMES = {"Helvetica", "Helvetica-Bold", "Helvetica-Oblique"}


def labelled_net():
    net = net_with(many=100)
    net.place("pump", label="in service", capacity=2, group="Train A")
    return net


def font_names(dot):
    return {name.strip('"') for name in re.findall(r'fontname=("[^"]*"|\w+)', dot)}


def test_fonts_have_standard_postscript_names():
    assert font_names(ps.draw(labelled_net(), legend=True).dot) == POSTSCRIPT_NAMES
    graph = ps.draw(ps.state_space(repairable()))
    assert font_names(graph.dot) == {"Helvetica", "Helvetica-Bold"}


def test_svg_has_the_style_apart_from_the_family():
    texts = ElementTree.fromstring(ps.draw(labelled_net()).svg).iter(f"{SVG}text")
    looks = {
        text.text: (text.get("font-family"), text.get("font-weight"), text.get("font-style"))
        for text in texts
    }
    family = "Arial,Helvetica,sans-serif"
    assert looks["pump"] == looks["Train A"] == (family, "bold", None)
    assert looks["in service"] == (family, None, "italic")
    assert looks["capacity = 2"] == looks["100"] == (family, None, None)


@pytest.mark.parametrize("understood", ["the name", "markup"])
def test_bold_text_gets_its_room_if_only_one_way_to_ask_for_it_is_understood(understood):
    """Quartz knows only the font's name, and Graphviz's own estimates know only markup."""
    line = Line("Channel fails to start", "name")
    ruler = Ruler([line])
    without_markup = re.sub("</?B>", "", ruler.dot)
    without_name = ruler.dot.replace("Helvetica-Bold", "Helvetica")
    without_both = without_markup.replace("Helvetica-Bold", "Helvetica")

    def width(dot):
        return ruler.read(render(dot, "json0"))[line]

    one_way = without_markup if understood == "the name" else without_name
    assert width(one_way) > 1.03 * width(without_both)


def test_markup_in_a_name_is_measured_as_text(awkward):
    ruler = Ruler(Line(name, "name") for name in awkward.places)
    widths = [float(node["width"]) for node in json.loads(render(ruler.dot, "json0"))["objects"]]
    as_painted, as_markup = widths[0::2], widths[1::2]
    assert len(as_markup) == len(awkward.places)
    # Some libraries set the two in different fonts, but lost markup would halve a width.
    assert as_markup == pytest.approx(as_painted, rel=0.3)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_graphviz_gets_and_gives_utf8_in_any_locale(encoding, monkeypatch):
    stop_idle_workers()
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setenv("PYTHONUTF8", "0")
    monkeypatch.setenv("PYTHONCOERCECLOCALE", "0")
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    assert ">λ 阀 é<".encode() in render('digraph { a [label="λ 阀 é"] }', "svg")
    with pytest.raises(ps.PetrisisError, match=r"Graphviz failed: \S*Error"):
        render("digraph { λ -> ", "svg")
