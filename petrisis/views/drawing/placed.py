"""A finished layout: where each symbol, text, arc and box is, whoever chose that."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from petrisis.views.drawing.lettering import Lines, Side, Widths, height_of, width_of
from petrisis.views.drawing.notation import Arc, GroupPath, Symbol

HEAD_LENGTH = 8.0  # The length of an arrowhead, and the width of an inhibitor's circle.

_HALO_EXTRA_LENGTH = 9.0
_HALO_THICKNESS = 20.0


class Box(NamedTuple):
    """A rectangle."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def centre(self) -> complex:
        return complex(self.left + self.right, self.top + self.bottom) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def moved(self, step: complex) -> "Box":
        x, y = step.real, step.imag
        return Box(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def grown(self, margin: float) -> "Box":
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def holds(self, point: complex) -> bool:
        return self.left < point.real < self.right and self.top < point.imag < self.bottom

    def meets(self, other: "Box") -> bool:
        meets_in_x = self.left < other.right and other.left < self.right
        return meets_in_x and self.top < other.bottom and other.top < self.bottom


def box_at(centre: complex, width: float = 0.0, height: float = 0.0) -> Box:
    return Box(-width / 2, -height / 2, width / 2, height / 2).moved(centre)


def box_around(boxes: list[Box]) -> Box:
    """The smallest box that holds them all."""
    if not boxes:
        return box_at(0j)
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


def halo_around(bar: Box) -> Box:
    """The mark that a bar gets while its transition is enabled."""
    if bar.width < bar.height:
        return box_at(bar.centre, _HALO_THICKNESS, bar.height + _HALO_EXTRA_LENGTH)
    return box_at(bar.centre, bar.width + _HALO_EXTRA_LENGTH, _HALO_THICKNESS)


class Text(NamedTuple):
    """Lines that stand on one side of `anchor`, which is at the height of their top."""

    lines: Lines
    anchor: complex
    side: Side = Side.RIGHT

    def box(self, widths: Widths) -> Box:
        width, height = width_of(self.lines, widths), height_of(self.lines)
        return box_at(self.anchor + complex(self.side * width, height) / 2, width, height)

    def moved(self, step: complex) -> "Text":
        return self._replace(anchor=self.anchor + step)


class Shape(NamedTuple):
    """A symbol with its text. `group` is the innermost of its groups that has a box."""

    symbol: Symbol
    group: GroupPath
    box: Box
    text: Text


@dataclass(frozen=True)
class Route:
    """A chain of cubic Bézier curves in the direction of the arc, and the tips of its heads."""

    arc: Arc
    points: tuple[complex, ...]  # The start, and then two control points and an end for each curve.
    tail_tip: complex | None  # Only an arc that points both ways has one.
    head_tip: complex

    @property
    def joints(self) -> tuple[complex, ...]:
        """The points that the arc goes through, without the control points."""
        return self.points[::3]

    def moved(self, step: complex) -> "Route":
        points = tuple(point + step for point in self.points)
        tail_tip = None if self.tail_tip is None else self.tail_tip + step
        return replace(self, points=points, tail_tip=tail_tip, head_tip=self.head_tip + step)


@dataclass
class Layout:
    """All that a sketch shows. `texts` are the multiplicities and the titles of the boxes."""

    widths: Widths
    shapes: list[Shape] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    boxes: dict[GroupPath, Box] = field(default_factory=dict)

    def extent(self) -> Box:
        """The box around everything."""
        texts = [*self.texts, *(shape.text for shape in self.shapes)]
        return box_around(
            [
                *self.boxes.values(),
                *(shape.box for shape in self.shapes),
                *(text.box(self.widths) for text in texts),
                *(box_at(point) for route in self.routes for point in route.joints),
            ]
        )

    def add(self, other: "Layout", step: complex) -> None:
        """Take in another layout, moved by a step."""
        self.widths = {**self.widths, **other.widths}
        for shape in other.shapes:
            moved = shape._replace(box=shape.box.moved(step), text=shape.text.moved(step))
            self.shapes.append(moved)
        self.routes += [route.moved(step) for route in other.routes]
        self.texts += [text.moved(step) for text in other.texts]
        self.boxes |= {group: box.moved(step) for group, box in other.boxes.items()}
