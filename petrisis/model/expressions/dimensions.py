"""Check the dimensions of an expression, and choose the reading of `1/2 year` that fits them."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import Literal

from petrisis.model.errors import ModelError
from petrisis.model.expressions import powers
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.fractions import (
    choice_hint,
    divides_names_only,
    readings,
    readings_agree,
)
from petrisis.model.expressions.literals import ANNUM
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.parser import parse_assertions, parse_expression
from petrisis.model.expressions.powers import TRUTH, UNITLESS, UNKNOWN, Powers, exactly
from petrisis.model.expressions.syntax_tree import (
    COMPARISONS,
    LOGICAL,
    TIME,
    Call,
    Measured,
    Name,
    Node,
    Number,
)

Dimension = Literal["duration", "rate", "share", "number"]
# What a text is used for. None asks for no dimension in particular. A "weight" may have any, but
# is most likely "odds": a share or a rate. A "shape" is an argument of a law that has no unit.
# A "measure" may have any too, and `cost/10 y` in it is an amount for each unit of time.
Need = Dimension | Literal["weight", "measure", "odds", "shape", "assertions"] | None

_POWER_NEEDED = {"duration": 1, "rate": -1, "share": 0, "number": 0, "shape": 0}
_WANTED: dict[Need, str] = {
    "number": "number without a unit",
    "shape": "number without a unit",
    "odds": "share or a rate",
}
_VERBS = {"+": "add", "min": "compare", "max": "compare", "mod": "divide", "if": "choose between"}
_MOST_CHARACTERS_QUOTED = 80


class DimensionError(ModelError):
    """A whole value has another dimension than the one that is needed."""


class Dimensions:
    """Checks texts, given the powers of each declared name and the kinds of some of them."""

    def __init__(
        self,
        named: Mapping[str, Powers],
        places: Container[str] = (),
        definitions: Container[str] = (),
    ) -> None:
        self._named = named
        self._places = places
        self._definitions = definitions

    def settled(self, text: str, need: Need) -> str:
        """The text, with brackets that show its reading if it has several. It must fit its use."""
        fitting = self.fitting(text, need)
        if len(fitting) > 1 and need == "measure" and divides_names_only(text):
            return fitting[0]
        if len(fitting) > 1 and need == "weight":
            fitting = [each for each in fitting if _are_odds(self.powers_of(each))] or fitting
        if len(fitting) > 1 and not readings_agree(text):
            raise ModelError(f"nothing tells how {_quoted(text)} is meant{choice_hint(text)}")
        return fitting[0]

    def fitting(self, text: str, need: Need) -> list[str]:
        """Those readings of a text that fit its use. If none does, it is an error."""
        found = []
        errors = []
        for reading in self.readings(text):
            try:
                self._check(reading, need, shown=text)
                found.append(reading)
            except ModelError as error:
                errors.append(error)
        if not found:
            raise errors[-1]
        return found

    def readings(self, text: str) -> Sequence[str]:
        """The texts that this one may stand for, given the units of its names."""
        return readings(text, lambda numerator: self.powers_of(numerator).stated != 0)

    def powers_of(self, text: str) -> Powers:
        """The powers of an expression that has only one reading."""
        return _Analysis(self._named, self._places, text).powers(parse_expression(text))

    def _check(self, text: str, need: Need, shown: str) -> None:
        analysis = _Analysis(self._named, self._places, shown, is_duration=need == "duration")
        if need == "assertions":
            for target, value in parse_assertions(text):
                analysis.alike((target, value), "mix")
            return
        node = parse_expression(text)
        found = analysis.powers(node)
        if not _fits(found, need):
            wanted = _WANTED.get(need, need)
            raise DimensionError(f"{self._described(shown, node, found)}, but a {wanted} is needed")

    def _described(self, text: str, node: Node, found: Powers) -> str:
        """What a value is, with the names that give it that dimension."""
        if isinstance(node, Name) and node.name in self._named:
            kind = "definition" if node.name in self._definitions else "parameter"
            return f"{kind} {node.name!r} is {found}"
        with_units = {
            used.name: f"{used.name} is {self._named[used.name]}"
            for used in names_in(node)
            if not self._named.get(used.name, UNITLESS).bare
        }
        causes = f" ({', '.join(list(with_units.values())[:3])})" if with_units else ""
        return f"{_quoted(text)} is {found}{causes}"


class _Analysis:
    """Works out the powers of the parts of one text, which errors quote."""

    def __init__(
        self,
        named: Mapping[str, Powers],
        places: Container[str],
        text: str,
        is_duration: bool = False,
    ) -> None:
        self._named = named
        self._places = places
        self._text = text
        self._is_duration = is_duration

    def powers(self, node: Node) -> Powers:
        if isinstance(node, Name):
            if node.name in self._named:
                return self._named[node.name]
            # An unknown name is reported when the names are resolved.
            return exactly(1) if node.hours or node.name == TIME else UNITLESS
        if isinstance(node, Measured):
            self._check_unit_is_no_name(node)
            return exactly(node.power)
        if isinstance(node, Number):
            return powers.of_bare_number(node.value)
        assert isinstance(node, Call), "dimensions are checked before lowering"
        return self._operation(node.op, node.args)

    def alike(self, nodes: tuple[Node, ...], verb: str) -> Powers:
        """The powers that some values have in common."""
        first, *others = map(self.powers, nodes)
        result = first
        for other in others:
            shared = powers.common(result, other)
            if shared is None:
                raise self._error(f"cannot {verb} {result} and {other}")
            result = shared
        if not result.allows(0) and any(map(self._is_place, nodes)):
            raise self._error(f"cannot {verb} a count of tokens and {result}")
        return result

    def _operation(self, op: str, args: tuple[Node, ...]) -> Powers:
        if op in COMPARISONS:
            self.alike(args, "compare")
            return TRUTH
        if op == "*":
            return powers.product([self.powers(factor) for factor in args])
        if op == "/":
            return self._quotient(*args)
        if op == "^":
            return self._power(*args)
        if op == "if":
            self.powers(args[0])
            return self.alike(args[1:], _VERBS[op])
        if op in _VERBS:
            return self.alike(args, _VERBS[op])
        if op == "exp":
            self._check_is_number(args[0], "the argument of exp")
            return UNITLESS
        first, *_ = [self.powers(arg) for arg in args]
        if op in LOGICAL:
            return TRUTH
        if op == "log":  # That of a duration in hours is the mu of a lognormal law.
            return UNITLESS
        return powers.raised(first, 0.5) if op == "sqrt" else first

    def _quotient(self, dividend: Node, divisor: Node) -> Powers:
        above = self.powers(dividend)
        is_unit = isinstance(divisor, Name) and divisor.hours and divisor.name not in self._named
        if is_unit and isinstance(dividend, Number) and above.bare:
            return exactly(-1)
        if isinstance(divisor, Measured) and type(dividend) is Number and dividend.value == 1:
            return powers.raised(self.powers(divisor), -1)  # Once in that time, not one hour of it.
        return powers.product([above, powers.raised(self.powers(divisor), -1)])

    def _power(self, base: Node, exponent: Node) -> Powers:
        self._check_is_number(exponent, "an exponent")
        found = self.powers(base)
        value = _literal_value(exponent)
        if math.isfinite(value):
            return powers.raised(found, value)
        return UNITLESS if found.bare or found.is_plain else UNKNOWN

    def _check_is_number(self, node: Node, what: str) -> None:
        found = self.powers(node)
        if not found.allows(0):
            raise self._error(f"{what} must have no unit, but it is {found}")

    def _check_unit_is_no_name(self, number: Measured) -> None:
        """Beside a place `a`, the writer of `2 a` may mean twice its tokens."""
        is_years = number.unit == ANNUM and number.power == 1
        if is_years and ANNUM in self._named and not self._is_duration:
            problem = f"{ANNUM!r} is both a name and the unit year"
            raise self._error(problem, "; write 'y' for the unit, or '*' before the name")

    def _is_place(self, node: Node) -> bool:
        return isinstance(node, Name) and node.name in self._places

    def _error(self, problem: str, hint: str = "") -> ModelError:
        return ModelError(f"{problem} in {_quoted(self._text)}{hint}")


def _fits(found: Powers, need: Need) -> bool:
    if need == "odds":
        return _are_odds(found)
    if need == "shape":  # The 2 of `tau/2` could be hours, but hardly in a law's shape.
        return found.bare or found.evident.low <= 0 <= found.evident.high
    return need not in _POWER_NEEDED or found.allows(_POWER_NEEDED[need])


def _are_odds(found: Powers) -> bool:
    """Weights are the probabilities, or the rates, of the events that compete."""
    return found.allows(0) or found.allows(-1)


def _literal_value(node: Node) -> float:
    """The value of an expression without names. It is NaN for any other."""
    try:
        return math.nan if names_in(node) else evaluate(node)
    except Fault:
        return math.nan


def _quoted(text: str) -> str:
    is_long = len(text) > _MOST_CHARACTERS_QUOTED
    return repr(text[:_MOST_CHARACTERS_QUOTED] + "..." if is_long else text)
