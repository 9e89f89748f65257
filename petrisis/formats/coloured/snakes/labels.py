"""What the annotations on SNAKES's arcs mean, as terms."""

from typing import Any, NamedTuple

from petrisis.formats.coloured.terms import Constant, Term, Tuple, Variable
from petrisis.model.errors import ModelError


class InputLabel(NamedTuple):
    """The tokens that an arc takes, and groups of tokens that must be there but stay."""

    taken: list[Term]
    tested: list[list[Term]]


def class_name(thing: object) -> str:
    """SNAKES's classes are told apart by name, which is the same in the copies of its plugins."""
    return type(thing).__name__


def is_black(token: object) -> bool:
    return class_name(token) == "BlackToken"


# SNAKES has no public way to read what a `Test` or an `Inhibitor` wraps. Only the next two
# functions use its private names.
def wrapped(label: Any) -> Any:
    return label._annotation


def condition_of(inhibitor: Any) -> Any:
    return inhibitor._condition


def parts_of(label: Any) -> list[Any]:
    """The annotations that a `MultiArc` joins, or else the label itself."""
    if class_name(label) == "MultiArc":
        return [part for component in label for part in parts_of(component)]
    return [label]


def input_label(label: Any) -> InputLabel:
    found = InputLabel([], [])
    for part in parts_of(label):
        if class_name(part) == "Test":
            found.tested.append(patterns(wrapped(part)))
        else:
            found.taken.append(_pattern(part))
    return found


def patterns(label: Any) -> list[Term]:
    """One for each token."""
    return [_pattern(part) for part in parts_of(label)]


def _pattern(annotation: Any) -> Term:
    kind = class_name(annotation)
    if kind == "Value":
        return Constant(annotation.value)
    if kind == "Variable":
        return Variable(annotation.name)
    if kind == "Tuple":
        return Tuple([_pattern(component) for component in annotation])
    raise ModelError(f"it carries {annotation!r}, which cannot be unfolded")


def adds_no_colour(label: Any) -> bool:
    """Whether an output arc gives only black tokens and tokens that the transition has taken."""
    for part in parts_of(label):
        kind = class_name(part)
        is_dot = is_black(part.value) if kind == "Value" else str(part) == "dot"
        if kind not in ("Variable", "Test") and not is_dot:
            return False
    return True
