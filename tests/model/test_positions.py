"""Positions and bends: they are kept, checked, and no part of what a net means."""

import math
import pickle

import pytest

import petrisis as ps

BENDS = {"inputs": {"up": [(10, 20), [30, 20]]}, "outputs": {"crew": [(5, 5)]}}


def pump(position=None, bends=None):
    net = ps.Net("pump", {"rate": 1e-3})
    net.place("up", 1, position=position)
    net.place("crew")
    law = ps.Exponential("rate")
    net.transition("fail", law, inputs="up", outputs="crew", position=position, bends=bends)
    return net


def test_copies_keep_the_layout():
    net = pump([0, -4.5], BENDS)
    for kept in (net, net.copy(), net.with_parameters(rate=1), pickle.loads(pickle.dumps(net))):
        assert kept.places["up"].position == kept.transitions["fail"].position == (0, -4.5)
        assert kept.transitions["fail"].bends["inputs"]["up"] == ((10, 20), (30, 20))


def test_an_included_net_keeps_its_layout_except_towards_shared_places():
    plant = ps.Net()
    plant.place("crew")
    plant.include(pump((1, 2), BENDS), "A", places="crew")
    assert plant.places["A.up"].position == (1, 2)
    assert plant.transitions["A.fail"].bends == {"inputs": {"A.up": ((10, 20), (30, 20))}}


def test_the_layout_is_no_part_of_equality():
    laid_out, plain = pump((1, 2), BENDS), pump()
    assert laid_out == plain
    assert hash(laid_out.transitions["fail"]) == hash(plain.transitions["fail"])


def test_the_repr_shows_only_a_layout_that_is_set():
    assert repr(pump().transitions["fail"]).endswith("group=())")
    assert repr(pump((0, 0)).places["up"]).endswith("group=(), position=(0.0, 0.0))")


@pytest.mark.parametrize(
    "position", [3, "12", (1,), (1, 2, 3), (1, "2"), (1, math.nan), (True, 1), {1, 2}, (1e30, 0)]
)
def test_a_bad_position_is_refused(position):
    with pytest.raises(ps.ModelError, match=r"place 'up'.*position must be"):
        pump(position)


@pytest.mark.parametrize(
    ("bends", "cause"),
    [
        ([(1, 2)], "must be a mapping"),
        ({"input": {}}, "unknown kind of arc 'input'"),
        ({"inputs": [(1, 2)]}, "for the name of each place"),
        ({"inputs": {"crew": [(1, 2)]}}, "no such arc for the place 'crew'"),
        ({"inputs": {"up": 3}}, "needs a list of points"),
        ({"inputs": {"up": (1, 2)}}, "must be two numbers"),
    ],
)
def test_bad_bends_are_refused(bends, cause):
    with pytest.raises(ps.ModelError, match=f"transition 'fail'.*{cause}"):
        pump(bends=bends)
