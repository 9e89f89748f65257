"""Sorts: the sets from which tokens and variables take their colours."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from petrisis.formats.coloured.limits import check_colour_count

# In a file's net, a colour is a whole number or a tuple of colours. SNAKES allows any object.
Colour = Any


class Sort(Protocol):
    """What the unfolder needs to know of a set of colours."""

    def __contains__(self, colour: Colour) -> bool: ...

    def colours(self) -> Iterable[Colour]:
        """All of them, in order."""

    def words(self, colour: Colour) -> list[str]:
        """The parts of the colour's name. A black token has none."""

    def order(self, colour: Colour) -> Any:
        """A key by which the colours can be sorted."""


class OutOfRangeError(Exception):
    """A successor or a predecessor does not exist, because its sort is not cyclic."""


@dataclass(frozen=True)
class Enumeration:
    """Consecutive whole numbers. With `names`, they start at 0 and stand for those names."""

    name: str = field(compare=False)
    values: range
    names: Sequence[str] = ()
    cyclic: bool = False

    def __contains__(self, colour: Colour) -> bool:
        return colour in self.values

    @property
    def size(self) -> int:
        return max(self.values.stop - self.values.start, 0)  # `len` fails on a very long range.

    def colours(self) -> Iterable[Colour]:
        check_colour_count(self.size)
        return self.values

    def words(self, colour: Colour) -> list[str]:
        return [self.names[colour] if self.names else str(colour)]

    def order(self, colour: Colour) -> Any:
        return colour

    def shifted(self, colour: int, steps: int) -> int:
        """The colour that comes so many steps later."""
        if self.cyclic:
            return self.values.start + (colour - self.values.start + steps) % self.size
        if colour + steps not in self.values:
            raise OutOfRangeError
        return colour + steps


@dataclass(frozen=True)
class Product:
    """Tuples that have one colour of each part."""

    name: str = field(compare=False)
    parts: tuple["Enumeration | Product", ...]

    def __contains__(self, colour: Colour) -> bool:
        return all(each in part for part, each in zip(self.parts, colour, strict=True))

    @property
    def size(self) -> int:
        return math.prod(part.size for part in self.parts)

    def colours(self) -> Iterable[Colour]:
        check_colour_count(self.size)
        return itertools.product(*(part.colours() for part in self.parts))

    def words(self, colour: Colour) -> list[str]:
        pairs = zip(self.parts, colour, strict=True)
        return [word for part, each in pairs for word in part.words(each)]

    def order(self, colour: Colour) -> Any:
        return colour


FiniteSort = Enumeration | Product

DOT = Product("dot", ())  # The sort of a place without colours.
BLACK = ()  # Its only colour.


def named_colours(name: str, names: Sequence[str], *, cyclic: bool = False) -> Enumeration:
    """The sort that has these colours, in this order."""
    return Enumeration(name, range(len(names)), tuple(names), cyclic)


def product_of(name: str, parts: Sequence[FiniteSort]) -> FiniteSort:
    """The product of sorts. The product of one sort is that sort."""
    return parts[0] if len(parts) == 1 else Product(name, tuple(parts))
