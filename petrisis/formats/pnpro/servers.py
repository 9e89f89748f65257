"""How many servers GreatSPN's solvers give to an exponential transition.

The editor hands a net to its solvers in an older format. There a rate is a number, the name of a
real constant, or a function of the marking. Any other rate is passed as such a function, and a
function has one server, whatever `nservers` says.
"""

import re
from collections.abc import Collection, Iterable

from petrisis.formats.documents.elements import Element
from petrisis.model.delays import Value
from petrisis.model.units import NUMBER

_NUMBER = re.compile(rf"[-+]?(?>{NUMBER})")


def solver_servers(transition: Element, declared: Value, constants: Collection[str]) -> Value:
    """The servers of an `EXP` transition whose `nservers` was read as `declared`.

    `constants` are the names that `real_constants` gives. If the result is not `declared`, a
    warning is noted, since the author may have counted on those servers.
    """
    if declared == 1 or keeps_servers(transition.get("delay", "1.0"), constants):
        return declared
    transition.source.note(
        "a rate that is an expression has one server, as in GreatSPN's solvers, whatever nservers "
        "says; if it was meant for each token of a place P, multiply it by #P",
        transition.get("name"),
    )
    return 1


def keeps_servers(rate: str, constants: Collection[str]) -> bool:
    """Whether the solvers use `nservers` with this rate. `constants` are the real constants."""
    return rate in constants or bool(_NUMBER.fullmatch(rate))


def real_constants(nodes: Iterable[Element]) -> set[str]:
    """The names of the constants and templates among `nodes` that are one real number."""
    return {
        node.get("name")
        for node in nodes
        if node.tag in ("constant", "template")
        and type_of(node) == "REAL"
        and not node.get("domain")
    }


def type_of(node: Element) -> str:
    """The type of a constant or a template, such as INTEGER or REAL."""
    attribute = "consttype" if node.tag == "constant" else "type"
    return node.get(attribute, "INTEGER").upper()
