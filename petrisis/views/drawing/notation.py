"""What a diagram shows of each place, transition and arc, in the notation of IEC 62551."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from petrisis.model.delays import Delay, Deterministic, Exponential, Periodic, Value
from petrisis.model.elements import Place, Transition
from petrisis.model.expressions.lexer import is_plain
from petrisis.model.listing import assertion_text, predicate_text
from petrisis.model.net import Net
from petrisis.views.drawing.lettering import Line, Lines, narrowed, wrapped
from petrisis.views.drawing.neighbours import connected_sets, neighbours_in
from petrisis.views.drawing.selection import Part

# The names of a group and of those that hold it, outermost first. It is () outside all groups.
GroupPath = tuple[str, ...]
BarKind = Literal["immediate", "exponential", "constant", "other"]
# "both" stands for an input and an output of the same multiplicity, drawn as one arc.
ArcKind = Literal["input", "output", "inhibitor", "both"]

PLACE_RADIUS = 16.0
BAR_LENGTH = 34.0
BAR_THICKNESS = {"immediate": 2.0, "exponential": 10.0, "constant": 10.0, "other": 10.0}
TOKEN_RADIUS = 3.4
# Where the bullets sit, from the centre of a place. More tokens than this are shown as a number.
BULLETS: dict[int, list[tuple[float, float]]] = {
    0: [],
    1: [(0, 0)],
    2: [(-5.2, 0), (5.2, 0)],
    3: [(0, -5.8), (-5.2, 3.4), (5.2, 3.4)],
    4: [(-5, -5), (5, -5), (-5, 5), (5, 5)],
    5: [(0, 0), (-6.3, -6.3), (6.3, -6.3), (-6.3, 6.3), (6.3, 6.3)],
}

# A delay or an assertion is a formula, and reads better on longer lines than other texts.
_DELAY_COLUMNS = 38
_ASSERTION_COLUMNS = 34
# A count must fit inside a place. So a long one gets an exponent, and its font shrinks.
_LEAST_COUNT_WITH_EXPONENT = 10**7
_LARGEST_COUNT_SIZE = 13.0
_COUNT_SIZE_TIMES_LENGTH = 46


@dataclass(frozen=True)
class Symbol:
    """The circle of a place or the bar of a transition, with the text beside it."""

    key: str  # "p" or "t", and then the element's index in the net.
    name: str
    kind: Literal["place"] | BarKind
    group: GroupPath
    lines: Lines
    starts_marked: bool = False
    cut: bool = False  # Whether it is a place with arcs to transitions that are left out.
    position: complex | None = None  # Where the author put it.

    @property
    def is_place(self) -> bool:
        return self.kind == "place"


@dataclass(frozen=True)
class Arc:
    """An arc between the symbols with the keys `place` and `transition`."""

    place: str
    transition: str
    kind: ArcKind
    lines: Lines  # Its multiplicity, unless that is 1.
    bends: tuple[complex, ...] = ()  # The author's, from the place to the transition.

    @property
    def tail(self) -> str:
        """The key of the symbol at which the arc starts."""
        return self.transition if self.kind == "output" else self.place

    @property
    def head(self) -> str:
        """The key of the symbol that the arc points to."""
        return self.place if self.kind == "output" else self.transition


@dataclass(frozen=True)
class Sketch:
    """All that decides a layout. The state of a game is no part of it."""

    symbols: tuple[Symbol, ...]
    arcs: tuple[Arc, ...]

    def connected_parts(self, depth: int) -> "list[Sketch]":
        """Split the sketch where no arc joins it. The parts come in the order of the net.

        A group at `depth` is never split. The outermost groups are at depth 1.
        """
        pairs = [(arc.place, arc.transition) for arc in self.arcs]
        first_in: dict[GroupPath, str] = {}
        for symbol in self.symbols:
            if len(symbol.group) >= depth:
                pairs.append((symbol.key, first_in.setdefault(symbol.group[:depth], symbol.key)))
        symbols = {symbol.key: symbol for symbol in self.symbols}
        sets = connected_sets(list(symbols), neighbours_in(pairs))
        number_of = {key: number for number, keys in enumerate(sets) for key in keys}
        arcs = defaultdict(list)
        for arc in self.arcs:
            arcs[number_of[arc.place]].append(arc)
        return [
            Sketch(tuple(symbols[key] for key in keys), tuple(arcs[number]))
            for number, keys in enumerate(sets)
        ]

    def restricted(self, keys: Container[str]) -> "Sketch":
        """These symbols, and the arcs between them."""
        return Sketch(
            tuple(symbol for symbol in self.symbols if symbol.key in keys),
            tuple(arc for arc in self.arcs if arc.place in keys and arc.transition in keys),
        )

    def without_positions(self) -> "Sketch":
        """The same sketch, as if its author had placed nothing."""
        return Sketch(tuple(replace(symbol, position=None) for symbol in self.symbols), self.arcs)

    def lines(self) -> Iterator[Line]:
        """Every line of text, the titles of groups included."""
        for arc in self.arcs:
            yield from arc.lines
        for symbol in self.symbols:
            yield from symbol.lines
            for group in enclosing_groups(symbol.group):
                yield from group_title(group)

    def with_narrow_text(self) -> "Sketch":
        """The same sketch, with each long line broken in two."""
        return Sketch(
            tuple(replace(symbol, lines=narrowed(symbol.lines)) for symbol in self.symbols),
            tuple(replace(arc, lines=narrowed(arc.lines)) for arc in self.arcs),
        )


def sketch_of(net: Net, part: Part) -> Sketch:
    """The symbols and arcs of a part of a net. A symbol has the same key in every part."""
    place_keys = {name: f"p{index}" for index, name in enumerate(net.places)}
    symbols = [
        _place_symbol(place_keys[name], place, cut=name in part.cut)
        for name, place in net.places.items()
        if name in part.places
    ]
    arcs: list[Arc] = []
    for index, transition in enumerate(net.transitions.values()):
        if transition.name in part.transitions:
            key = f"t{index}"
            symbols.append(_transition_symbol(key, transition))
            for place, kind, count in _arcs(transition):
                bends = _bends(transition, place, kind)
                arcs.append(Arc(place_keys[place], key, kind, _multiplicity(count), bends))
    return Sketch(tuple(symbols), tuple(arcs))


def enclosing_groups(group: GroupPath) -> list[GroupPath]:
    """The group and those that hold it, outermost first."""
    return [group[:depth] for depth in range(1, len(group) + 1)]


def outermost_group(group: GroupPath) -> GroupPath:
    return group[:1]


def parent_group(group: GroupPath) -> GroupPath:
    return group[:-1]


def group_title(group: GroupPath) -> Lines:
    """The text at the top of a group's box: its own name, without those of the outer groups."""
    return wrapped(group[-1], "group")


def count_text(tokens: int) -> str:
    """A number of tokens that is too large for bullets, such as "250" or "1.2e7"."""
    if tokens < _LEAST_COUNT_WITH_EXPONENT:
        return str(tokens)
    mantissa, exponent = f"{tokens:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def count_size(text: str) -> float:
    """The size of font, in points, at which a count fits inside a place."""
    return min(_LARGEST_COUNT_SIZE, _COUNT_SIZE_TIMES_LENGTH / len(text))


def value_text(value: Value) -> str:
    """A value as a diagram shows it. An expression stays as it was written."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int):
        return str(value)
    if value == math.inf:
        return "∞"
    return f"{value:.10g}".replace("e-0", "e-")


def _place_symbol(key: str, place: Place, cut: bool) -> Symbol:
    lines = _heading(place)
    if place.capacity is not None:
        lines += wrapped(f"capacity = {place.capacity}")
    starts_marked = place.tokens != 0
    return Symbol(
        key, place.name, "place", place.group, lines, starts_marked, cut, _position(place)
    )


def _transition_symbol(key: str, transition: Transition) -> Symbol:
    lines = _heading(transition)
    if transition.delay is not None:
        lines += wrapped(_delay_text(transition.delay), columns=_DELAY_COLUMNS)
    lines += wrapped(", ".join(_options(transition)))
    if transition.predicate is not None:
        lines += wrapped(predicate_text(transition.predicate), "predicate")
    assertions = "\n".join(map(assertion_text, transition.assertions))
    lines += wrapped(assertions, "assertion", _ASSERTION_COLUMNS)
    kind, position = _bar_kind(transition.delay), _position(transition)
    return Symbol(key, transition.name, kind, transition.group, lines, position=position)


def _position(element: Place | Transition) -> complex | None:
    return None if element.position is None else complex(*element.position)


def _bends(transition: Transition, place: str, kind: ArcKind) -> tuple[complex, ...]:
    """The bends of an arc, from its place. One that points both ways takes those of its input."""
    table = {"output": "outputs", "inhibitor": "inhibitors"}.get(kind, "inputs")
    if table not in transition.bends or place not in transition.bends[table]:
        return ()
    bends = tuple(complex(*point) for point in transition.bends[table][place])
    return bends[::-1] if kind == "output" else bends


def _heading(element: Place | Transition) -> Lines:
    """The element's name, and its label if that says something else."""
    lines = wrapped(element.name, "name")
    if element.label != element.name:
        lines += wrapped(element.label, "label")
    return lines


def _bar_kind(delay: Delay | None) -> BarKind:
    if delay is None:
        return "immediate"
    if isinstance(delay, Exponential):
        return "exponential"
    if isinstance(delay, Deterministic | Periodic):
        return "constant"
    return "other"


def _delay_text(delay: Delay) -> str:
    """The arguments of a delay, and its name too where the kind of bar does not tell it."""
    text = ", ".join(f"{name} = {value_text(value)}" for name, value in delay.arguments.items())
    if _bar_kind(delay) == "other":
        return f"{type(delay).__name__}({text})"
    return text


def _options(transition: Transition) -> Iterator[str]:
    """The settings that differ from their defaults."""
    if transition.priority:
        yield f"priority = {transition.priority}"
    if transition.weight != 1 and transition.delay is None:
        yield f"weight = {value_text(transition.weight)}"
    if transition.servers != 1:
        yield f"servers = {value_text(transition.servers)}"
    if transition.memory:
        yield "memory"


def _multiplicity(count: int | str) -> Lines:
    """The text beside an arc. An expression gets a ×, or it would read like the arc's name."""
    if isinstance(count, str):
        return wrapped(f"× {count}" if is_plain(count) else f"× ({count})")
    return () if count == 1 else wrapped(str(count))


def _arcs(transition: Transition) -> Iterator[tuple[str, ArcKind, int | str]]:
    """The place, the kind and the multiplicity of each arc of a transition."""
    outputs = transition.outputs
    both = {place for place, count in transition.inputs.items() if outputs.get(place) == count}
    for place, count in transition.inputs.items():
        yield place, "both" if place in both else "input", count
    for place, count in outputs.items():
        if place not in both:
            yield place, "output", count
    for place, count in transition.inhibitors.items():
        yield place, "inhibitor", count
