"""Check what a user passes to `Net`, and bring it to the one form in which it is stored."""

import math
import numbers
from collections import ChainMap
from collections.abc import Callable, Container, Iterable, Mapping
from typing import cast

from petrisis.model.delays import Delay, Value, dimension_of, with_arguments, within_argument
from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.expressions.bare_names import BareNames
from petrisis.model.expressions.dimensions import Dimensions
from petrisis.model.expressions.literals import ANNUM
from petrisis.model.expressions.names import check_name, names_in
from petrisis.model.expressions.parser import parse_assertions, parse_expression
from petrisis.model.expressions.syntax_tree import MAX_WHOLE, Call, Name, Number
from petrisis.model.frozen import FrozenMap
from petrisis.model.measures import Firings, Measure, StateMeasure, with_expression
from petrisis.model.units import finite, is_several, whole

Arcs = str | Iterable[str] | Mapping[str, int | str] | None
Group = str | Iterable[str] | None

INFINITE = ("inf", "infinite", "infinity")
_NO_ARCS: FrozenMap[int | str] = FrozenMap((), "place")
_HOW_TO_REPLACE = "; in Python, replace=True replaces it"


class Reader:
    """Checks the arguments given to one net, in the light of the names declared so far.

    In each method, `what` names the argument in an error.

    Attributes
    ----------
    kinds
        "parameter", "place", "variable" or "definition", for each declared name.
    bare_names
        Whether a declared name such as `a-b` may stand in a text without quotes. It is off
        while a file is loaded whose texts may be older than such a name.
    """

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self.bare_names = True
        self._bare_names = BareNames()
        self._expected: dict[str, str] = {}

    def check_free(self, name: str, kind: str, replace: bool = False) -> None:
        """Refuse a name that is not valid, or is declared already and is not to be replaced."""
        old_kind = self.kinds.get(check_name(name, kind))
        if old_kind is None or (replace and old_kind == kind):
            return
        hint = _HOW_TO_REPLACE if old_kind == kind else "; choose another name, or remove that one"
        raise ModelError(f"duplicate name: {kind} {name!r} is already a {old_kind}{hint}")

    def declare(self, name: str, kind: str, replace: bool = False) -> None:
        """Take a name for a parameter, a place, a variable or a definition."""
        self.check_free(name, kind, replace)
        self.kinds[name] = kind
        self._expected.pop(name, None)
        self._bare_names.add(name)

    def expect(self, name: str, kind: str) -> None:
        """Recognise a name without quotes already, although it will only be declared later."""
        self._expected[check_name(name, kind)] = kind
        self._bare_names.add(name)

    def forget(self, name: str) -> None:
        """Free a name."""
        del self.kinds[name]
        self._bare_names.discard(name)

    def forget_after(self, count: int) -> None:
        """Free all but the first `count` names."""
        while len(self.kinds) > count:
            name, _ = self.kinds.popitem()
            self._bare_names.discard(name)

    def expression(self, text: object, what: str) -> str:
        """The text of an expression, with quotes around the names that need them."""
        return self._checked_text(text, what, parse_expression)

    def assertions(self, given: str | Iterable[str] | None) -> tuple[str, ...]:
        """The texts of assertions, with quotes around the names that need them."""
        texts = listed(given)
        return tuple(self._checked_text(text, "assertion", parse_assertions) for text in texts)

    def _checked_text(self, text: object, what: str, parse: Callable[[str], object]) -> str:
        if not isinstance(text, str):
            raise ModelError(f"{what} must be a text such as 'failed > 0', not {text!r}")
        with within(what):
            if self.bare_names:
                names = ChainMap(self.kinds, self._expected) if self._expected else self.kinds
                text = self._bare_names.quote_in(text, names)
            parse(text)
        return text

    def value(self, given: object, what: str) -> Value:
        """A finite number, a quantity or an expression."""
        if not isinstance(given, str):
            number = finite(given, what)
            is_exact_int = isinstance(given, numbers.Integral) and number <= MAX_WHOLE
            return int(number) if is_exact_int else number
        return self.expression(given, what)

    def is_quantity(self, text: str) -> bool:
        """Whether a text can be checked at once, since no name plays a part in it."""
        match parse_expression(text):
            case Call("/", (Number(), Name(name, hours=hours))):
                # "1/h" is no quantity in a net that declares h. And `a` may well come later.
                return bool(hours) and name not in self.kinds and name != ANNUM
            case node:
                return not names_in(node)

    def count(self, given: object, what: str, least: int = 0) -> int | str:
        """A whole number, or an expression that is checked when the net is run."""
        if isinstance(given, str):
            return self.expression(given, what)
        return whole(given, what, least, int(MAX_WHOLE))

    def delay(self, given: object) -> Delay | None:
        """A law with checked arguments, or None for an immediate transition."""
        if given is None:
            return None
        if not isinstance(given, Delay) or type(given) is Delay:
            raise ModelError(
                f"the delay must be a law such as Exponential(rate=...) or Deterministic(...), "
                f"or None for an immediate transition, not {given!r}"
            )
        return with_arguments(given, self._argument)

    def _argument(self, name: str, given: object) -> Value:
        value = self.value(given, name)
        if isinstance(value, str) and self.is_quantity(value):
            with within_argument(name):
                Dimensions({}).fitting(value, dimension_of(name))
        return value

    def servers(self, given: object) -> Value:
        """A count of at least one, or infinity."""
        if is_infinite(given):
            return math.inf
        return self.count(given, "servers", least=1)

    def arcs(self, given: Arcs, what: str, places: Mapping[str, object]) -> FrozenMap[int | str]:
        """The multiplicity of each arc. A place that is listed twice has multiplicity 2."""
        if given is None:
            return _NO_ARCS
        arcs: dict[str, int | str] = {}
        for place in listed(given):
            if not isinstance(place, str) or place not in places:
                raise ModelError(f"{what}: {unknown('place', place, places)}")
            if isinstance(given, Mapping):
                arcs[place] = self.count(given[place], f"multiplicity of {place!r}", least=1)
            else:
                arcs[place] = int(arcs.get(place, 0)) + 1
        return FrozenMap(arcs, "place")

    def measure(self, given: object) -> Measure:
        """A measure whose expression, or whose names of transitions, are well formed."""
        if isinstance(given, StateMeasure):
            return with_expression(given, self.expression(given.expression, "expression"))
        if not isinstance(given, Firings):
            raise ModelError(f"expected a measure such as TimeAverage(...), not {given!r}")
        for transition in given.transitions:
            check_name(transition, "transition")
        return given


def is_infinite(given: object) -> bool:
    """Whether a user wrote infinity, as a number or as a word."""
    return given == math.inf or (isinstance(given, str) and given.lower() in INFINITE)


def listed(given: str | Iterable[str] | None) -> list[str]:
    """Nothing, one item or several, as a list."""
    if given is None:
        return []
    return list(given) if is_several(given) else [cast(str, given)]


def group_path(given: Group) -> tuple[str, ...]:
    """The names of nested groups, the outermost first."""
    return tuple(check_name(part, "group") for part in listed(given))


def check_unique(name: str, kind: str, taken: Container[str]) -> None:
    """Refuse the name of a transition or a measure if it is not valid, or is taken."""
    if check_name(name, kind) in taken:
        raise ModelError(f"duplicate name: there is already a {kind} {name!r}{_HOW_TO_REPLACE}")
