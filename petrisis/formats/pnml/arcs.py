"""The arcs of a PNML net, in each spelling."""

import math
import re
from collections import defaultdict
from itertools import pairwise

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.formats.foreign_arcs import Arcs, bracketed
from petrisis.formats.foreign_expressions import number
from petrisis.formats.pnml.labels import extras_of, label, reading, spellings
from petrisis.formats.pnml.layout import Route
from petrisis.formats.pnml.structure import Arc, Node, Structure
from petrisis.formats.pnml.values import Values
from petrisis.model.delays import Value
from petrisis.model.expressions.lexer import quote

# TAPAAL's timed and transport arcs are ordinary arcs, as long as the ages of tokens do not matter.
_NORMAL_TYPES = {"normal", "timed", "transport"}
_INHIBITOR_TYPES = {"inhibitor", "inhibition", "tapninhibitor"}

# TAPAAL's inscriptions give the ages that a token may have, such as `[2,5]` or `[0,inf):1`.
_INTERVAL = re.compile(r"[\[(][^,()]*+,[^,()\]]*+[\])](:[0-9]+)?")
_ANY_AGE = re.compile(r"\[\s*0\s*,\s*inf\s*\)(:[0-9]+)?")
# In an expression: a division, a power, a decimal point or a negative exponent.
_MAY_BE_FRACTION = re.compile(r"[/^.]|[0-9][eE]-")


class Connections:
    """The arcs of a net, and the predicates and weights that they give to its transitions.

    `transitions` has the names of those that have an arc. `routes` has each arc that was kept.
    """

    def __init__(self, structure: Structure, values: Values) -> None:
        self._values = values
        self._arcs = Arcs()
        self.transitions: set[str] = set()
        self.routes: list[Route] = []
        # Both by transition: what its input arcs also need, and WoPeD's probabilities of its arcs.
        self._conditions: dict[str, list[str]] = defaultdict(list)
        self._probabilities: dict[str, list[float]] = defaultdict(list)
        for arc in structure.arcs:
            if arc.element.tag == "transportArc":  # An input arc and an output arc in one.
                ends = ["source", "transition", "target"]
            else:
                ends = ["source", "target"]
            nodes = [structure.end(arc, end) for end in ends]
            for source, target in pairwise(nodes):
                self._add(arc, source, target)
        if not any(any(probabilities) for probabilities in self._probabilities.values()):
            self._probabilities.clear()  # If all are zero, they were never set.

    def of(self, transition: str) -> dict[str, object]:
        """The arguments of `Net.transition` that follow from a transition's arcs."""
        arguments: dict[str, object] = dict(self._arcs.of(transition))
        if conditions := self._conditions.get(transition):
            arguments["predicate"] = " and ".join(conditions)
        weight = math.prod(self._probabilities.get(transition, ()))
        if weight != 1:
            arguments["weight"] = weight
        return arguments

    def _add(self, drawn: Arc, source: Node, target: Node) -> None:
        arc = drawn.element
        if source.kind == target.kind:
            raise arc.error(f"it joins two {source.kind}s, {source.name!r} and {target.name!r}")
        from_place = source.kind == "place"
        place = source if from_place else target
        transition = target if from_place else source
        if transition.refined:
            return
        self.transitions.add(transition.name)
        self._add_probabilities(arc, transition)
        count = self._multiplicity(arc)
        if _inhibits(arc):
            if not from_place:
                raise arc.error("an inhibitor arc must go from a place to a transition")
            kind = "inhibitors"
            self._add_inhibitor(arc, place, transition, count)
        elif count == 0:
            if from_place:
                remark = "input arcs of weight 0 were left out; in PIPE 5 they still need a token"
                arc.source.note(remark, transition.name)
            return
        elif from_place:
            kind = "inputs"
            self._add_input(place, transition, count)
        else:
            kind = "outputs"
            self._arcs.add(transition.name, kind, place.name, _whole_part(count))
        if arc.tag != "transportArc":  # Its one path would be that of two arcs.
            self.routes.append(Route(arc, drawn.page, transition, kind, place))

    def _add_input(self, place: Node, transition: Node, count: Value) -> None:
        taken = _whole_part(count)
        self._arcs.add(transition.name, "inputs", place.name, taken)
        tokens = "#" + quote(place.name)
        if "#" in str(count):
            # If the multiplicity depends on the marking, PIPE needs a token even to take none.
            self._conditions[transition.name].append(f"{tokens} > 0")
        if taken != count:
            # PIPE needs two tokens for a weight of 1.5, and takes one.
            self._conditions[transition.name].append(f"{tokens} >= {bracketed(count)}")

    def _add_inhibitor(self, arc: Element, place: Node, transition: Node, count: Value) -> None:
        count = count or 1  # PIPE writes the weight 0 on an ordinary inhibitor arc.
        self._arcs.add(transition.name, "inhibitors", place.name, count)
        is_from_pipe = spellings(arc, "type") == ["inhibitor"] and arc.all("arcpath")
        if count != 1 and is_from_pipe:
            remark = "the weights of inhibitor arcs count here, although PIPE 5 ignores them"
            arc.source.note(remark, transition.name)

    def _add_probabilities(self, arc: Element, transition: Node) -> None:
        for extras in extras_of(arc, "WoPeD"):
            with reading(arc, "probability"):
                probabilities = [number(each.text) for each in extras.all("probability")]
            self._probabilities[transition.name] += probabilities

    def _multiplicity(self, arc: Element) -> Value:
        """TAPAAL's `weight`, or else the standard `inscription`, or else 1."""
        inscription = label(arc, "inscription")
        if inscription and _INTERVAL.fullmatch(inscription):
            if not _ANY_AGE.fullmatch(inscription):
                problem = f"the time interval {inscription} is not supported: tokens have no age"
                raise arc.error(problem)
            inscribed = None
        else:
            inscribed = self._values.count(arc, "inscription")
        weight = self._values.count(arc, "weight")
        if weight is None:
            return 1 if inscribed is None else inscribed
        if inscribed not in (None, 1, weight):
            raise arc.error(f"its weight is {weight}, but its inscription is {inscribed}")
        return weight


def _whole_part(count: Value) -> Value:
    """The tokens that an arc moves. PIPE drops the fraction of a weight that is an expression."""
    if isinstance(count, str) and _MAY_BE_FRACTION.search(count):
        return f"floor({count})"
    return count


def _inhibits(arc: Element) -> bool:
    """Whether it is an inhibitor arc. All the ways in which it states its type must agree."""
    is_normal = False
    is_inhibitor = arc.tag == "inhibitorArc"
    for written in spellings(arc, "type") + spellings(arc, "arctype"):
        if written.lower() in _NORMAL_TYPES:
            is_normal = True
        elif written.lower() in _INHIBITOR_TYPES:
            is_inhibitor = True
        else:
            raise arc.error(
                f"the arc type {excerpt(written)} is not supported: only normal, inhibitor"
            )
    if is_normal and is_inhibitor:
        raise arc.error("it is marked both as a normal arc and as an inhibitor arc")
    return is_inhibitor
