import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
from support.nets import net_with, repairable
from support.random_nets import random_net
from support.reference import ROOT

import petrisis as ps
from petrisis.views import rendering
from petrisis.views.graphviz_workers import stop_idle_workers

SVG = "{http://www.w3.org/2000/svg}"


def shapes(diagram, *classes):
    groups = ElementTree.fromstring(diagram.svg).iter(f"{SVG}g")
    return [g for g in groups if set(classes) <= set(g.get("class", "").split())]


def texts(diagram):
    return [text.text for text in ElementTree.fromstring(diagram.svg).iter(f"{SVG}text")]


def names(diagram, kind):
    return {shape.findtext(f"{SVG}title") for shape in shapes(diagram, kind)}


def chain(length):
    net = net_with(**{f"p{i}": int(i == 0) for i in range(length + 1)})
    for i in range(length):
        net.transition(f"t{i}", ps.Exponential(1), inputs=f"p{i}", outputs=f"p{i + 1}")
    return net


@pytest.mark.parametrize(
    "name, start",
    [("a.svg", b"<svg"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.dot", b"digraph")],
)
def test_each_format_is_written_with_no_program_on_the_path(name, start, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    ps.draw(repairable()).save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name, cause", [("a.jpg", ".svg, .png"), ("no/a.svg", "no folder")])
def test_a_bad_file_name_is_refused(name, cause, tmp_path):
    with pytest.raises(ps.FileError, match=cause):
        ps.draw(repairable()).save(tmp_path / name)


def test_each_kind_of_delay_has_its_bar():
    net = net_with(a=1)
    laws = [None, ps.Exponential(1), ps.Deterministic(1), ps.Periodic(2), ps.Weibull(2, 3)]
    for index, law in enumerate(laws):
        net.transition(f"t{index}", law, inputs="a")
    bars = {}
    for shape in shapes(ps.draw(net), "transition"):
        polygon = shape.find(f"{SVG}polygon")
        heights = [float(point.split(",")[1]) for point in polygon.get("points").split()]
        bars[shape.get("id")] = (polygon.get("fill"), round(max(heights) - min(heights)))
    assert (bars["t0"], bars["t1"], bars["t2"]) == (("#111111", 2), ("white", 10), ("#111111", 10))
    assert bars["t3"] == bars["t2"] and bars["t4"][0] not in ("white", "#111111")


def test_few_tokens_are_bullets_and_many_a_number():
    diagram = ps.draw(net_with(a=0, b=1, c=5, d=6, e=1234567))
    assert [len(shapes(diagram, "token", f"of-p{i}")) for i in range(5)] == [0, 1, 5, 0, 0]
    assert [s.findtext(f"{SVG}text") for s in shapes(diagram, "count")] == ["6", "1234567"]


def test_arcs_and_inscriptions():
    net = net_with(a=1, b=0, c=0, d=1)
    net.variable("n", 0)
    net.transition(
        "t", ps.Uniform(1, "8 h"), inputs={"a": 3, "d": 1}, outputs={"b": "n + 1", "d": 1},
        inhibitors={"c": 2}, predicate="n < 4", assertions="!!n=n+1", priority=7, memory=True,
    )  # fmt: skip
    diagram = ps.draw(net)
    assert set(texts(diagram)) >= {
        "3", "× (n + 1)", "2", "?n < 4", "!n=n+1", "Uniform(low = 1, high = 8 h)",
        "priority = 7, memory", "Variables: n = 0",
    }  # fmt: skip
    (inhibitor,), (both,) = shapes(diagram, "inhibitor"), shapes(diagram, "both")
    assert inhibitor.find(f"{SVG}ellipse").get("fill") == "none"
    assert len(both.findall(f"{SVG}polygon")) == 2
    assert "p0 -> t0" in diagram.dot and "t0 -> p1" in diagram.dot


def test_a_game_shows_its_marking_time_and_enabled_transitions():
    game = ps.TokenGame(ps.sis.strategy(1, lambda_du=0, lambda_dd=0))
    game.step()
    diagram = ps.draw(game)
    assert [s.get("class").split()[-1] for s in shapes(diagram, "enabled")] == ["of-t5"]
    assert shapes(diagram, "token", "of-p5") and not shapes(diagram, "token", "of-p4")
    assert {"Time: 8760 h = 1 year", "Variables: DU = 0, T = 1"} <= set(texts(diagram))


def test_the_legend_explains_only_what_is_drawn():
    assert "exponential delay" not in texts(ps.draw(repairable()))
    shown = texts(ps.draw(repairable(), legend=True, title=""))
    assert {"exponential delay", "Parameters: failure = 0.1, repair = 1"} <= set(shown)
    assert not {"immediate", "component"} & set(shown)


def test_names_appear_as_typed(awkward):
    diagram = ps.draw(awkward)
    shown = texts(diagram)
    assert awkward.name in shown and names(diagram, "place") == set(awkward.places)
    for name in awkward.places:
        assert shown.count(name) == 2 and {f"label {name}", f"group {name}"} <= set(shown)


def test_a_huge_text_is_wrapped_and_then_cut():
    net = net_with(a=1)
    net.place("x" * 100_000, label="word " * 100_000)
    net.transition("t", predicate=" and ".join(["a > 0"] * 40))
    shown = texts(ps.draw(net))
    assert max(map(len, shown)) < 130 and sum(text.endswith("…") for text in shown) == 2
    assert " ".join(shown).count("a > 0") == 40


@pytest.mark.parametrize("name", ["1", "1-inhibitor", "2", "3"])
def test_the_pictures_of_the_strategies_are_up_to_date(name):
    """If not, run tools/diagrams.py. Positions depend on the fonts, so only texts are compared."""
    path = ROOT / "models" / f"strategy-{name}.toml"
    kept = ElementTree.parse(path.with_suffix(".svg")).iter(f"{SVG}text")
    fresh = texts(ps.draw(ps.load(path), legend=True))
    assert sorted(" ".join(text.text for text in kept).split()) == sorted(" ".join(fresh).split())


def test_what_the_measures_count_is_shown():
    net = ps.load(ROOT / "models" / "hipps.toml")
    diagram = ps.draw(net)
    tinted = [place for place in shapes(diagram, "place") if place[1].get("fill") != "white"]
    assert {place[0].text for place in tinted} == {p for p in net.places if p.endswith("_down")}
    assert "Counted by pfd_avg, pfd_at_end: at_least(2, PSH1_down" in " ".join(texts(diagram))
    assert {"OR", "2/3"} <= set(texts(diagram))
    assert not {"OR", "Counted"} & set(" ".join(texts(ps.draw(net, logic=False))).split())


def test_folding_draws_one_of_the_sub_nets_that_are_alike():
    unit = repairable()
    plant = ps.Net("plant")
    for name, repair in {"A": 1, "B": 2, "C": 1, "D": 1, "E": 1}.items():
        plant.include(unit, name, parameters={"repair": repair})
    plant.transition("shock", ps.Exponential(1), inputs="E.up")
    diagram = ps.draw(plant, fold=True)
    assert {name.split(".")[0] for name in names(diagram, "place")} == {"A", "B", "E"}
    assert {"A (1 of 3 alike)", "A also stands for C, D."} <= set(texts(diagram))
    with pytest.raises(ps.ModelError, match="not to a game"):
        ps.draw(ps.TokenGame(plant), fold=True)


def test_folding_compares_groups_by_what_they_do():
    diagram = ps.draw(ps.load(ROOT / "models" / "2oo3.toml"), fold=True)
    assert {name[0] for name in names(diagram, "place")} == {"A"}


def test_an_empty_net():
    assert texts(ps.draw(ps.Net("empty"))) == ["empty"]


@pytest.mark.parametrize("make", [chain, lambda n: random_net(1, transitions=n - 1, places=12)])
def test_two_hundred_transitions(make):
    assert len(shapes(ps.draw(make(200)), "transition")) == 200


def test_a_net_that_is_too_large_can_be_drawn_in_parts():
    net = chain(1500)
    with pytest.raises(ps.LimitError, match=r"too large to draw: 3,001 places.*only='t0'"):
        ps.draw(net)
    part = ps.draw(net, only="p700", reach=1)
    assert names(part, "transition") == {"t698", "t699", "t700", "t701"}
    dashed = {s.get("id") for s in shapes(part, "place") if s[1].get("stroke-dasharray")}
    assert dashed == {"p698", "p702"}


@pytest.mark.parametrize(
    "only, transitions",
    [("DU failure", {"t_DU", "t_UR"}), ("t_D[DR]", {"t_DD", "t_DR"}), (["t_0"], {"t_0"})],
)
def test_choosing_a_part(only, transitions):
    assert names(ps.draw(ps.sis.strategy(2), only=only), "transition") == transitions


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"only": "fial"}, "did you mean 'fail'"),
        ({"reach": 1}, "needs"),
        ({"title": 3}, "text"),
        ({"layout": "nice"}, "'author' or 'auto'"),
        ({"fold": "no"}, "True or False"),
        ({"fold": True, "kind": "tree"}, "apply to a net"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ps.ModelError, match=cause):
        ps.draw(repairable(), **arguments)


def test_threads_can_draw_at_once():
    with ThreadPoolExecutor(4) as pool:
        diagrams = list(pool.map(lambda length: ps.draw(chain(length)), range(1, 5)))
    assert [len(shapes(diagram, "transition")) for diagram in diagrams] == [1, 2, 3, 4]


def test_graphviz_is_stopped_at_the_time_limit(monkeypatch):
    monkeypatch.setattr(rendering, "MAX_SECONDS", 0.001)
    with pytest.raises(ps.LimitError, match=r"did not finish.*--only"):
        ps.draw(chain(7))


@pytest.fixture
def started(monkeypatch):
    """The processes that are started from now on."""
    processes, start = [], subprocess.Popen

    def recorded(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    stop_idle_workers()
    monkeypatch.setattr(subprocess, "Popen", recorded)
    return processes


def test_one_process_draws_many_diagrams_and_is_replaced_if_it_ends(started):
    first = ps.draw(chain(2)).svg
    assert ps.draw(chain(3)).svg != first and len(started) == 1
    started[0].kill()
    started[0].wait()
    assert ps.draw(chain(2)).svg == first and len(started) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="the test sends a POSIX signal")
def test_ctrl_c_ends_the_process_that_is_drawing(started):
    rendering.render("digraph {}", "svg")
    tangle = " ".join(f"{i} -> {i * j % 997}" for i in range(997) for j in (3, 17, 101))
    # A shell starts a job in the background with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.05, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        rendering.render(f"digraph {{ {tangle} }}", "svg")
    assert started[0].poll() is not None


def test_a_failure_of_graphviz_is_an_error_of_ours():
    with pytest.raises(ps.PetrisisError, match="Graphviz failed"):
        rendering.render("digraph { a -> ", "svg")


def test_diagrams_in_one_notebook_share_no_id():
    def ids(net):
        element = ElementTree.fromstring(ps.draw(net)._repr_svg_())
        return {part.get("id") for part in element.iter()} - {None}

    assert ids(chain(1)) and not ids(chain(1)) & ids(chain(2))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes its fonts from fontconfig")
def test_a_system_without_fonts_gets_letters(tmp_path, monkeypatch):
    (tmp_path / "none.conf").write_text("<fontconfig/>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "none.conf"))
    ps.draw(net_with(λ_without_fonts=1)).save(tmp_path / "a.pdf")
    assert b"DejaVuSans" in (tmp_path / "a.pdf").read_bytes()


def test_drawing_does_not_load_the_heavy_libraries():
    code = (
        "import sys, petrisis as ps; ps.draw(ps.sis.strategy(1)).svg;"
        "print({'matplotlib', 'llvmlite', 'pygraphviz', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
