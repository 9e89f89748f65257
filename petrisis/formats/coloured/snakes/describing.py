"""Describe a SNAKES net for the unfolder. SNAKES evaluates its own guards and expressions."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from snakes import nets

from petrisis.formats.coloured.description import (
    Arc,
    ColouredNet,
    Counts,
    Inhibitor,
    Place,
    Transition,
    naming,
)
from petrisis.formats.coloured.guards import Holds
from petrisis.formats.coloured.limits import check_colour_count
from petrisis.formats.coloured.snakes.labels import (
    adds_no_colour,
    class_name,
    condition_of,
    input_label,
    is_black,
    parts_of,
    patterns,
    wrapped,
)
from petrisis.formats.coloured.sorts import Colour, OutOfRangeError
from petrisis.formats.coloured.terms import Binding, Computed, Term, Tuple, variables_of
from petrisis.model.delays import Delay
from petrisis.model.errors import LimitError, ModelError, within

MAX_COLOUR_LENGTH = 200  # Characters. An expression such as `x * x` would fill the memory.


class _AnyValue:
    """The sort of every SNAKES place. Its colours are only known as they turn up."""

    def __contains__(self, colour: Colour) -> bool:
        return True

    def colours(self) -> Iterable[Colour]:
        raise ModelError("a variable is not bound by any input arc")

    def words(self, colour: Colour) -> list[str]:
        return [] if is_black(colour) else _words(colour)

    def order(self, colour: Colour) -> Any:
        """Numbers come first, then tuples, and then the rest by their text."""
        if isinstance(colour, int | float):
            return (0, colour)
        if isinstance(colour, tuple):
            return (1, [self.order(part) for part in colour])
        return (2, repr(colour))


_ANY_VALUE = _AnyValue()


def described(snakes_net: Any, delays: Mapping[str, Delay]) -> ColouredNet:
    # A net without colours keeps all its nodes, also those that can never be marked or fire.
    always_there = {nets.dot: 0} if _has_no_colours(snakes_net) else {}
    places = {
        place.name: Place(str(place.name), _ANY_VALUE, always_there | Counter(place.tokens.items()))
        for place in snakes_net.place()
    }
    transitions = [
        _transition(transition, places, delays.get(str(transition.name)))
        for transition in snakes_net.transition()
    ]
    return ColouredNet(list(places.values()), transitions)


def check_length(colour: Colour) -> None:
    if len(repr(colour)) > MAX_COLOUR_LENGTH:
        raise LimitError(f"a new colour is past the limit of {MAX_COLOUR_LENGTH} characters")


def makes_colours(snakes_net: Any) -> bool:
    """Whether a firing may give a colour that no place has held before."""
    labels = [label for each in snakes_net.transition() for _place, label in each.output()]
    return not all(map(adds_no_colour, labels))


def _has_no_colours(snakes_net: Any) -> bool:
    tokens = [token for place in snakes_net.place() for token in place.tokens]
    return all(map(is_black, tokens)) and not makes_colours(snakes_net)


def _transition(original: Any, places: Mapping[Any, Place], delay: Delay | None) -> Transition:
    transition = Transition(str(original.name), lambda binding: {"delay": delay})
    with naming(transition):
        for place, label in original.input():
            with within(f"the arc from {place.name!r}"):
                _add_input(transition, places[place.name], label)
        bound = variables_of(term for arc in transition.inputs for term in arc.sure)
        transition.variables = dict.fromkeys(bound, _ANY_VALUE)
        for place, label in original.output():
            with within(f"the arc to {place.name!r}"):
                _check_bound(label, bound)
            transition.outputs.append(_output(places[place.name], place, label))
    if str(original.guard).strip() != "True":
        transition.guard = Holds(Computed(bound, lambda binding: _holds(original.guard, binding)))
    return transition


def _check_bound(label: Any, bound: Collection[str]) -> None:
    for part in parts_of(label):
        if class_name(part) == "Variable" and part.name not in bound:
            raise ModelError(f"it carries {part!r}, which no input arc binds")


def _add_input(transition: Transition, place: Place, label: Any) -> None:
    """A tested token is taken and put back. It may be a token that is also taken for good."""
    if class_name(label) == "Inhibitor":
        transition.inhibitors.append(_inhibitor(place, label))
        return
    taken, tested = input_label(label)

    def needed(binding: Binding) -> Counter[Colour]:
        tokens = _tokens(taken, binding)
        for group in tested:
            tokens |= _tokens(group, binding)
        return tokens

    def put_back(binding: Binding) -> Counts:
        return needed(binding) - _tokens(taken, binding)

    transition.inputs.append(Arc(place, needed, [*taken, *itertools.chain(*tested)]))
    if tested:
        transition.outputs.append(Arc(place, put_back))


def _inhibitor(place: Place, label: Any) -> Inhibitor:
    """As in SNAKES, its variables are its own: any tokens that fit it disable the transition."""
    terms = patterns(wrapped(label))
    together = Tuple(terms)

    def forbidden(_binding: Binding, colours: Collection[Colour]) -> Iterator[Counts]:
        fitting = [[colour for colour in colours if term.match(colour, {})] for term in terms]
        found = set()
        for tried, tokens in enumerate(itertools.product(*fitting), start=1):
            check_colour_count(tried)
            own: Binding = {}
            if together.match(tokens, own) and _holds(condition_of(label), own):
                counts = Counter(tokens)
                if frozenset(counts.items()) not in found:
                    found.add(frozenset(counts.items()))
                    yield counts

    return Inhibitor(place, forbidden)


def _output(place: Place, original_place: Any, label: Any) -> Arc:
    """As in SNAKES, a binding is left out if the place's type does not allow what it gives."""

    def tokens(binding: Binding) -> Counts:
        substitution = nets.Substitution(undeclared | binding)
        with _evaluating(label):
            try:
                given = label.bind(substitution)
                checked = given if isinstance(given, tuple) else [given]
                original_place.check(token.value for token in checked)
            except ValueError:
                raise OutOfRangeError from None
            counts = Counter(label.flow(substitution).items())
        if is_new:
            for colour in counts:
                check_length(colour)
        return counts

    is_new = not adds_no_colour(label)
    # SNAKES knows the name of its black token only if the net declares it.
    undeclared = {"dot": nets.dot} if "dot" in label.vars() else {}
    return Arc(place, tokens)


def _holds(condition: Any, binding: Binding) -> bool:
    with _evaluating(condition):
        return bool(condition(nets.Substitution(binding)))


@contextmanager
def _evaluating(annotation: Any) -> Iterator[None]:
    """An expression is the user's own Python, so it may raise anything."""
    try:
        yield
    except OutOfRangeError:
        raise
    except Exception as error:
        raise ModelError(f"{annotation} raised {class_name(error)}: {error}") from None


def _tokens(terms: list[Term], binding: Binding) -> Counter[Colour]:
    return Counter(term.value(binding) for term in terms)


def _words(colour: Colour) -> list[str]:
    if isinstance(colour, tuple) and colour:
        return [word for part in colour for word in _words(part)]
    text = colour if isinstance(colour, str) and colour.strip() else repr(colour)
    return [re.sub(r"\s", "_", text) if text.isprintable() else ascii(text)]
