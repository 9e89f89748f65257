"""The gallery's names and `petrisis new`, in a folder that has no models."""

import pytest
from support.commands import assert_refused, petrisis
from support.reference import ROOT

import petrisis as ps


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_name_stands_for_the_file_of_the_gallery():
    assert ps.load("hipps") == ps.load(ROOT / "models/hipps.toml")
    assert ps.load_system("cooling-system").name == "Cooling with a standby pump"
    assert ps.sis.SafetyFunction.load("safety-function").target_sil == 2
    assert len(ps.sis.Register.load("register").functions) == 3
    assert "crews_all_busy" in petrisis("solve repair-crew").out


def test_an_own_file_comes_first_and_a_missing_one_is_not_replaced(tmp_path):
    (tmp_path / "queue").write_text('format = 1\nname = "mine"\n[places]\np = 1\n')
    (tmp_path / "hipps").mkdir()
    assert ps.load("queue").name == "mine" and ps.load("hipps").places
    for name in ("repair-crew.toml", "./repair-crew"):
        with pytest.raises(ps.FileError, match="write only 'repair-crew'"):
            ps.load(name)


def test_an_unknown_name_lists_the_known_ones():
    assert_refused("solve nothing", "cooling-system, dynamic-tree, hipps")
    assert_refused("verify nothing", "safety-function")


@pytest.mark.parametrize(
    ("kind", "file"),
    [
        ("net", "a.toml"),
        ("system", "a.toml"),
        ("function", "a.toml"),
        ("register", "a.csv"),
        ("register", "a.xlsx"),
    ],
)
def test_a_first_file_runs_without_a_warning_and_is_never_replaced(kind, file, tmp_path):
    advice = petrisis(f"new {kind} {file}").out.partition("Try: petrisis ")[2]
    outcome = petrisis(advice + (" --no-studies" if "verify" in advice else ""))
    assert outcome.code == 0 and "Warning" not in outcome.err
    (tmp_path / file).write_text("mine")
    assert_refused(f"new {kind} {file}", "exists already")
    assert (tmp_path / file).read_text() == "mine"


def test_convert_says_which_format_it_wrote():
    assert "as PNML" in petrisis("convert queue a.xml").err
    system = ps.System(horizon="1y")
    system.fails(system.component("pump", failure="1/y"))
    ps.save(system, "tree.toml")
    assert "as an Open-PSA" in petrisis("convert tree.toml a.xml").err
