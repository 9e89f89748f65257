"""Files that other tools wrote, with the results published for them."""

import math
import re

import pytest
from support.files import CORPUS, needs_corpus

import petrisis as ps

pytestmark = needs_corpus

REFUSED = {
    ("TestFiringTimes.PNPRO", "GSPN 6"): "TruncatedExp",
}


def load(name, **options):
    parameters = {"K": 5} if name.endswith("readers-writers.pnpro") else None
    return ps.load(CORPUS / name, parameters=parameters, **options)


def every_net():
    for path in sorted(CORPUS.glob("*/*")):
        for net in re.findall(r'<gspn name="([^"]*)"', path.read_text("latin-1")) or [None]:
            yield f"{path.parent.name}/{path.name}", net


def mean_time(net, condition):
    net.measure("time", ps.TimeTo(condition))
    return ps.solve(net, horizon=math.inf)["time"].value


@pytest.mark.parametrize(("name", "chosen"), list(every_net()))
def test_each_net_loads_and_converts_or_is_refused(tmp_path, name, chosen):
    _folder, file_name = name.split("/")
    if cause := REFUSED.get((file_name, chosen)):
        with pytest.raises(ps.FileError, match=cause):
            load(name, net=chosen)
        return
    net = load(name, net=chosen)
    assert net.places and all(t.inputs or t.outputs for t in net.transitions.values())
    for saved in (tmp_path / "net.toml", tmp_path / "net.pnml"):
        ps.save(net, saved)
        assert ps.load(saved) == net


@pytest.mark.parametrize(
    ("name", "markings"),
    [
        ("qvbs/philosophers.4.PNPRO", 34),
        ("qvbs/philosophers.12.PNPRO", 39_202),
        ("greatspn/Cycle_of_Four_Seasons.PNPRO", 4),
        ("mcc/Angiogenesis-PT-01.pnml", 110),
    ],
)
def test_numbers_of_markings(name, markings):
    assert len(ps.state_space(load(name))) == markings


def test_firings_of_angiogenesis():
    space = ps.state_space(load("mcc/Angiogenesis-PT-01.pnml"))
    assert space.to_networkx().number_of_edges() == 288


def test_mean_time_until_the_philosophers_are_stuck():
    stuck = " and ".join(f"wait{number}" for number in range(1, 5))
    assert mean_time(load("qvbs/philosophers.4.PNPRO"), stuck) == pytest.approx(
        550 / 101, rel=1e-10
    )


def test_readers_and_writers_have_infinite_servers():
    net = load("qvbs/readers-writers.pnpro")
    assert ps.state_space(net).tangible == 201
    found = mean_time(net, "p_r + p_w + p_lan_r + p_lan_w > 4")
    assert found == pytest.approx(263.0295996778, rel=1e-10)


@pytest.mark.parametrize("run", [ps.simulate, ps.solve])
def test_a_net_of_immediate_transitions_only_is_a_loop(run):
    with pytest.raises(ps.FiringError, match="no time passes"):
        run(load("pipe/Readers_Writers.xml"), horizon=1)


@pytest.mark.parametrize("name", ["mcc/Kanban-PT-02000.pnml", "woped/MailboxUnbounded.pnml"])
def test_too_many_markings_are_refused(name):
    with pytest.raises(ps.LimitError):
        ps.state_space(load(name), max_states=20_000)


def test_woped_subprocesses_lead_from_start_to_end():
    net = load("woped/Subprocesses.pnml")
    net.measure("left", ps.FinalValue(f"10 * p6 + {' + '.join(net.places)}"))
    assert ps.solve(net, horizon=1)["left"].value == pytest.approx(11)
