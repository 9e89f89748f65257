import re
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest
from support.commands import assert_refused, petrisis

import petrisis as ps


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_draw_writes_what_the_library_draws(tmp_path):
    assert petrisis("draw strategy-2 -o a.svg --legend --set tau=100").code == 0
    expected = ps.draw(ps.sis.strategy(2, tau=100), legend=True).svg
    assert (tmp_path / "a.svg").read_text("utf-8") == expected


def test_draw_takes_the_options_of_the_layout():
    net = ps.Net("two")
    net.place("left", 1, position=(0, 0), group="A")
    net.place("right", 1, position=(300, 90), group="B")
    net.measure("both", ps.TimeAverage("left and right"))
    ps.save(net, "two.toml")
    options = {"": {}, "--layout auto": {"layout": "auto"}, "--fold": {"fold": True}}
    options["--no-logic"] = {"logic": False}
    drawn = [petrisis(f"draw two.toml {flags}").out for flags in options]
    assert drawn == [ps.draw(net, **arguments).svg for arguments in options.values()]
    assert len(set(drawn)) == 4


def test_draw_a_part_of_a_state_to_standard_output():
    out = petrisis("draw strategy-2 --only 'Proof test' --seed 1 --until 'p_T > 0'").out
    assert "Time: 8760 h" in out and ">t_0<" in out and "t_DD" not in out


def test_a_piped_game(tmp_path):
    typed = (
        "# a comment\nwhy t_UR\n\nt_DU\n2\nclocks\nundo\nshow DU + 1\nrun DU == 0\nsave t.json\n"
    )
    outcome = petrisis("play strategy-1 --seed 1", typed + "quit\nstep\n")
    assert (outcome.code, outcome.err) == (0, "")
    for shown in ("input arc from 'p_UF'", "t_T fired at 0", "> show DU + 1\n2\n", "holds"):
        assert shown in outcome.out
    game = ps.TokenGame.replay(ps.sis.strategy(1), tmp_path / "t.json")
    assert (game.trace[0].transition, game.trace[-1].transition) == ("t_DU", "t_UR")
    assert "t_UR fired at 8760" in petrisis("play strategy-1 --replay t.json").out


@pytest.mark.parametrize(
    "line, cause",
    [
        ("stpe", "did you mean 'step'"),
        ("fire t_UR", "not enabled"),
        ("9", "number 9"),
        ("step many", "cannot read"),
        ("step -1", "at least 1"),
        ("why", "why NAME"),
        ("reset now", "takes nothing"),
        ("draw a.txt", "must end in"),
    ],
)
def test_a_mistake_in_a_pipe_is_reported_and_the_game_goes_on(line, cause):
    outcome = petrisis("play strategy-1 --seed 1", f"{line}\nt_DD\n")
    assert outcome.code == 2 and "line 1" in outcome.err and cause in outcome.err
    assert "t_DD fired" in outcome.out


def test_histories_are_found_one_after_another_and_can_be_replayed():
    net, condition = ps.sis.strategy(2), "p_UF > 0"
    first = ps.find_history(net, condition, seed=1)
    second = ps.find_history(net, condition, seed=1, start=first.history + 1)
    out = petrisis("play strategy-2 --seed 1", f"find {condition}\nfind {condition}\n").out
    assert re.findall(r"history (\d+)", out) == ["0", str(first.history), str(second.history)]
    found = petrisis(f"play strategy-2 --seed 1 --find '{condition}'").out
    again = petrisis(f"play strategy-2 --seed 1 --history {first.history} --until '{condition}'")
    assert found == again.out


def test_the_web_game_says_where_it_is():
    line = [sys.executable, "-m", "petrisis", "play", "strategy-3", "--web", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            with build_opener(ProxyHandler({})).open(url) as page:
                assert "<h1>Strategy III</h1>" in page.read().decode()
        finally:
            server.terminate()


@pytest.mark.thorough
def test_compare_plots_a_panel_for_each_rate(tmp_path):
    outcome = petrisis("compare --histories 2000 --lambda-dd 2e-5,2e-4 --plot a.svg --sil-bands")
    assert outcome.code == 0 and "PFDavg" in outcome.out
    plot = (tmp_path / "a.svg").read_text("utf-8")
    assert plot.count(">Strategy III: ") == plot.count(">SIL 2<") == 2


@pytest.mark.parametrize(
    "line, cause",
    [
        ("draw strategy-1 -o a.bmp", "must end in"),
        ("draw strategy-1 --only nothing", "unknown group"),
        ("play strategy-1 --history 3", "--seed"),
        ("play strategy-1 --replay none.json", "cannot read"),
        ("play strategy-1 --replay a.json --seed 1", "own seed"),
        ("play strategy-1 --port 8000", "--web"),
        ("play strategy-1 --web --port 99999", "port"),
        ("compare --histories 1e15 --plot missing/a.png", "no folder"),
        ("compare --sil-bands", "--plot"),
    ],
)
def test_mistakes(line, cause):
    assert_refused(line, cause)
