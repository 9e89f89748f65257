"""GreatSPN's general transitions, whose `delay` is a probability density."""

import re

from petrisis.formats.documents.elements import Element
from petrisis.formats.foreign_arcs import bracketed
from petrisis.formats.foreign_expressions import Vocabulary
from petrisis.model.delays import Delay, Deterministic, Gamma, Triangular, Uniform, Value
from petrisis.model.errors import ModelError

_ARGUMENTS = {"I": 1, "R": 2, "Uniform": 2, "Triangular": 2, "Erlang": 2}


def general_law(node: Element, vocabulary: Vocabulary) -> Delay:
    written = node.get("delay", "1.0")
    call = re.fullmatch(r"(\w++)\s*+\[(.*)\]", written, re.DOTALL)
    if not call or call[1] not in _ARGUMENTS or not _is_balanced(call[2]):
        raise ModelError(
            f"the law {written[:100]!r} is not supported: only I[d], R[a,b], Uniform[a,b], "
            "Triangular[a,b] and Erlang[rate,stages] are, each by itself"
        )
    law, values = call[1], vocabulary.values(call[2])
    if len(values) != (count := _ARGUMENTS[law]):
        hint = "; write a decimal point, not a decimal comma" * (len(values) > count)
        raise ModelError(f"{law} takes {count} argument{'s' * (count > 1)}: {written[:100]}{hint}")
    if law == "I":
        return Deterministic(values[0])
    first, second = values
    if law == "Erlang":
        return Gamma(shape=second, scale=f"1 / {bracketed(first)}")
    if law == "Triangular":
        return Triangular(first, _middle(first, second), second)
    if law == "R" and (isinstance(first, str) or isinstance(second, str) or second - first != 1):
        remark = "R[a,b] is read as Uniform[a,b], although it is a density only if b - a is 1"
        node.source.note(remark, node.get("name"))
    return Uniform(first, second)


def _middle(low: Value, high: Value) -> Value:
    if isinstance(low, str) or isinstance(high, str):
        return f"({bracketed(low)} + {bracketed(high)}) / 2"
    return (low + high) / 2


def _is_balanced(text: str) -> bool:
    """False for what lies between the outer brackets of a sum such as `I[1] + I[2]`."""
    depth = 0
    for bracket in re.findall(r"[\[\]]", text):
        depth += 1 if bracket == "[" else -1
        if depth < 0:
            return False
    return True
