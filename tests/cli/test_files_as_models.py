import math

import pytest
from support.commands import assert_refused, petrisis
from support.files import pnpro
from support.nets import repairable

import petrisis as ps

PUMPS = pnpro(
    '<template name="r" type="REAL"/><transition name="fail" type="EXP" delay="r"/>'
    '<transition name="mend" type="EXP"/>',
    '<arc tail="a" head="fail" kind="INPUT"/><arc tail="fail" head="b" kind="OUTPUT"/>'
    '<arc tail="b" head="mend" kind="INPUT"/><arc tail="mend" head="a" kind="OUTPUT"/>',
).replace("</project>", '<gspn name="other"/></project>')
SOLVE = "solve pumps.PNPRO --net n --set r=0.25 --json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pumps.PNPRO").write_text(PUMPS)
    ps.save(repairable(), "component.toml")


def test_a_file_gives_what_the_prebuilt_model_gives():
    assert petrisis("convert strategy-2 s.toml --set tau=4380").code == 0
    run = "--histories 1000 --seed 1 --json"
    from_file = petrisis(f"simulate s.toml {run}").json["measures"]
    assert from_file == petrisis(f"simulate strategy-2 --set tau=4380 {run}").json["measures"]


def test_a_net_without_measures_reports_markings_and_throughputs():
    found = petrisis(f"{SOLVE} --horizon inf").json
    assert found["markings"]["b"]["value"] == pytest.approx(5 * 0.2)
    assert found["throughputs"]["mend"]["value"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("down=TimeAverage(b >= 1)", "down", 1 - 0.8**5),
        (' down = time_average( "b == 0" ) ', "down", 0.8**5),
        ("TimeAverage(min(b, 5))", "TimeAverage(min(b, 5))", 1),
        ("first=TimeTo(#b=1)", "first", 1 / (5 * 0.25)),
    ],
)
def test_measures_can_be_added(text, name, value):
    found = petrisis(f"{SOLVE} --horizon inf --measure '{text}'").json["measures"]
    assert found[name]["value"] == pytest.approx(value)


def test_convert_keeps_what_the_options_add():
    added = "--measure 'work=Firings(fail, \"mend\")' --horizon inf --set repair=2"
    assert petrisis(f"convert component.toml out.PNML {added}").code == 0
    expected = repairable(repair="2", horizon=math.inf)
    expected.measure("work", ps.Firings("fail", "mend"))
    assert ps.load("out.PNML") == expected


def test_warnings_go_to_standard_error():
    written = petrisis("convert component.toml out.pnpro")
    assert (written.code, written.out) == (0, "") and "Warning: out.pnpro: left out" in written.err
    with open("old.toml", "w", encoding="cp1252") as file:
        file.write('format = 1\nname = "é"')
    assert "Warning: old.toml: line 2 is not UTF-8" in petrisis("convert old.toml new.toml").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve compnent.toml", "did you mean 'component.toml'?"),
        ("solve .", "cannot read ."),
        ("solve pumps.PNPRO", "choose one with --net"),
        ("solve pumps.PNPRO --net n", "--set r=VALUE"),
        ("solve strategy-1 --net n", "is a prebuilt model"),
        ("solve component.toml --set failur=1", "did you mean 'failure'?"),
        ("solve component.toml --set failure=0,5", "decimal comma"),
        ("solve component.toml --measure down", "name=Kind(...)"),
        ("solve component.toml --measure 'm=TimeAvg(down)'", "did you mean 'TimeAverage'?"),
        ("solve component.toml --measure 'm=Reached(dwn)'", "did you mean 'down'?"),
        ("solve component.toml --measure 'm=Reached(exit(1))'", "unknown function 'exit'"),
        ("solve component.toml --measure 'm=Firings()'", "needs the names of transitions"),
        ("convert strategy-2 out.pnpro", "variables and assertions"),
        ("convert component.toml out.txt", "must end in"),
        ("convert component.toml missing/out.toml", "cannot write"),
        ("convert component.toml ./component.toml", "is the model itself"),
    ],
)
def test_mistakes_are_refused(line, cause):
    assert_refused(line, cause)
