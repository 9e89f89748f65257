"""Parse what GreatSPN's expressions say of colours: terms, sets, predicates and arc functions."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NoReturn

from petrisis.formats.coloured import multisets
from petrisis.formats.coloured.greatspn.classes import Classes
from petrisis.formats.coloured.greatspn.formulas import Formulas
from petrisis.formats.coloured.guards import Guard, Holds, compared, negated
from petrisis.formats.coloured.multisets import Multiset, Tokens
from petrisis.formats.coloured.sorts import Enumeration, FiniteSort, Product
from petrisis.formats.coloured.terms import (
    Binding,
    Computed,
    Constant,
    Shift,
    Term,
    Variable,
    applied,
    variables_of,
)
from petrisis.formats.foreign_terms import COMPARISONS, within_limit
from petrisis.model.errors import ModelError, suggestion
from petrisis.model.expressions.lexer import error_at
from petrisis.model.expressions.parser import MAX_DEPTH
from petrisis.model.units import NUMBER

_TOKEN = re.compile(rf"#\s*\w+|{NUMBER}|\w+|!in\b|\+\+|--|<->|->|&&|\|\||[<>=!]=|\S")
_OPENING = ("(", "[")
_CLOSING = (")", "]")


@dataclass
class Names:
    """What the words of one net stand for. `token_constants` gives each one's sort and tokens."""

    classes: Classes
    formulas: Formulas
    coloured_places: set[str]
    token_constants: Mapping[str, Callable[[], tuple[FiniteSort, Tokens]]]


class Parser:
    """Reads one text. `variables` collects the colour variables that it uses."""

    def __init__(self, text: str, names: Names) -> None:
        self.text = within_limit(text)
        self.names = names
        self.classes = names.classes
        self.formulas = names.formulas
        self.variables: dict[str, Enumeration] = {}
        self._matches = list(_TOKEN.finditer(text))
        self._position = 0
        self._depth = 0
        self._filtered: list[Enumeration] = []  # The components that `@` can name just now.

    def plain_text(self) -> str:
        """The whole text, with placeholders for what it says of colours."""
        text = self._plain_until(lambda: False)
        self._expect("")
        return text

    def arc_function(self, sort: FiniteSort) -> Multiset:
        """The whole text as tokens of a sort."""
        multiset = self._sum(sort)
        self._expect("")
        return multiset

    def _peek(self, ahead: int = 0) -> str:
        """A token, which is empty at the end of the text."""
        position = self._position + ahead
        return self._matches[position][0] if position < len(self._matches) else ""

    def _offset(self) -> int:
        return self._matches[self._position].start() if self._peek() else len(self.text)

    def _advance(self) -> str:
        token = self._peek()
        self._position += 1
        return token

    def _take(self, *signs: str) -> str:
        return self._advance() if self._peek() in signs else ""

    def _expect(self, sign: str) -> None:
        if self._peek() != sign:
            self._unexpected(repr(sign) if sign else "the end")
        self._advance()

    def _unexpected(self, wanted: str, hint: str = "") -> NoReturn:
        found = repr(self._peek()) if self._peek() else "the end"
        raise error_at(self.text, self._offset(), f"expected {wanted} but found {found}", hint)

    def _plain_until(self, is_at_end: Callable[[], bool]) -> str:
        """Copy the text up to an end that is outside all brackets, or a bracket that closes it."""
        pieces = []
        depth = 0
        while self._peek() and (depth or not (self._peek() in _CLOSING or is_at_end())):
            if placeholder := self._placeholder():
                pieces.append(f" {placeholder} ")
                continue
            depth += (self._peek() in _OPENING) - (self._peek() in _CLOSING)
            start = self._offset()
            self._advance()
            pieces.append(self.text[start : self._offset()])
        return "".join(pieces).strip()

    def _placeholder(self) -> str:
        """If a part that speaks of colours starts here, read it."""
        token = self._peek()
        if token in ("CN", "Card") and self._peek(1) == "[":
            self._position += 2
            placeholder = self._colour_number() if token == "CN" else self._cardinality()
            self._expect("]")
            return placeholder
        if self._coloured_place():
            raise ModelError(f"{token} has colours; write Card[{token}] for its number of tokens")
        if token == "@" or token in self.classes.variables or self._is_at_colour():
            return self.formulas.for_condition(self._predicate())
        return ""

    def _is_at_colour(self) -> bool:
        """A class such as `{1..3}` has colours that are numbers, but those cannot be written."""
        return self._peek() in self.classes.colours and not self._peek()[0].isdigit()

    def _coloured_place(self) -> str:
        name = self._peek()[1:].strip()
        return name if self._peek().startswith("#") and name in self.names.coloured_places else ""

    def _colour_number(self) -> str:
        """The first colour of a class has the number 1, whatever its name."""
        term, _sort = self._term()
        return self.formulas.for_number(applied(lambda colour: colour + 1, term))

    def _cardinality(self) -> str:
        if place := self._coloured_place():
            self._advance()
            return self.formulas.for_total(place)
        if self._peek() not in self.names.token_constants:
            self._unexpected("#place or a constant", "; Card of anything else is not supported")
        _sort, tokens = self.names.token_constants[self._advance()]()
        return self.formulas.for_number(Constant(sum(tokens.values())))

    def _predicate(self) -> Guard:
        left, sort = self._term()
        if sign := self._take("in", "!in"):
            members = self._set(sort)
            variables = variables_of([left, members])
            is_in = Holds(
                Computed(variables, lambda each: left.value(each) in members.tokens(each))
            )
            return is_in if sign == "in" else negated(is_in)
        if sign := self._take(*COMPARISONS):
            return compared(sign, left, self._term_of(sort))
        self._unexpected("a comparison of colours", "; write CN[x] for the number of a colour")

    def _term_of(self, needed: Enumeration) -> Term:
        start = self._offset()
        term, sort = self._term(needed)
        self._check_sort(sort, needed, start)
        return term

    def _check_sort(self, found: FiniteSort, needed: FiniteSort, offset: int) -> None:
        if found != needed:
            problem = f"expected the class {needed.name!r} but found {found.name!r}"
            raise error_at(self.text, offset, problem)

    def _term(self, likely: Enumeration | None = None) -> tuple[Term, Enumeration]:
        """`likely` chooses among classes that have a colour of the same name."""
        term, sort = self._simple_term(likely)
        for _ in range(MAX_DEPTH):
            if not (sign := self._take("++", "--")):
                break
            term = Shift(term, 1 if sign == "++" else -1, sort)
        return term, sort

    def _simple_term(self, likely: Enumeration | None) -> tuple[Term, Enumeration]:
        if self._is_at_colour():
            found = self.classes.colours[self._advance()]
            sort, [colour] = next((each for each in found if each.sort == likely), found[0])
            return Constant(colour), sort
        if self._peek() in self.classes.variables:
            name = self._advance()
            self.variables[name] = self.classes.variables[name]
            return Variable(name), self.variables[name]
        if self._filtered and self._take("@"):
            return self._component()
        known = [*self.classes.variables, *self.classes.sets]
        self._unexpected("a colour or a colour variable", suggestion(self._peek(), known))

    def _component(self) -> tuple[Term, Enumeration]:
        """What follows the `@` of a filter: `[1]`, `Class` or `Class[1]`. They count from 0."""
        positions = list(range(len(self._filtered)))
        if self._peek() in self.classes.subclasses:
            name = self._advance()
            positions = [each for each in positions if self._filtered[each].name == name]
        if self._take("["):
            if self._peek() not in map(str, range(len(positions))):
                self._unexpected(f"a number below {len(positions)}")
            positions = [positions[int(self._advance())]]
            self._expect("]")
        if len(positions) != 1:
            self._unexpected("the position of a component, as in @[0],")
        return Variable(f"@{positions[0]}"), self._filtered[positions[0]]

    def _set(self, sort: Enumeration) -> Multiset:
        """One colour, a class, a subclass, `All` or `Subclass[x]`."""
        if self._take("All"):
            return multisets.one_of_each(sort.colours())
        if self._take("Subclass"):
            self._expect("[")
            term = self._term_of(sort)
            self._expect("]")
            return _subclass_of(term, self.classes.subclasses[sort.name])
        if self._peek() in self.classes.sets:
            named = self.classes.sets[self._peek()]
            self._check_sort(named.sort, sort, self._offset())
            self._advance()
            return multisets.one_of_each(named.colours)
        return multisets.one(self._term_of(sort))

    def _sum(self, sort: FiniteSort) -> Multiset:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ModelError(f"the expression is nested more than {MAX_DEPTH} deep")
        by_sign = {"+": [self._summand(sort)], "-": []}
        while sign := self._take("+", "-"):
            by_sign[sign].append(self._summand(sort))
        self._depth -= 1
        return multisets.added(by_sign["+"], by_sign["-"])

    def _summand(self, sort: FiniteSort) -> Multiset:
        """A constant, a sum in brackets, or `number [condition] <tuple> [filter]`."""
        if self._coloured_place():
            raise ModelError(f"{self._peek()} depends on the marking, so it cannot be unfolded")
        if self._peek() in self.names.token_constants:
            own_sort, tokens = self.names.token_constants[self._peek()]()
            self._check_sort(own_sort, sort, self._offset())
            self._advance()
            return Multiset(frozenset(), lambda binding: tokens)
        if self._is_at_sum_in_brackets():
            self._advance()
            multiset = self._sum(sort)
            self._expect(")")
            return multiset
        factors = []
        if text := self._plain_until(self._is_past_number):
            factors.append(text)
        if self._take("["):
            factors.append(f"If[{self._condition()}, 1, 0]")
        multiset = self._tuple(sort)
        for factor in factors:
            multiset = multisets.scaled(self._whole_number(factor), multiset)
        return multiset

    def _is_at_sum_in_brackets(self) -> bool:
        """Whether a `(` opens `(<x> + <y>)` and not a number, as in `(n + 1)<x>`."""
        round_depth = square_depth = 0
        for ahead in range(len(self._matches) - self._position):
            token = self._peek(ahead)
            round_depth += (token == "(") - (token == ")")
            square_depth += (token == "[") - (token == "]")
            if round_depth <= 0:
                break
            if not square_depth and (token == "<" or token in self.names.token_constants):
                return True
        return False

    def _is_past_number(self) -> bool:
        """A `[` after the name of a function is its own. Any other starts a condition."""
        previous = self._peek(-1) if self._position else ""
        is_call = previous.isidentifier() and previous not in self.formulas.constants
        return self._peek() == "<" or (self._peek() == "[" and not is_call)

    def _condition(self) -> str:
        """What follows a `[`."""
        text = self._plain_until(lambda: False)
        self._expect("]")
        return text

    def _whole_number(self, text: str) -> Term:
        return self.formulas.whole_number(self.formulas.vocabulary.value(text, whole=True))

    def _tuple(self, sort: FiniteSort) -> Multiset:
        parts = sort.parts if isinstance(sort, Product) else (sort,)
        classes = [part for part in parts if isinstance(part, Enumeration)]
        components = []
        for position, part in enumerate(classes):
            self._expect("," if position else "<")
            components.append(self._union(part))
        self._expect(">")
        multiset = multisets.tuples(components)
        if not self._take("["):
            return multiset
        self._filtered = classes
        passes = self._whole_number(f"If[{self._condition()}, 1, 0]")
        self._filtered = []
        return _filtered(multiset, passes)

    def _union(self, sort: Enumeration) -> Multiset:
        """A component of a tuple, such as `x` or `All - x`."""
        first = self._set(sort)
        others = []
        while sign := self._take("+", "-"):
            others.append((sign, self._set(sort)))
        return _combined(first, others) if others else first


def _subclass_of(term: Term, subclasses: list[range]) -> Multiset:
    def tokens(binding: Binding) -> Tokens:
        colour = term.value(binding)
        return dict.fromkeys(next(each for each in subclasses if colour in each), 1)

    return Multiset(term.variables, tokens)


def _combined(first: Multiset, others: list[tuple[str, Multiset]]) -> Multiset:
    """Unions and differences of sets, from left to right."""

    def tokens(binding: Binding) -> Tokens:
        colours = set(first.tokens(binding))
        for sign, other in others:
            members = other.tokens(binding).keys()
            if sign == "+" and not colours.isdisjoint(members):
                # The editor counts it once, but its solvers are given the text as a sum.
                raise ModelError(
                    "a component of a tuple has one colour twice, which may mean one token or "
                    "two; write <x> + <y> for two, or exclude the binding with a guard"
                )
            colours = colours | members if sign == "+" else colours - members
        return dict.fromkeys(sorted(colours), 1)

    return Multiset(variables_of([first, *(other for _sign, other in others)]), tokens)


def _filtered(multiset: Multiset, passes: Term) -> Multiset:
    """The tokens that pass a test, in which the variables `@0`, `@1`... are their components."""

    def keeps(colour: int | tuple[int, ...], binding: Binding) -> bool:
        components = colour if isinstance(colour, tuple) else (colour,)
        own = {f"@{position}": each for position, each in enumerate(components)}
        return bool(passes.value(binding | own))

    def tokens(binding: Binding) -> Tokens:
        found = multiset.tokens(binding)
        return {colour: count for colour, count in found.items() if keeps(colour, binding)}

    outer = {name for name in passes.variables if not name.startswith("@")}
    return Multiset(multiset.variables | outer, tokens)
