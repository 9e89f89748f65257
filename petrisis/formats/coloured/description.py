"""A coloured net as plain data. The front ends write it, and the unfolder reads it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from petrisis.formats.coloured.guards import ALWAYS, Guard
from petrisis.formats.coloured.multisets import Multiset
from petrisis.formats.coloured.sorts import Colour, Sort
from petrisis.formats.coloured.terms import Binding, Term
from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError

Counts = Mapping[Colour, Value]  # A number of tokens may be one of our expressions.


@dataclass(eq=False)
class Place:
    """Each colour in `tokens` gets a place, even if its number of tokens is 0."""

    name: str
    sort: Sort
    tokens: Counts
    group: tuple[str, ...] = ()
    line: int | None = None

    @property
    def title(self) -> str:
        return f"place {self.name!r}"


@dataclass
class Arc:
    """`tokens` gives what a binding moves. A binding is left out if it raises `OutOfRangeError`.

    Each term in `sure` gives a colour that the arc moves in every binding.
    """

    place: Place
    tokens: Callable[[Binding], Counts]
    sure: Sequence[Term] = ()


@dataclass
class Inhibitor:
    """Given a binding and the colours that the place can hold, `forbidden` gives multisets.

    The binding is disabled while the place holds the whole of any one of them.
    """

    place: Place
    forbidden: Callable[[Binding, Collection[Colour]], Iterable[Counts]]


@dataclass(eq=False)
class Transition:
    """`arguments` gives those of `Net.transition` for a binding, apart from the arcs."""

    name: str
    arguments: Callable[[Binding], dict[str, Any]]
    variables: dict[str, Sort] = field(default_factory=dict)
    guard: Guard = ALWAYS
    inputs: list[Arc] = field(default_factory=list)
    outputs: list[Arc] = field(default_factory=list)
    inhibitors: list[Inhibitor] = field(default_factory=list)
    group: tuple[str, ...] = ()
    line: int | None = None

    @property
    def title(self) -> str:
        return f"transition {self.name!r}"

    def connect(self, kind: str, place: Place, multiset: Multiset) -> None:
        """Add an arc to the "inputs", the "outputs" or the "inhibitors"."""
        if kind == "inhibitors":
            self.inhibitors.append(each_colour_inhibits(place, multiset.tokens))
        else:
            arcs = self.inputs if kind == "inputs" else self.outputs
            arcs.append(Arc(place, multiset.tokens, multiset.sure))

    def shown(self, binding: Binding) -> str:
        """A binding for the reader, such as `x = p1, y = p2`."""
        words = {name: self.variables[name].words(binding[name]) for name in sorted(binding)}
        return ", ".join(f"{name} = {'.'.join(each)}" for name, each in words.items() if each)


@dataclass
class ColouredNet:
    """`other_names` are those of the parameters, which an unfolded place must not take."""

    places: list[Place]
    transitions: list[Transition]
    other_names: Collection[str] = ()


def each_colour_inhibits(place: Place, tokens: Callable[[Binding], Counts]) -> Inhibitor:
    """The inhibitor arc of a symmetric net: the place must have fewer tokens of every colour."""

    def forbidden(binding: Binding, colours: Collection[Colour]) -> Iterable[Counts]:
        return [{colour: count} for colour, count in tokens(binding).items()]

    return Inhibitor(place, forbidden)


@contextmanager
def naming(node: Place | Transition) -> Iterator[None]:
    """Start the message of an error that is raised inside with the node at fault."""
    try:
        yield
    except (ModelError, LimitError) as error:
        kind = LimitError if isinstance(error, LimitError) else ModelError
        raise kind(f"{node.title}: {error}") from None
