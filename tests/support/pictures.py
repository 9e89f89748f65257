"""What a finished diagram shows where, by Graphviz's own measures."""

import json
from itertools import combinations

import numpy as np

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
            elif kind[:1] == ["text"] and not item["name"].startswith("tree"):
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
