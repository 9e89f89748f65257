"""Parse expressions, predicates and assertions into trees. Nothing here is ever executed."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, NoReturn

from petrisis.model.errors import suggestion
from petrisis.model.expressions.lexer import Token, error_at, tokenize
from petrisis.model.expressions.literals import UNIT_WORDS, Unit, hours_in, separator_hint
from petrisis.model.expressions.syntax_tree import (
    COMPARISONS,
    Call,
    Measured,
    Name,
    Node,
    Number,
    call,
)

# Trees are walked by recursion, so a deeper one could exhaust Python's stack.
MAX_DEPTH = 100
# A net's texts are parsed several times: when added, when renamed and when lowered.
_CACHED_TEXTS = 65536


class Assignment(NamedTuple):
    """One `target = value` of an assertion."""

    target: Name
    value: Node


class _Arity(NamedTuple):
    """How many arguments a function takes."""

    least: int
    most: float

    def __str__(self) -> str:
        if self.most > self.least:
            return f"{self.least} or more arguments"
        return "1 argument" if self.least == 1 else f"{self.least} arguments"


_FUNCTIONS = {
    "abs": _Arity(1, 1),
    "floor": _Arity(1, 1),
    "ceil": _Arity(1, 1),
    "exp": _Arity(1, 1),
    "log": _Arity(1, 1),
    "sqrt": _Arity(1, 1),
    "min": _Arity(1, math.inf),
    "max": _Arity(1, math.inf),
    "at_least": _Arity(2, math.inf),
    "mod": _Arity(2, 2),
    "if": _Arity(3, 3),
}
_FUNCTION_ALIASES = {"ite": "if", "ln": "log"}
_CLOSING_BRACKET = {"(": ")", "[": "]"}

# The levels of precedence. An operator of a higher level binds more tightly.
_NO_OPERATOR = 0
_CONDITIONAL = 1
_OR = 2
_AND = 3
_NOT = 4
_COMPARISON = 5
_SUM = 6
_PRODUCT = 7
_UNARY = 8
_POWER = 9

_PRECEDENCE = {
    "?": _CONDITIONAL,
    "if": _CONDITIONAL,
    "or": _OR,
    "and": _AND,
    "=": _COMPARISON,
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    "+": _SUM,
    "-": _SUM,
    "*": _PRODUCT,
    "/": _PRODUCT,
    "^": _POWER,
}


@lru_cache(maxsize=_CACHED_TEXTS)
def parse_expression(text: str) -> Node:
    """Parse an expression. The `?` or `??` that marks a predicate may lead it."""
    parser = _Parser(text)
    parser.skip_marks("?")
    node = parser.expression()
    parser.expect_end()
    return node


@lru_cache(maxsize=_CACHED_TEXTS)
def parse_assertions(text: str) -> tuple[Assignment, ...]:
    """Parse one or more assignments. The `!` or `!!` that marks an assertion may lead each."""
    parser = _Parser(text)
    assignments = [parser.assignment()]
    while parser.take(";", ",") or parser.at("!"):
        if parser.token.kind != "end":
            assignments.append(parser.assignment())
    parser.expect_end()
    return tuple(assignments)


class _Parser:
    """Precedence climbing over the tokens of one text."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.position = 0
        self.token = self.tokens[0]  # The one at `position`.
        self.depth = 0

    def advance(self) -> Token:
        """Return the current token, and move past it."""
        passed = self.token
        if passed.kind != "end":
            self.position += 1
            self.token = self.tokens[self.position]
        return passed

    def at(self, *signs: str) -> bool:
        """Whether the current token is one of these signs."""
        return self.token.kind == "sign" and self.token.text in signs

    def take(self, *signs: str) -> str | None:
        """If the current token is one of these signs, move past it and return it."""
        return self.advance().text if self.at(*signs) else None

    def skip_marks(self, mark: str) -> None:
        """Move past a mark that may stand once, twice or not at all."""
        self.take(mark)
        self.take(mark)

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            self.unexpected(repr(sign))

    def expect_end(self) -> None:
        if self.token.kind != "end":
            self.unexpected("an operator or the end")

    def unexpected(self, wanted: str) -> NoReturn:
        found = "the end" if self.token.kind == "end" else repr(self.token.text)
        problem = f"expected {wanted} but found {found}"
        raise error_at(self.text, self.token.start, problem, self.likely_mistake())

    def likely_mistake(self) -> str:
        """A hint at why the current token is unexpected, or an empty text."""
        if self.position == 0:
            return ""
        token = self.token
        previous = self.tokens[self.position - 1]
        nearby = self.text[max(0, previous.start - 1) : token.end + 1]
        if hint := separator_hint(nearby):
            return hint
        if token.kind == "word" and previous.kind == "number":
            return "; it is no unit" + suggestion(token.text, UNIT_WORDS)
        if token.kind in ("word", "number") and previous.kind == "word":
            return "; put a name with spaces in backticks"
        return ""

    def deeper(self) -> None:
        """Count one more level of the tree, and refuse too many."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            problem = f"the expression is nested more than {MAX_DEPTH} deep"
            raise error_at(self.text, self.token.start, problem)

    def assignment(self) -> Assignment:
        self.skip_marks("!")
        target = self.name()
        sign = self.take("=", ":=", "+=", "-=")
        if sign is None:
            self.unexpected("'='")
        value = self.expression()
        if sign == "+=":
            value = call("+", target, value)
        elif sign == "-=":
            value = call("+", target, call("neg", value))
        return Assignment(target, value)

    def expression(self, least: int = _CONDITIONAL) -> Node:
        """An operand, and the operators after it whose precedence is at least `least`."""
        outer_depth = self.depth
        self.deeper()
        node = self.operand()
        while self.precedence() >= least:
            node = self.operation(node)
            self.deeper()  # What is parsed so far sinks one level with each further operator.
        self.depth = outer_depth
        return node

    def precedence(self) -> int:
        """The precedence of the current token, as an operator between two operands."""
        token = self.token
        return _PRECEDENCE.get(token.text, _NO_OPERATOR) if token.kind == "sign" else _NO_OPERATOR

    def operation(self, left: Node) -> Node:
        """The current operator, applied to `left` and to what follows."""
        if self.take("?"):
            then = self.expression()
            self.expect(":")
            return call("if", left, then, self.expression())
        if self.take("if"):
            condition = self.expression(_OR)
            self.expect("else")
            return call("if", condition, left, self.expression())
        if self.take("^"):
            return self.power(left)
        if self.take("/"):
            return call("/", left, _marked_if_unit(self.expression(_UNARY), left))
        if self.precedence() == _COMPARISON:
            return self.comparisons(left)
        return self.chain(left)

    def power(self, base: Node) -> Node:
        """What follows a `^`. The unit of time in `2^3 h` belongs to the whole power."""
        last = self.tokens[self.position + 1] if self.at("+", "-") else self.token
        exponent = self.expression(_UNARY)
        if not (isinstance(exponent, Measured) and last.unit and last.unit.power):
            return call("^", base, exponent)
        number = Number(math.copysign(last.value, exponent.value))
        return call("*", call("^", base, number), _measured(1, last.unit))

    def chain(self, first: Node) -> Node:
        """One flat node for `a + b - c ...`, so that a long sum is not a deep tree."""
        op = "+" if self.at("+", "-") else self.token.text
        signs = ("+", "-") if op == "+" else (op,)
        terms = [first]
        while sign := self.take(*signs):
            term = self.expression(_PRECEDENCE[op] + 1)
            terms.append(call("neg", term) if sign == "-" else term)
        return Call(op, tuple(terms))

    def comparisons(self, left: Node) -> Node:
        """`a < b < c` means `a < b and b < c`."""
        links: list[Node] = []
        while sign := self.take(*COMPARISONS, "="):
            # The middle operand stands twice in the tree, so nesting it would double the size.
            if links and _has_comparison(left):
                self.unexpected("'and' between these comparisons")
            right = self.expression(_SUM)
            links.append(call("==" if sign == "=" else sign, left, right))
            left = right
        return links[0] if len(links) == 1 else Call("and", tuple(links))

    def operand(self) -> Node:
        """A number, a name, a call, something in brackets, or one of these after a prefix."""
        if self.token.kind == "number":
            return self.number()
        if self.at_function():
            return self.function()
        if self.token.kind != "sign":
            return self.name()
        if self.take("not"):
            return call("not", self.expression(_NOT))
        if self.take("!"):
            return call("not", self.expression(_UNARY))
        if self.take("+"):
            return self.expression(_UNARY)
        if self.take("-"):
            value = self.expression(_UNARY)
            if isinstance(value, Number):
                return replace(value, value=-value.value)
            return call("neg", value)
        if self.take("true"):
            return Number(1.0)
        if self.take("false"):
            return Number(0.0)
        if self.take("("):
            node = self.expression()
            return self.closed(node, ")")
        if self.take("#"):
            return self.place()
        self.unexpected("a name or a number")

    def closed(self, node: Node, bracket: str) -> Node:
        """Move past a closing bracket. A unit after it, as in `(1/2) year`, applies to `node`."""
        unit = self.token.unit
        self.expect(bracket)
        if unit is None:
            return node
        if isinstance(node, Call) and node.op == "/" and all(type(x) is Number for x in node.args):
            above, below = (x.value for x in node.args if isinstance(x, Number))
            if below and math.isfinite(unit.applied_to(above / below)):
                return _measured(above / below, unit)
        return call("*", node, _measured(1, unit))

    def at_function(self) -> bool:
        """Whether a call starts here: a word, and then an opening bracket."""
        if self.token.kind != "word" and not self.at("if"):
            return False
        following = self.tokens[self.position + 1]
        return following.kind == "sign" and following.text in _CLOSING_BRACKET

    def place(self) -> Node:
        """What follows the `#` of `#place` or `#(place)`."""
        bracketed = self.take("(")
        name = self.name(place_only=True)
        return self.closed(name, ")") if bracketed else name

    def name(self, place_only: bool = False) -> Name:
        if self.token.kind not in ("word", "quoted"):
            self.unexpected("a name or a number")
        token = self.advance()
        return Name(token.text, token.start, token.end, place_only)

    def number(self) -> Number:
        token = self.advance()
        number = _measured(token.value, token.unit) if token.unit else Number(token.value)
        if not math.isfinite(number.value):
            raise error_at(self.text, token.start, "the number is too large (overflow)")
        return number

    def function(self) -> Node:
        token = self.advance()
        op = _FUNCTION_ALIASES.get(token.text.lower(), token.text.lower())
        if op not in _FUNCTIONS:
            problem = f"unknown function {token.text!r}"
            raise error_at(self.text, token.start, problem, suggestion(op, _FUNCTIONS))
        closing = _CLOSING_BRACKET[self.advance().text]
        args = [self.expression()]
        while self.take(","):
            args.append(self.expression())
        node = self.closed(Call(op, tuple(args)), closing)
        arity = _FUNCTIONS[op]
        if not arity.least <= len(args) <= arity.most:
            hint = separator_hint(self.text[token.start : self.token.start])
            raise error_at(self.text, token.start, f"{op} takes {arity}, not {len(args)},", hint)
        return node


def _measured(number: float, unit: Unit) -> Measured:
    return Measured(unit.applied_to(number), unit.power, unit.word)


def _has_comparison(node: Node) -> bool:
    if not isinstance(node, Call):
        return False
    return node.op in COMPARISONS or any(_has_comparison(arg) for arg in node.args)


def _marked_if_unit(divisor: Node, dividend: Node) -> Node:
    """In `0.025/year` the divisor is a unit, unless the net declares that name."""
    if not isinstance(divisor, Name) or divisor.place_only:
        return divisor
    last_factor = dividend
    if isinstance(dividend, Call) and dividend.op in ("*", "/"):
        last_factor = dividend.args[-1]
    if isinstance(last_factor, Number):
        return replace(divisor, hours=hours_in(divisor.name))
    return divisor
