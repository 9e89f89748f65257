"""Find the colours that each place can hold, and the bindings that can fire.

A binding counts if each token that it takes can be there at some time. Its outputs can then be
there too. Numbers of tokens, inhibitor arcs and priorities are ignored, so nothing that can happen
is left out.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from petrisis.formats.coloured import limits
from petrisis.formats.coloured.bindings import BindingSearch, Relation
from petrisis.formats.coloured.description import Arc, ColouredNet, Place, Transition, naming
from petrisis.formats.coloured.limits import Tally
from petrisis.formats.coloured.sorts import Colour, OutOfRangeError
from petrisis.formats.coloured.terms import Binding
from petrisis.model.delays import Value
from petrisis.model.errors import ModelError

Token = tuple[Place, Colour]
Flow = list[tuple[Token, Value]]


@dataclass(slots=True)
class Instance:
    """A transition with one binding. `missing` has inputs that are not yet known to be possible."""

    transition: Transition
    binding: Binding
    inputs: Flow
    outputs: Flow
    missing: list[Token]


class Fixpoint:
    """After `run`, `colours` and `instances` have all that can occur, in no special order."""

    def __init__(self, net: ColouredNet) -> None:
        self.net = net
        self.colours: dict[Place, dict[Colour, None]] = {place: {} for place in net.places}
        self.instances: dict[Transition, list[Instance]] = {each: [] for each in net.transitions}
        self.arcs = Tally("arcs", limits.MAX_ARCS)
        self._places = Tally("places", limits.MAX_PLACES)
        self._bindings = Tally("bindings of transitions", limits.MAX_BINDINGS)
        self._tries = Tally("colours tried for variables", limits.MAX_TRIES)
        self._listeners: dict[Place, list[tuple[BindingSearch, Relation]]] = defaultdict(list)
        self._new_tokens: list[Token] = []
        self._new_bindings: list[tuple[Transition, Binding]] = []
        self._waiting: dict[Token, list[Instance]] = defaultdict(list)

    def run(self) -> None:
        for place in self.net.places:
            with naming(place):
                for colour in place.tokens:
                    self._mark(place, colour)
        for transition in self.net.transitions:
            with naming(transition):
                self._start(transition)
        while self._new_tokens or self._new_bindings:
            # Bindings cost far less than their arcs. So too many of them are refused first.
            while self._new_tokens:
                self._announce(*self._new_tokens.pop())
            bindings, self._new_bindings = self._new_bindings, []
            for transition, binding in bindings:
                with naming(transition):
                    self._instantiate(transition, binding)

    def _start(self, transition: Transition) -> None:
        search = BindingSearch(transition, self._tries)
        for relation in search.relations:
            self._listeners[relation.place].append((search, relation))
        self._keep(transition, search.at_start())

    def _mark(self, place: Place, colour: Colour) -> None:
        if colour not in self.colours[place]:
            self._places.add()
            self.colours[place][colour] = None
            self._new_tokens.append((place, colour))

    def _announce(self, place: Place, colour: Colour) -> None:
        """Follow up what has waited for this token."""
        for search, relation in self._listeners[place]:
            with naming(search.transition):
                self._keep(search.transition, search.with_token(relation, colour))
        for instance in self._waiting.pop((place, colour), ()):
            with naming(instance.transition):
                self._fire_or_wait(instance)

    def _keep(self, transition: Transition, bindings: Iterable[Binding]) -> None:
        for binding in bindings:
            self._bindings.add()
            self._new_bindings.append((transition, binding))

    def _instantiate(self, transition: Transition, binding: Binding) -> None:
        try:
            inputs = self._flow(transition.inputs, binding)
            outputs = self._flow(transition.outputs, binding)
        except OutOfRangeError:
            return
        except ModelError as error:
            shown = transition.shown(binding)
            raise ModelError(f"with {shown}: {error}" if shown else str(error)) from None
        # A multiplicity that is an expression may be 0, so its token is not needed.
        needed = [token for token, count in inputs if not isinstance(count, str)]
        self._fire_or_wait(Instance(transition, binding, inputs, outputs, needed))

    def _flow(self, arcs: list[Arc], binding: Binding) -> Flow:
        flow: Flow = []
        for arc in arcs:
            tokens = arc.tokens(binding)
            self.arcs.add(len(tokens))
            for colour, count in tokens.items():
                if not isinstance(count, str) and count < 0:
                    raise ModelError(f"its arc with {arc.place.title} moves {count} tokens")
                flow.append(((arc.place, colour), count))
        return flow

    def _fire_or_wait(self, instance: Instance) -> None:
        while instance.missing:
            place, colour = instance.missing.pop()
            if colour not in self.colours[place]:
                self._waiting[place, colour].append(instance)
                return
        self.instances[instance.transition].append(instance)
        for (place, colour), _count in instance.outputs:
            self._mark(place, colour)
