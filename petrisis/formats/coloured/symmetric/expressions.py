"""Read the operators of a symmetric net as terms, guards and multisets, and check their sorts."""

import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

from petrisis.formats.coloured import multisets
from petrisis.formats.coloured.guards import (
    ALWAYS,
    NEVER,
    Equal,
    Guard,
    Holds,
    all_of,
    any_of,
    compared,
    negated,
    truth_of,
)
from petrisis.formats.coloured.multisets import Multiset
from petrisis.formats.coloured.sorts import (
    BLACK,
    DOT,
    Enumeration,
    FiniteSort,
    Product,
    product_of,
)
from petrisis.formats.coloured.symmetric.declarations import (
    BOOL,
    Declarations,
    is_range,
    only_child,
    whole_number,
)
from petrisis.formats.coloured.terms import (
    Binding,
    Computed,
    Constant,
    Shift,
    Term,
    Tuple,
    Variable,
    applied,
    variables_of,
)
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import MAX_DEPTH, Source, excerpt
from petrisis.model.errors import ModelError, unknown

_INTEGER = Enumeration("integer", range(-(10**18), 10**18))
_MAX_EXPANSION = 200_000  # Terms that named operators may add to those of the file.

_COMPARISONS = {
    "equality": "==",
    "inequality": "!=",
    **dict.fromkeys(["lessthan", "lt", "ltp"], "<"),
    **dict.fromkeys(["lessthanorequal", "leq"], "<="),
    **dict.fromkeys(["greaterthan", "gt", "gtp"], ">"),
    **dict.fromkeys(["greaterthanorequal", "geq"], ">="),
}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "addition": operator.add,
    "subtraction": operator.sub,
    "mult": operator.mul,
    "div": operator.floordiv,
    "mod": operator.mod,
}
_GUARDS = {"and", "or", "not", "imply", "contains", "booleanconstant", *_COMPARISONS}
_MULTISETS = {"all", "empty", "add", "subtract", "numberof", "scalarproduct"}


class Expression(NamedTuple):
    """An element of a term, and the arguments of the named operator in which it stands."""

    element: Element
    arguments: Mapping[str, "Expression"] = {}
    depth: int = 0

    @property
    def tag(self) -> str:
        return self.element.tag


class Typed(NamedTuple):
    term: Term
    sort: FiniteSort


class Expressions:
    """Reads the terms of one net. A call of a named operator is read as its definition."""

    def __init__(self, declarations: Declarations, source: Source) -> None:
        self.declarations = declarations
        self.read = 0
        self.most_read = source.text.count("<") + _MAX_EXPANSION

    def multiset_in(self, element: Element, sort: FiniteSort) -> Multiset:
        return self.multiset(self.resolved(Expression(element)), sort)

    def guard_in(self, element: Element) -> Guard:
        return self.guard(self.resolved(Expression(element)))

    def resolved(self, expression: Expression) -> Expression:
        """The expression for which a named operator, or one of its parameters, stands."""
        element, arguments, depth = expression
        if depth > MAX_DEPTH:
            raise element.error(
                f"operators are nested more than {MAX_DEPTH} deep, or use each other in a circle"
            )
        self.read += 1
        if self.read > self.most_read:
            problem = f"named operators expand past the limit of {_MAX_EXPANSION:,} terms"
            raise element.source.past_limit(problem, element.line)
        if element.tag == "variable" and element.get("refvariable") in arguments:
            return arguments[element.get("refvariable")]._replace(depth=depth)
        named = self.declarations.operators.get(element.get("declaration"))
        if element.tag != "useroperator" or named is None:
            return expression
        named.allow_children(["parameter", "def"])
        parameters = [each.need("id") for part in named.all("parameter") for each in part.children]
        given = dict(zip(parameters, self.operands(expression, len(parameters)), strict=True))
        if len(named.all("def")) != 1:
            raise named.error("it must have one <def>")
        [definition] = named.all("def")
        return self.resolved(Expression(only_child(definition), given, depth + 1))

    def operands(self, expression: Expression, count: int | None = None) -> list[Expression]:
        """Exactly so many, or by default at least one."""
        element, arguments, depth = expression
        element.allow_children(["subterm"])
        found = len(element.children)
        if count is None and not found:
            raise element.error("it has no <subterm>")
        if count not in (None, found):
            raise element.error(f"it must have {count} <subterm>, not {found}")
        return [
            self.resolved(Expression(only_child(subterm), arguments, depth + 1))
            for subterm in element.children
        ]

    def multiset(self, expression: Expression, sort: FiniteSort) -> Multiset:
        """Tokens of a sort. A single colour stands for one token."""
        if expression.tag == "add":
            parts = [self.multiset(each, sort) for each in self.operands(expression)]
            return multisets.added(parts)
        if expression.tag == "subtract":
            first, *others = [self.multiset(each, sort) for each in self.operands(expression)]
            return multisets.without_negatives(multisets.added([first], others))
        if expression.tag in ("numberof", "scalarproduct"):
            return self.multiple(expression, sort)
        if expression.tag == "tuple":
            return self.tuples(expression, sort)
        if expression.tag in ("all", "empty"):
            own_sort = self.sort_of(expression)
            _check_fits(expression, own_sort, sort)
            return multisets.one_of_each(own_sort.colours() if expression.tag == "all" else [])
        typed = self.term(expression)
        if members := self.members(expression, sort):
            return multisets.one_of_each(members)
        _check_fits(expression, _narrowest_sort(typed), sort)
        return multisets.one(typed.term)

    def multiple(self, expression: Expression, sort: FiniteSort) -> Multiset:
        """Files of the contest may leave out the number, or list several colours after it."""
        first, *others = self.operands(expression)
        if not others:
            return self.multiset(first, sort)
        parts = [self.multiset(each, sort) for each in others]
        total = parts[0] if len(parts) == 1 else multisets.added(parts)
        return multisets.scaled(self.number(first), total)

    def tuples(self, expression: Expression, sort: FiniteSort) -> Multiset:
        """Each component may be a multiset, such as all the colours of its sort."""
        components = self.operands(expression)
        if len(components) == 1:
            return self.multiset(components[0], sort)
        if not isinstance(sort, Product) or len(sort.parts) != len(components):
            raise expression.element.error(
                f"a tuple of {len(components)} is not a colour of the sort {sort.name!r}"
            )
        return multisets.tuples(list(map(self.multiset, components, sort.parts)))

    def members(self, expression: Expression, sort: FiniteSort) -> list[int]:
        """The colours of a part of a partition of this sort, if the expression names one."""
        key = expression.element.get("declaration")
        partition = self.declarations.partitions.get(key)
        if expression.tag != "useroperator" or partition is None or partition.whole != sort:
            return []
        return partition.members(self.declarations.constants[key].colour)

    def sort_of(self, expression: Expression) -> FiniteSort:
        """The sort of a colour, or of the tokens of a multiset."""
        if expression.tag in ("all", "empty"):
            return self.declarations.sort(only_child(expression.element))
        if expression.tag in ("add", "subtract"):
            return self.sort_of(self.operands(expression)[0])
        if expression.tag in ("numberof", "scalarproduct"):
            return self.sort_of(self.operands(expression)[-1])
        if expression.tag == "tuple":
            return product_of("tuple", [self.sort_of(each) for each in self.operands(expression)])
        return self.term(expression).sort

    def guard(self, expression: Expression) -> Guard:
        if expression.tag in ("and", "or"):
            join = all_of if expression.tag == "and" else any_of
            return join([self.guard(each) for each in self.operands(expression)])
        if expression.tag == "not":
            [operand] = self.operands(expression, 1)
            return negated(self.guard(operand))
        if expression.tag == "imply":
            premise, conclusion = map(self.guard, self.operands(expression, 2))
            return any_of([negated(premise), conclusion])
        if expression.tag == "booleanconstant":
            return ALWAYS if _truth_value(expression.element) else NEVER
        if expression.tag == "contains":
            return self.containment(expression)
        if expression.tag in _COMPARISONS:
            return self.comparison(expression)
        typed = self.term(expression)
        _check_fits(expression, typed.sort, BOOL)
        return Equal(typed.term, Constant(1))

    def comparison(self, expression: Expression) -> Guard:
        sign = _COMPARISONS[expression.tag]
        sides = self.operands(expression, 2)
        left, right = map(self.term, sides)
        is_order = sign not in ("==", "!=")
        for typed, other in ((left, sides[1]), (right, sides[0])):
            if not is_order and (members := self.members(other, typed.sort)):
                is_member = Holds(applied(set(members).__contains__, typed.term))
                return is_member if sign == "==" else negated(is_member)
        if not _are_comparable(left.sort, right.sort):
            raise expression.element.error(
                f"it compares the sort {left.sort.name!r} with the sort {right.sort.name!r}"
            )
        if is_order and isinstance(left.sort, Product):
            raise expression.element.error(f"the sort {left.sort.name!r} has no order")
        return compared(sign, left.term, right.term)

    def containment(self, expression: Expression) -> Guard:
        """Whether the first multiset has all the tokens of the second."""
        operands = self.operands(expression, 2)
        whole, part = (self.multiset(each, self.sort_of(operands[0])) for each in operands)
        lacking = multisets.without_negatives(multisets.added([part], [whole]))
        return Holds(Computed(lacking.variables, lambda binding: not lacking.tokens(binding)))

    def number(self, expression: Expression) -> Term:
        typed = self.term(expression)
        if not is_range(typed.sort):
            raise expression.element.error(f"expected a number, not the sort {typed.sort.name!r}")
        return typed.term

    def term(self, expression: Expression) -> Typed:
        """One colour or one number."""
        element = expression.element
        if element.tag == "variable":
            return self.variable(element)
        if element.tag == "useroperator":
            return self.constant(element)
        if element.tag == "dotconstant":
            return Typed(Constant(BLACK), DOT)
        if element.tag in ("numberconstant", "finiteintrangeconstant"):
            return self.numeral(element)
        if element.tag in ("successor", "predecessor"):
            return self.neighbour(expression)
        if element.tag == "tuple":
            parts = [self.term(each) for each in self.operands(expression)]
            sort = product_of("tuple", [part.sort for part in parts])
            return Typed(Tuple([part.term for part in parts]), sort) if parts[1:] else parts[0]
        if element.tag == "partitionelementof":
            return self.part(expression)
        if element.tag in _ARITHMETIC:
            left, right = map(self.number, self.operands(expression, 2))
            return Typed(applied(_checked(element.tag), left, right), _INTEGER)
        if element.tag in ("cardinality", "cardinalityof"):
            return Typed(self.cardinality(expression), _INTEGER)
        if element.tag in _GUARDS:
            return Typed(truth_of(self.guard(expression)), BOOL)
        if element.tag in _MULTISETS:
            raise element.error("one colour is needed here, not a multiset")
        raise element.error("this operator is not supported")

    def variable(self, element: Element) -> Typed:
        key = element.need("refvariable")
        if key not in self.declarations.variables:
            raise element.error(str(unknown("variable", key, self.declarations.variables)))
        name = self.declarations.variables[key]
        return Typed(Variable(name), self.declarations.variable_sorts[name])

    def constant(self, element: Element) -> Typed:
        key = element.need("declaration")
        if key not in self.declarations.constants:
            known = [*self.declarations.constants, *self.declarations.operators]
            raise element.error(str(unknown("constant or operator", key, known)))
        element.allow_children([])
        sort, colour = self.declarations.constants[key]
        return Typed(Constant(colour), sort)

    def numeral(self, element: Element) -> Typed:
        value = whole_number(element, "value")
        if element.tag == "numberconstant":
            return Typed(Constant(value), _INTEGER)
        sort = self.declarations.sort(only_child(element))
        if not is_range(sort) or value not in sort:
            raise element.error(f"{value} is not in the range {sort.name}")
        return Typed(Constant(value), sort)

    def neighbour(self, expression: Expression) -> Typed:
        term, sort = self.term(*self.operands(expression, 1))
        if not isinstance(sort, Enumeration):
            raise expression.element.error(f"the sort {sort.name!r} has no order")
        if not sort.cyclic:
            expression.element.source.note(
                "a successor or predecessor in a sort that is not cyclic stops at the end, as in "
                "GreatSPN: a binding that would pass it is left out; other tools may wrap round",
                sort.name,
            )
        return Typed(Shift(term, 1 if expression.tag == "successor" else -1, sort), sort)

    def part(self, expression: Expression) -> Typed:
        """The part of a partition in which a colour lies."""
        key = expression.element.need("refpartition")
        if key not in self.declarations.partitions:
            problem = unknown("partition", key, self.declarations.partitions)
            raise expression.element.error(str(problem))
        partition = self.declarations.partitions[key]
        term, sort = self.term(*self.operands(expression, 1))
        _check_fits(expression, sort, partition.whole)
        if len(partition.part_of) < partition.whole.size:
            raise expression.element.error(f"the partition {key!r} leaves out some colours")
        return Typed(applied(partition.part_of.__getitem__, term), partition.parts)

    def cardinality(self, expression: Expression) -> Term:
        """The number of all the tokens of a multiset, or of those of one colour."""
        counted, *wanted = self.operands(expression, 1 if expression.tag == "cardinality" else 2)
        sort = self.sort_of(counted)
        multiset = self.multiset(counted, sort)
        if not wanted:
            return Computed(multiset.variables, lambda each: sum(multiset.tokens(each).values()))
        colour = self.term(*wanted)
        _check_fits(expression, _narrowest_sort(colour), sort)

        def count(binding: Binding) -> int:
            return multiset.tokens(binding).get(colour.term.value(binding), 0)

        return Computed(variables_of([multiset, colour.term]), count)


def _narrowest_sort(typed: Typed) -> FiniteSort:
    """A constant number is a colour of every range that has it."""
    if isinstance(typed.term, Constant) and is_range(typed.sort):
        number = typed.term.colour
        return Enumeration(f"{number}..{number}", range(number, number + 1))
    return typed.sort


def _check_fits(expression: Expression, found: FiniteSort, needed: FiniteSort) -> None:
    if isinstance(found, Enumeration) and is_range(found) and is_range(needed):
        fits = found.values[0] in needed and found.values[-1] in needed
    else:
        fits = found == needed
    if not fits:
        raise expression.element.error(f"it has the sort {found.name!r}, not {needed.name!r}")


def _are_comparable(left: FiniteSort, right: FiniteSort) -> bool:
    return left == right or (is_range(left) and is_range(right))


def _checked(tag: str) -> Callable[[int, int], int]:
    """An arithmetic operator that refuses a result which is not a number of a sane size."""

    def compute(left: int, right: int) -> int:
        if tag in ("div", "mod") and (left < 0 or right <= 0):  # Tools round these differently.
            raise ModelError(f"<{tag}> of {left} and {right} is not defined")
        result = _ARITHMETIC[tag](left, right)
        if result not in _INTEGER:
            raise ModelError(f"<{tag}> of {left} and {right} is too large")
        return result

    return compute


def _truth_value(element: Element) -> bool:
    text = element.need("value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise element.error(f"value must be true or false, not {excerpt(text)}")
    return text.lower() in ("true", "1")
