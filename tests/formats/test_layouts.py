"""Positions and bends come in from each editor, and survive saving."""

import re
from itertools import combinations

import pytest
from support.files import DATA, pnml, pnpro
from support.nets import repairable

import petrisis as ps

every_format = pytest.mark.parametrize("suffix", [".toml", ".pnml", ".pnpro"])


def positions(net):
    nodes = [*net.places.values(), *net.transitions.values()]
    return {node.name: node.position for node in nodes if node.position}


def bends(net):
    return {
        (name, kind, place): list(route)
        for name, transition in net.transitions.items()
        for kind, by_place in transition.bends.items()
        for place, route in by_place.items()
    }


def drawn(spare=(7.3, -20)):
    net = ps.Net("drawn", {"rate": 2})
    net.place("up", 1, position=(100, 100))
    net.place("down", capacity=1, position=(300, 100))
    net.place("spare", position=spare)
    net.transition(
        "fail",
        ps.Exponential("rate"),
        inputs="up",
        outputs="down",
        inhibitors="spare",
        position=(200, 100),
        bends={"inhibitors": {"spare": [(200.25, -20)]}},
    )
    way_back = {"inputs": {"down": [(300, 0)]}, "outputs": {"up": [(150, 0), (100, 50)]}}
    net.transition("mend", inputs="down", outputs="up", position=(0, 0), bends=way_back)
    return net


@every_format
@pytest.mark.parametrize(
    "net", [drawn(), drawn(spare=None), repairable()], ids=["whole", "part", "none"]
)
def test_a_whole_a_partial_and_no_layout_come_back(tmp_path, suffix, net):
    ps.save(net, path := tmp_path / f"net{suffix}")
    loaded = ps.load(path)
    assert (positions(loaded), bends(loaded)) == (positions(net), bends(net))


def test_the_grid_of_an_earlier_file_is_no_layout():
    assert not positions(ps.load(DATA / "version-1.pnml"))


def test_other_tools_see_the_layout_in_our_pnml(files):
    net = drawn(spare=None)
    ps.save(net, path := files.folder / "net.pnml")
    plain = files.load(re.sub("<toolspecific.*</toolspecific>", "", path.read_text(), flags=re.S))
    found = positions(plain)
    _x, y = found.pop("spare")
    assert found == positions(net) and bends(plain) == bends(net) and y > 100


def test_what_an_editor_moves_in_our_pnml_stays_moved(files):
    ps.save(drawn(), path := files.folder / "net.pnml")
    text = path.read_text().replace('x="300"', 'x="350"')
    for_capacity = 'source="down" target="fail" type="inhibitor">'
    assert for_capacity in text
    bend = '<graphics><position x="1" y="1"/></graphics>'
    net = files.load(text.replace(for_capacity, for_capacity + bend))
    assert net == drawn() and positions(net) == positions(drawn()) | {"down": (350, 100)}
    assert bends(net) == bends(drawn()) | {("mend", "inputs", "down"): [(350, 0)]}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("position = [1]", "position must be two numbers"),
        ('position = "1, 2"', "'position' must be a list"),
        ("bends = { outputs = { up = [[1, 2]] } }", "no such arc for the place 'up'"),
    ],
)
def test_mistakes_in_a_toml_layout(files, line, cause):
    message = files.refusal(f'format = 1\n[places]\nup = 1\n[[transition]]\nname = "t"\n{line}')
    assert "line 6:" in message and cause in message


def test_greatspn_gives_corners_in_units_of_16_pixels(files):
    nodes = (
        '<transition name="t" type="EXP" x="5.55" y="1" rotation="1.57"/>'
        '<transition name="u" type="IMM" x="5.85" y="4" height="4"/>'
    )
    edge = '<arc tail="a" head="u" kind="INPUT"><point x="2" y="5"/><point x="3" y="6"/></arc>'
    net = files.load(pnpro(nodes, edge))
    assert positions(net) == {"a": (32, 32), "t": (96, 32), "u": (96, 96)}
    assert bends(net) == {("u", "inputs", "a"): [(32, 80), (48, 96)]}
    assert not bends(files.load(pnpro(nodes, edge.replace("kind", 'broken="true" kind'))))


def at(*points):
    return "<graphics>" + "".join(f'<position x="{x}" y="{y}"/>' for x, y in points) + "</graphics>"


def path(x="x", y="y"):
    return "".join(f'<arcpath {x}="{n}" {y}="{n + 1}"/>' for n in (10, 50, 90))


@pytest.mark.parametrize(
    ("transition", "arc", "centre"),
    [
        (f">{at((100, 20))}", at((50, 51)), (100, 20)),
        (f">{at((100, 20))}", path(), (115, 35)),
        (' positionX="100" positionY="20">', path("xCoord", "yCoord"), (115, 35)),
        (f'>{at((100, 20))}<toolspecific tool="WoPeD"/>', at((50, 51)), (120, 40)),
    ],
    ids=["ISO", "PIPE", "TAPAAL", "WoPeD"],
)
def test_each_dialect_of_pnml(files, transition, arc, centre):
    place = f'<place id="c">{at((0, 0))}</place>'
    joined = f'<transition id="t"{transition}</transition><arc source="t" target="c">{arc}</arc>'
    net = files.load(pnml(place + joined))
    assert net.transitions["t"].position == centre
    assert bends(net) == {("t", "outputs", "c"): [(50, 51)]}


def test_pages_do_not_overlap(files):
    def page(n):
        return (
            f'<page id="g{n}"><place id="p{n}">{at((0, 0))}</place>'
            f'<transition id="t{n}">{at((200, 100))}</transition>'
            f'<referencePlace id="r{n}" ref="p0">{at((50, 50))}</referencePlace>'
            f'<arc source="p{n}" target="t{n}">{at((200, 0))}</arc>'
            + (f'<arc source="t{n}" target="r{n}">{at((50, 100))}</arc>' if n else "")
            + "</page>"
        )

    net = files.load(pnml("".join(map(page, range(5)))))
    corners = [net.places[f"p{n}"].position for n in range(5)]
    assert corners[0] == (0, 0)
    for (x, y), (other_x, other_y) in combinations(corners, 2):
        assert abs(x - other_x) > 200 or abs(y - other_y) > 100
    for n, (x, y) in enumerate(corners):
        assert net.transitions[f"t{n}"].position == (x + 200, y + 100)
        assert net.transitions[f"t{n}"].bends == {"inputs": {f"p{n}": ((x + 200, y),)}}


def test_a_shared_place_stands_in_the_first_component_that_shows_it(files):
    component = (
        '<net id="{}" active="true"><place id="s" name="pool" positionX="{}" positionY="0"/>'
        '<transition id="t" name="t" positionX="90" positionY="0"/>'
        '<arc source="s" target="t"/></net>'
    ).format
    both = component("A", 0) + component("B", 30)
    found = positions(files.load(f'<pnml><shared-place name="pool"/>{both}</pnml>'))
    assert (found["pool"], found["A.t"]) == ((15, 15), (105, 15)) and found["B.t"][0] > 105


@pytest.mark.parametrize(
    ("points", "kept"),
    [
        ([(0, 0), (0, 0)], []),
        ([(0, 0), (0, 0), (50, 0)], ["p0", "p2"]),
        ([("NaN", 0), ("1,5", 0), ("1e99", 0), ("", 0), (5, 5)], ["p4"]),
    ],
)
def test_piles_and_bad_points_are_passed_over(files, points, kept):
    places = "".join(f'<place id="p{n}">{at(point)}</place>' for n, point in enumerate(points))
    assert list(positions(files.load(pnml(places)))) == kept
