"""Numbers and conditions that depend on a binding.

The parts of an expression that speak of colours are replaced by placeholders. What is left is
translated as in a net without colours, and each binding then fills in the placeholders.
"""

import re
from dataclasses import dataclass

from petrisis.formats import foreign_terms
from petrisis.formats.coloured.greatspn.constants import Constants
from petrisis.formats.coloured.guards import (
    ALWAYS,
    NEVER,
    UNDECIDED,
    Guard,
    Holds,
    all_of,
    any_of,
    negated,
    truth_of,
)
from petrisis.formats.coloured.terms import Binding, Computed, Constant, Term, variables_of
from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.folding import rewrite
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.parser import parse_expression
from petrisis.model.expressions.syntax_tree import Call, Cell, Name, Node, Number


@dataclass
class _Placeholder:
    """A whole number, or the truth value of a `guard`."""

    term: Term
    guard: Guard | None = None

    def text(self, binding: Binding) -> str:
        value = self.term.value(binding)
        return str(value) if self.guard is None else str(bool(value)).lower()


class Formulas:
    """The placeholders of one net. No name in `file_text` can be mistaken for one of them."""

    def __init__(self, constants: Constants, file_text: str) -> None:
        self.constants = constants
        self.vocabulary = constants.vocabulary
        longest = max(map(len, re.findall("_+", file_text)), default=0)
        self._prefix = "colours" + "_" * (longest + 1)
        self._pattern = re.compile(rf"{self._prefix}[0-9]+")
        self._placeholders: dict[str, _Placeholder] = {}

    def for_number(self, term: Term) -> str:
        """A new placeholder for a whole number."""
        return self._add(_Placeholder(term))

    def for_condition(self, guard: Guard) -> str:
        """A new placeholder for a truth value."""
        return self._add(_Placeholder(truth_of(guard), guard))

    def for_total(self, place: str) -> str:
        """The word that stands for all the tokens of a coloured place."""
        word = self._prefix + "in_" + place
        self.vocabulary.constants[word] = foreign_terms.Term(
            quote(place), quote(place), signed=False
        )
        return word

    def depends_on_binding(self, value: Value) -> bool:
        return isinstance(value, str) and self._prefix in value

    def reads_marking(self, value: Value) -> bool:
        return self._reads_marking(parse_expression(str(value)))

    def filled(self, value: Value, binding: Binding) -> Value:
        """One of our expressions, with what the binding gives for its placeholders."""
        if not isinstance(value, str):
            return value
        return self._pattern.sub(lambda name: self._placeholders[name[0]].text(binding), value)

    def whole_number(self, value: Value) -> Term:
        """A number that must be known when the net is unfolded."""
        term = self._term(parse_expression(str(value)))

        def compute(binding: Binding) -> int:
            number = term.value(binding)
            if number % 1:
                raise ModelError(f"a whole number is needed, not {number:g}")
            return int(number)

        return Computed(term.variables, compute) if term.variables else Constant(compute({}))

    def guard(self, value: Value) -> Guard:
        return self._guard(parse_expression(str(value)))

    def _add(self, placeholder: _Placeholder) -> str:
        name = f"{self._prefix}{len(self._placeholders)}"
        self._placeholders[name] = placeholder
        self.vocabulary.constants[name] = foreign_terms.Term(name, name, signed=False)
        return name

    def _guard(self, node: Node) -> Guard:
        if isinstance(node, Number):
            return ALWAYS if node.value else NEVER
        if isinstance(node, Call) and node.op in ("and", "or"):
            join = all_of if node.op == "and" else any_of
            return join([self._guard(part) for part in node.args])
        if isinstance(node, Call) and node.op == "not":
            return negated(self._guard(node.args[0]))
        used = self._placeholders_in(node)
        if not used or self._reads_marking(node):
            return UNDECIDED
        if isinstance(node, Name) and (guard := self._placeholders[node.name].guard):
            return guard
        return Holds(self._term(node))

    def _placeholders_in(self, node: Node) -> list[str]:
        return [each.name for each in names_in(node) if each.name in self._placeholders]

    def _reads_marking(self, node: Node) -> bool:
        names = [each.name for each in names_in(node)]
        return any(name not in self._placeholders and name not in self.constants for name in names)

    def _term(self, node: Node) -> Term:
        """Work out an expression of placeholders and constants, as the engines would."""
        if self._reads_marking(node):
            raise ModelError("it depends on the marking, so it cannot be unfolded")
        used = self._placeholders_in(node)
        terms = [self._placeholders[name].term for name in used]

        def resolved(part: Node) -> Node:
            if not isinstance(part, Name):
                return part
            if part.name in used:
                return Cell(used.index(part.name))
            return Number(self.constants.fixed(part.name))

        lowered = rewrite(node, resolved)

        def compute(binding: Binding) -> float:
            try:
                return evaluate(lowered, [term.value(binding) for term in terms])
            except Fault as fault:
                raise ModelError(str(fault)) from None

        return Computed(variables_of(terms), compute)
