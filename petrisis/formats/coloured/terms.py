"""Terms: expressions that give one colour, once their variables are bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from petrisis.formats.coloured.sorts import Colour, Enumeration, OutOfRangeError

Binding = dict[str, Colour]  # The colour of each variable that is bound.


class HasVariables(Protocol):
    @property
    def variables(self) -> frozenset[str]: ...


def variables_of(parts: Iterable[HasVariables]) -> frozenset[str]:
    return frozenset(variable for part in parts for variable in part.variables)


class Term(ABC):
    """A term is a pattern if its colour tells the colours of its variables."""

    variables: frozenset[str] = frozenset()
    is_pattern = True

    @abstractmethod
    def value(self, binding: Binding) -> Colour:
        """The colour. It raises `OutOfRangeError` if there is none."""

    def match(self, colour: Colour, binding: Binding) -> bool:
        """Extend the binding so that this pattern gives the colour, and say if that is possible."""
        return bool(self.value(binding) == colour)


class Constant(Term):
    def __init__(self, colour: Colour) -> None:
        self.colour = colour

    def value(self, binding: Binding) -> Colour:
        return self.colour


class Variable(Term):
    def __init__(self, name: str) -> None:
        self.name = name
        self.variables = frozenset([name])

    def value(self, binding: Binding) -> Colour:
        return binding[self.name]

    def match(self, colour: Colour, binding: Binding) -> bool:
        return bool(binding.setdefault(self.name, colour) == colour)


class Shift(Term):
    """A successor, or with negative `steps` a predecessor."""

    def __init__(self, term: Term, steps: int, sort: Enumeration) -> None:
        self.term = term
        self.steps = steps
        self.sort = sort
        self.variables = term.variables
        self.is_pattern = term.is_pattern

    def value(self, binding: Binding) -> Colour:
        return self.sort.shifted(self.term.value(binding), self.steps)

    def match(self, colour: Colour, binding: Binding) -> bool:
        try:
            original = self.sort.shifted(colour, -self.steps)
        except OutOfRangeError:
            return False
        return colour in self.sort and self.term.match(original, binding)


class Tuple(Term):
    def __init__(self, parts: Sequence[Term]) -> None:
        self.parts = parts
        self.variables = variables_of(parts)
        self.is_pattern = all(part.is_pattern for part in parts)

    def value(self, binding: Binding) -> Colour:
        return tuple([part.value(binding) for part in self.parts])

    def match(self, colour: Colour, binding: Binding) -> bool:
        if not isinstance(colour, tuple) or len(colour) != len(self.parts):
            return False
        return all(part.match(each, binding) for part, each in zip(self.parts, colour, strict=True))


class Computed(Term):
    """Any other function of the variables."""

    is_pattern = False

    def __init__(self, variables: frozenset[str], compute: Callable[[Binding], Colour]) -> None:
        self.variables = variables
        self.compute = compute

    def value(self, binding: Binding) -> Colour:
        return self.compute(binding)


def applied(function: Callable[..., Colour], *operands: Term) -> Term:
    """The term that applies a function to the colours of other terms."""
    return Computed(
        variables_of(operands),
        lambda binding: function(*[operand.value(binding) for operand in operands]),
    )
