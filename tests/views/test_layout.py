"""Nothing overlaps. The measures are Graphviz's own, taken from the finished diagram."""

import json
import random
from itertools import combinations

import numpy as np
import pytest
from support.nets import net_with
from support.random_nets import random_net

import petrisis as ps
from petrisis.views.rendering import render

BEZIER = np.array(
    [[(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3] for t in np.linspace(0, 1, 60)]
)


def numbers(text):
    return [float(number) for number in text.split(",")]


class Picture:
    """Boxes are (left, bottom, right, top)."""

    def __init__(self, diagram):
        drawn = json.loads(render(diagram.dot, "json"))
        self.texts, self.symbols, self.groups, self.owned = [], {}, [], []
        for item in drawn["objects"]:
            kind = item.get("class", "").split()
            if "bb" in item:
                self.groups.append((numbers(item["bb"]), item["nodes"]))
            elif kind[:1] == ["text"]:
                self.texts.append(text_box(item))
                self.owned += [(self.texts[-1][1], owner[3:]) for owner in kind[1:]]
            elif kind[:1] in (["place"], ["transition"]):
                x, y = numbers(item["pos"])
                w, h = 36 * float(item["width"]), 36 * float(item["height"])
                self.symbols[item["_gvid"]] = (item["name"], (x - w, y - h, x + w, y + h))
        self.arcs = [(e["tail"], e["head"], samples(e)) for e in drawn.get("edges", [])]

    def faults(self):
        boxes = [*self.texts, *self.symbols.values()]
        found = [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if meet(one, other)]
        for tail, head, points in self.arcs:
            others = [symbol for key, symbol in self.symbols.items() if key not in (tail, head)]
            found += [("arc", name) for name, box in self.texts + others if crosses(points, box)]
        for group, members in self.groups:
            found += [("side", name) for name, b in boxes if meet(b, group) and not holds(group, b)]
            for key, (name, box) in self.symbols.items():
                found += [("wrong box", name)] * (holds(group, box) != (key in members))
        for (one, _), (other, _) in combinations(self.groups, 2):
            nested = holds(one, other) or holds(other, one)
            found += [("boxes", one, other)] * (meet(one, other) and not nested)
        return found


def text_box(item):
    font, text = (next(op for op in item["_ldraw_"] if op["op"] == kind) for kind in "FT")
    x, y = text["pt"]
    left = x - text["width"] * {"l": 0, "c": 0.5, "r": 1}[text["align"]]
    size = font["size"]
    return text["text"], (left, y - 0.21 * size, left + text["width"], y + 0.75 * size)


def samples(edge):
    points = np.array(next(op["points"] for op in edge["_draw_"] if op["op"] == "b"))
    heads = [op.get("points", []) for end in ("_hdraw_", "_tdraw_") for op in edge.get(end, [])]
    curves = [BEZIER @ points[at : at + 4] for at in range(0, len(points) - 1, 3)]
    return np.vstack([*curves, *filter(None, heads)])


def meet(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def holds(outer, b):
    return outer[0] <= b[0] and outer[1] <= b[1] and b[2] <= outer[2] and b[3] <= outer[3]


def crosses(points, box):
    x, y = points.T
    return ((box[0] < x) & (x < box[2]) & (box[1] < y) & (y < box[3])).any()


def grouped_net(seed, transitions=25):
    """Nested groups, long texts, and arcs that go from any group to any other."""
    rng, net = random.Random(seed), ps.Net("grouped")
    groups = [(), ("A",), ("A", "inner"), ("Channel B",), ("A long title for a group",), ("D", "E")]
    places = [
        net.place(f"place_{i}", (rng.random() < 0.3 and 1) or 0, group=rng.choice(groups))
        for i in range(transitions * 2 // 3)
    ]
    for i in range(transitions):
        inputs, outputs = (rng.sample(places, rng.randint(0, 2)) for _ in range(2))
        net.transition(
            f"t{i}",
            rng.choice([None, ps.Exponential(2e-6)]),
            inputs={place: rng.choice([1, 1, 1, 2]) for place in inputs},
            outputs=outputs,
            predicate=" and ".join(f"{p} == 0" for p in rng.sample(places, rng.randint(1, 6))),
            group=net.places[inputs[0]].group if inputs else rng.choice(groups),
        )
    return net


@pytest.mark.parametrize(
    "number, form", [(1, "inhibitor"), (1, "predicates"), (2, "predicates"), (3, "predicates")]
)
def test_the_strategies(number, form):
    picture = Picture(ps.draw(ps.sis.strategy(number, form=form), legend=True))
    assert picture.faults() == []
    assert len(picture.groups) == 3 and len(picture.texts) > 24


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [random_net, grouped_net])
def test_random_nets(make, seed):
    assert Picture(ps.draw(make(seed), legend=True)).faults() == []


def test_awkward_names(awkward):
    assert Picture(ps.draw(awkward)).faults() == []


def test_each_text_is_beside_its_symbol():
    picture = Picture(ps.draw(grouped_net(0)))
    symbols = dict(picture.symbols.values())
    gaps = [max(box[0] - symbols[key][2], symbols[key][0] - box[2]) for box, key in picture.owned]
    assert 4 < min(gaps) <= max(gaps) < 10


def test_the_check_itself_sees_an_overlap():
    picture = Picture(ps.draw(ps.sis.strategy(1)))
    x, y = picture.arcs[0][2][30]
    picture.texts += [("one", (x - 2, y - 2, x + 2, y + 2)), ("other", (x, y, x + 3, y + 3))]
    assert {("one", "other"), ("arc", "one")} <= set(picture.faults())


def test_the_layout_is_the_same_in_every_state():
    game = ps.TokenGame(ps.sis.strategy(3), seed=1)
    before = Picture(ps.draw(game))
    game.fire("t_DU")
    assert list(Picture(ps.draw(game)).symbols.values()) == list(before.symbols.values())


def test_like_sub_nets_come_in_their_order():
    unit = net_with(up=1, down=0, crew=0)
    unit.transition("fail", ps.Exponential(1), inputs=["up", "crew"], outputs="down")
    unit.transition("mend", ps.Exponential(1), inputs="down", outputs=["up", "crew"])
    plant = net_with(crew=1)
    for name in "ABCDE":
        plant.include(unit, name, places="crew")
    symbols = dict(Picture(ps.draw(plant)).symbols.values())
    bars = [symbols[f"t{2 * number}"] for number in range(5)]
    assert bars == sorted(bars, key=lambda box: (-box[1], box[0]))


def test_arcs_that_come_in_from_above_miss_the_title():
    net = net_with(source=1)
    net.place("target", group="A title much wider than the place")
    for number in range(3):
        net.transition(f"t{number}", inputs="source", outputs="target")
    assert Picture(ps.draw(net)).faults() == []


def test_a_voted_group():
    ccf = ps.sis.MultipleGreekLetter(0.1, 0.3)
    group = ps.sis.KooN(2, 3, lambda_du=2e-6, lambda_dd=3e-6, tau=8760, mrt=8, strategy=3, ccf=ccf)
    assert Picture(ps.draw(group.net())).faults() == []
