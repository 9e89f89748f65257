"""Guards, in a form that lets a search give up early and skip the colours that cannot fit."""

import operator
from collections.abc import Callable, Collection, Iterable

from petrisis.formats.coloured.sorts import Colour, OutOfRangeError
from petrisis.formats.coloured.terms import Binding, Computed, Term, applied, variables_of

_ORDERINGS: dict[str, Callable[[Colour, Colour], bool]] = {
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Guard:
    """A condition on a binding. This base class is one that no binding decides."""

    variables: frozenset[str] = frozenset()

    def given(self, binding: Binding) -> "Guard":
        """What is left to decide when these variables are bound: perhaps `ALWAYS` or `NEVER`."""
        return self

    def candidates(self, variable: str, binding: Binding) -> Collection[Colour] | None:
        """The only colours that an unbound variable can still take, or None if any may do."""
        return None


ALWAYS = Guard()
NEVER = Guard()
UNDECIDED = Guard()  # It reads the marking or a parameter, so it is decided when the net runs.


class Holds(Guard):
    """A term that gives a truth value. It is false if it needs a colour that does not exist."""

    def __init__(self, term: Term) -> None:
        self.term = term
        self.variables = term.variables

    def given(self, binding: Binding) -> Guard:
        if not binding.keys() >= self.variables:
            return self
        try:
            return ALWAYS if self.term.value(binding) else NEVER
        except OutOfRangeError:
            return NEVER


class Equal(Holds):
    """Once one side is known, it tells the variables of the other."""

    def __init__(self, left: Term, right: Term) -> None:
        super().__init__(applied(operator.eq, left, right))
        self.sides = ((left, right), (right, left))

    def candidates(self, variable: str, binding: Binding) -> Collection[Colour] | None:
        for pattern, other in self.sides:
            tells_variable = pattern.is_pattern and variable in pattern.variables
            if tells_variable and binding.keys() >= other.variables:
                extended = dict(binding)
                try:
                    fits = pattern.match(other.value(binding), extended)
                except OutOfRangeError:
                    fits = False
                return [extended[variable]] if fits else []
        return None


class _Not(Guard):
    def __init__(self, guard: Guard) -> None:
        self.guard = guard
        self.variables = guard.variables

    def given(self, binding: Binding) -> Guard:
        return negated(self.guard.given(binding))


class _AllOf(Guard):
    def __init__(self, parts: list[Guard]) -> None:
        self.parts = parts
        self.variables = variables_of(parts)

    def given(self, binding: Binding) -> Guard:
        return all_of(part.given(binding) for part in self.parts)

    def candidates(self, variable: str, binding: Binding) -> Collection[Colour] | None:
        found = (part.candidates(variable, binding) for part in self.parts)
        return min((colours for colours in found if colours is not None), key=len, default=None)


class _AnyOf(Guard):
    def __init__(self, parts: list[Guard]) -> None:
        self.parts = parts
        self.variables = variables_of(parts)

    def given(self, binding: Binding) -> Guard:
        return any_of(part.given(binding) for part in self.parts)

    def candidates(self, variable: str, binding: Binding) -> Collection[Colour] | None:
        union: set[Colour] = set()
        for part in self.parts:
            colours = part.candidates(variable, binding)
            if colours is None:
                return None
            union.update(colours)
        return union


def negated(guard: Guard) -> Guard:
    if guard is ALWAYS:
        return NEVER
    return ALWAYS if guard is NEVER else _Not(guard)


def all_of(guards: Iterable[Guard]) -> Guard:
    return _joined(guards, _AllOf, neutral=ALWAYS, decisive=NEVER)


def any_of(guards: Iterable[Guard]) -> Guard:
    return _joined(guards, _AnyOf, neutral=NEVER, decisive=ALWAYS)


def _joined(
    guards: Iterable[Guard], join: Callable[[list[Guard]], Guard], neutral: Guard, decisive: Guard
) -> Guard:
    parts = []
    for guard in guards:
        if guard is decisive:
            return decisive
        if guard is not neutral:
            parts.append(guard)
    if not parts:
        return neutral
    return parts[0] if len(parts) == 1 else join(parts)


def compared(sign: str, left: Term, right: Term) -> Guard:
    """A comparison such as `==` or `<`. Colours are in the order in which they were declared."""
    return Equal(left, right) if sign == "==" else Holds(applied(_ORDERINGS[sign], left, right))


def truth_of(guard: Guard) -> Term:
    """A guard as a term, which is 1 if it holds and 0 if not."""
    return Computed(guard.variables, lambda binding: int(guard.given(binding) is ALWAYS))
