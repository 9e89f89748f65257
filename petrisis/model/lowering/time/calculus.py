"""Slopes and integrals of expressions over a span of time in which the state does not change."""

from petrisis.model.errors import LimitError
from petrisis.model.expressions.syntax_tree import ONE, ZERO, Call, Cell, Node, Number, call
from petrisis.model.lowering.time.reading import reads_time

# Gauss's rule with three points: the place of each in a span, and its weight.
_GAUSS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))
MAX_DEGREE = 5  # The rule is exact up to here.
# If an exponent changes by less over a span, the rule is right to 14 digits, while the difference
# of the two ends would lose some.
_SMALL_CHANGE = 0.05
_MAX_TERMS = 1000  # Once all products are multiplied out.


class NoClosedForm(Exception):
    """The expression is not of a form that can be integrated exactly."""


class Calculus:
    """Works on expressions in which no definition reads the cell `time`."""

    def __init__(self, time: Cell) -> None:
        self.time = time
        self._terms = 0

    def varies(self, node: Node) -> bool:
        return reads_time(node, self.time)

    def at(self, node: Node, moment: Node) -> Node:
        """The value of an expression at another time."""
        if isinstance(node, Call):
            return Call(node.op, tuple(self.at(arg, moment) for arg in node.args))
        return moment if node == self.time else node

    def degree(self, node: Node) -> float | None:
        """The degree of a polynomial in the time. None for anything else."""
        if not self.varies(node):
            return 0
        if not isinstance(node, Call):
            return 1
        degrees = [degree for arg in node.args if (degree := self.degree(arg)) is not None]
        if len(degrees) < len(node.args):
            return None
        match node.op, node.args:
            case "+" | "neg", _:
                return max(degrees)
            case "*", _:
                return sum(degrees)
            case "/", _ if degrees[1] == 0:
                return degrees[0]
            case "if", _ if degrees[0] == 0:
                return max(degrees)
            case "^", (_, Number(power)) if power >= 0 and power % 1 == 0:
                return degrees[0] * power
        return None

    def slope(self, node: Node) -> Node:
        """By how much a polynomial of degree 1 grows in an hour."""
        if self.degree(node) == 0:
            return ZERO
        if not isinstance(node, Call):
            return ONE
        if node.op == "^":
            return self.slope(node.args[0])
        if node.op == "+":
            return call("+", *map(self.slope, node.args))
        if node.op == "if":
            return call("if", node.args[0], *map(self.slope, node.args[1:]))
        # A factor such as `time^0` reads the time, yet is constant.
        factors = (self.slope(arg) if self.degree(arg) else self.at(arg, ZERO) for arg in node.args)
        return call(node.op, *factors)

    def mean(self, node: Node, start: Node) -> Node:
        """The mean of an expression from `start` until the present, which must be later."""
        if not self.varies(node):
            return node
        self._terms += 1
        if self._terms > _MAX_TERMS:
            raise LimitError(f"multiplied out, at most {_MAX_TERMS:,} terms may read the time")
        degree = self.degree(node)
        if degree is not None and degree <= 1:
            return self.at(node, self._between(start, 0.5))
        if degree is not None and degree <= MAX_DEGREE:
            return self._gauss_mean(node, start)
        assert isinstance(node, Call)
        if (growth := self._growth(node)) is not None:
            return self._exponential_mean(node, growth, start)
        node = self._multiplied_out(node)
        if node.op in ("+", "neg"):
            return call(node.op, *(self.mean(arg, start) for arg in node.args))
        if node.op == "if" and not self.varies(node.args[0]):
            return call("if", node.args[0], *(self.mean(arg, start) for arg in node.args[1:]))
        raise NoClosedForm

    def _span(self, start: Node) -> Node:
        return call("+", self.time, call("neg", start))

    def _between(self, start: Node, share: float) -> Node:
        return call("+", start, call("*", share, self._span(start)))

    def _gauss_mean(self, node: Node, start: Node) -> Node:
        points = ((self.at(node, self._between(start, share)), weight) for share, weight in _GAUSS)
        return call("+", *(call("*", weight, value) for value, weight in points))

    def _exponential_mean(self, node: Node, growth: Node, start: Node) -> Node:
        change = call("*", growth, self._span(start))
        by_ends = call("/", call("+", node, call("neg", self.at(node, start))), change)
        is_small = call("<", call("abs", change), _SMALL_CHANGE)
        return call("if", is_small, self._gauss_mean(node, start), by_ends)

    def _growth(self, node: Node) -> Node | None:
        """The `a` of an expression that equals `c * exp(a * time)`. None for anything else."""
        if not self.varies(node):
            return ZERO
        match node:
            case Call("exp", (exponent,)) if self.degree(exponent) == 1:
                return self.slope(exponent)
            case Call("^", (base, exponent)) if self.degree(exponent) == 1:
                if not self.varies(base):
                    return call("*", call("log", base), self.slope(exponent))
            case Call("*" | "/" | "neg" as op, args):
                rates = [rate for arg in args if (rate := self._growth(arg)) is not None]
                if len(rates) == len(args):
                    if op == "/":
                        rates[1] = call("neg", rates[1])
                    return call("+", ZERO, *rates)
        return None

    def _multiplied_out(self, node: Call) -> Call:
        """A product or a quotient, with a sum or a choice among its factors brought outside."""
        factors = {"*": node.args, "/": node.args[:1]}.get(node.op, ())
        for position, factor in enumerate(factors):
            if isinstance(factor, Call) and self.varies(factor):
                inner = self._multiplied_out(factor)
                if inner.op in ("+", "neg", "if"):
                    condition = inner.args[:1] if inner.op == "if" else ()
                    before, after = node.args[:position], node.args[position + 1 :]
                    terms = inner.args[len(condition) :]
                    products = (call(node.op, *before, term, *after) for term in terms)
                    return call(inner.op, *condition, *products)
        return node
