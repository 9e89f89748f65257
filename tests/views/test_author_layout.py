"""A net with positions is drawn as its author drew it, and still nothing overlaps."""

import random
from itertools import combinations

import numpy as np
import pytest
from support.pictures import Picture

import petrisis as ps

RING = {"up": (0, 0), "fail": (60, 0), "down": (120, 0), "test": (120, 50)}
RING |= {"found": (60, 50), "mend": (0, 50)}


def pump(at=RING, bends=None):
    """Its texts are much longer than the gaps between its nodes."""
    net = ps.Net("pump", {"lambda_dangerous": 1e-3})
    for name in ("up", "down", "found", "crew"):
        net.place(name, int(name in ("up", "crew")), position=at.get(name))
    law = ps.Exponential("2 * lambda_dangerous")
    net.transition("fail", law, inputs="up", outputs="down", position=at.get("fail"))
    net.transition(
        "test", ps.Periodic("1y"), inputs=["down", "crew"], outputs={"found": 2},
        inhibitors="found", predicate="up == 0 and found < 2", position=at.get("test"),
    )  # fmt: skip
    net.transition(
        "mend", law, inputs="found", outputs=["up", "crew"], position=at.get("mend"), bends=bends
    )
    return net


def centres(net, picture):
    """By name, with y running down again."""
    keys = {f"p{i}": name for i, name in enumerate(net.places)}
    keys |= {f"t{i}": name for i, name in enumerate(net.transitions)}
    return {
        keys[key]: complex(left + right, -bottom - top) / 2
        for key, (left, bottom, right, top) in picture.symbols.values()
    }


def scale_of(drawn, given, prefix=""):
    """The one factor by which all the given positions were enlarged."""
    ratios = [
        (drawn[prefix + a] - drawn[prefix + b]) / (complex(*given[a]) - complex(*given[b]))
        for a, b in combinations(given, 2)
    ]
    assert ratios == pytest.approx([abs(ratios[0])] * len(ratios), rel=0.01)
    return abs(ratios[0])


def clean(net, **options):
    picture = Picture(ps.draw(net, **options))
    assert picture.faults() == []
    return picture


@pytest.mark.parametrize("unit", [0.01, 1, 1000])
def test_the_picture_is_the_authors_in_any_unit(unit):
    at = {name: (unit * x, unit * y) for name, (x, y) in (RING | {"crew": (60, 110)}).items()}
    net = pump(at)
    assert 100 < 120 * unit * scale_of(centres(net, clean(net)), at) < 800


def test_positions_are_points_if_there_is_room():
    at = {name: (4 * x, 4 * y) for name, (x, y) in RING.items()}
    net = pump(at)
    assert scale_of(centres(net, clean(net)), at) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("order", [1, -1])
def test_an_arc_passes_its_bends_even_if_they_are_listed_backwards(order):
    bends = [(-80, 50), (-80, 0)]
    net = pump(bends={"outputs": {"up": bends[::order]}})
    picture = clean(net)
    drawn = centres(net, picture)
    scale = scale_of(drawn, RING)
    names = {number: key for number, (key, _) in picture.symbols.items()}
    (points,) = (p for tail, head, p in picture.arcs if (names[tail], names[head]) == ("t2", "p0"))
    line = points[:, 0] - 1j * points[:, 1]
    misses = [abs(line - drawn["up"] - scale * complex(*bend)) for bend in bends]
    assert max(map(min, misses)) < 6 and misses[0].argmin() < misses[1].argmin()


def test_nodes_without_a_position_go_near_their_neighbours():
    at = {name: RING[name] for name in ("up", "down", "found")}
    net = pump(at)
    net.place("apart")
    drawn = centres(net, clean(net))
    scale = scale_of(drawn, at)
    assert abs(drawn["fail"] - (drawn["up"] + drawn["down"]) / 2) < 100 * scale


def test_one_position_for_all_is_no_layout_and_auto_ignores_any():
    plain = ps.draw(pump({})).dot
    assert ps.draw(pump(dict.fromkeys([*RING, "crew"], (5, 5)))).dot == plain
    assert ps.draw(pump(), layout="auto").dot == plain != ps.draw(pump()).dot


def test_included_copies_keep_their_shape_in_boxes_of_their_own():
    pair, plant = ps.Net("pair"), ps.Net("plant")
    for outer, inner, names in (pair, pump(), "AB"), (plant, pair, "XY"):
        outer.place("crew", 1)
        for name in names:
            outer.include(inner, name, places="crew")
    picture = clean(plant)
    assert len(picture.groups) == 6
    for prefix in ("X.A.", "X.B.", "Y.A.", "Y.B."):
        scale_of(centres(plant, picture), RING, prefix)


def scattered(seed):
    """Nodes on a tight grid, of which some share a spot, with arcs to their near neighbours."""
    rng, net = random.Random(seed), ps.Net("scattered")
    spots = np.array([(40 * rng.randrange(10), 40 * rng.randrange(8)) for _ in range(30)])
    places = [net.place(f"place {i}", position=spot) for i, spot in enumerate(spots[:15])]
    for index, spot in enumerate(spots[15:]):
        near = [places[i] for i in np.argsort(abs(spots[:15] - spot).sum(axis=1))[:5]]
        net.transition(
            f"t{index}",
            rng.choice([None, ps.Exponential(2e-6)]),
            inputs={rng.choice(near): rng.choice([1, 1, 3])},
            outputs=rng.sample(near, 2),
            predicate=rng.choice([None, f"{near[0]} == 0"]),
            position=spot,
        )
    return net


@pytest.mark.parametrize("seed", range(3))
def test_a_crowded_layout(seed):
    clean(scattered(seed))


def test_a_game_has_the_same_layout():
    game = ps.TokenGame(pump(), seed=1)
    game.fire("fail")
    scale_of(centres(game.net, clean(game)), RING)
