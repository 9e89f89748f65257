"""Find the bindings that really fire, by searching the markings of a SNAKES net.

The unfolder ignores how many tokens there are, and which colours occur together. So it sees no
end to a counter that only the rest of the net stops. This search does, if the net is small.
"""

from collections.abc import Mapping
from typing import Any

from snakes import nets

from petrisis.formats.coloured.description import ColouredNet
from petrisis.formats.coloured.guards import Holds
from petrisis.formats.coloured.snakes.describing import check_length, described, makes_colours
from petrisis.formats.coloured.sorts import Colour
from petrisis.formats.coloured.terms import Computed
from petrisis.formats.coloured.unfolding import Unfolding, unfold
from petrisis.model.delays import Delay
from petrisis.model.errors import LimitError, ModelError

FIRST_FIRINGS = 500  # A search this short costs much less than meeting the unfolder's limit.
MAX_FIRINGS = 20_000

_Bindings = set[frozenset[tuple[str, Colour]]]


def unfold_snakes(snakes_net: Any, delays: Mapping[str, Delay]) -> Unfolding:
    """Unfold a net. Its markings are searched if it is small, or if nothing else helps."""
    net = described(snakes_net, delays)
    if makes_colours(snakes_net) and _restrict(net, snakes_net, FIRST_FIRINGS):
        return unfold(net)
    try:
        return unfold(net)
    except (LimitError, ModelError):
        # The cause may be bindings that never occur.
        if not _restrict(net, snakes_net, MAX_FIRINGS):
            raise
    return unfold(net)


def _restrict(net: ColouredNet, snakes_net: Any, most_firings: int) -> bool:
    """Give each transition a guard that allows just what fires. False if the search fails."""
    initial = snakes_net.get_marking()
    try:
        fired = _fired_bindings(snakes_net, initial, most_firings)
    except Exception:  # The user's expressions may raise anything. The unfolder reports it.
        return False
    finally:
        snakes_net.set_marking(initial)
    if fired is None:
        return False
    for transition, bindings in zip(net.transitions, fired, strict=True):
        transition.guard = _one_of(bindings, frozenset(transition.variables))
    return True


def _fired_bindings(snakes_net: Any, initial: Any, most_firings: int) -> list[_Bindings] | None:
    """By transition, or None if there are too many firings."""
    transitions = snakes_net.transition()
    fired: list[_Bindings] = [set() for _ in transitions]
    seen = {initial}
    pending = [initial]
    firings = 0
    while pending:
        marking = pending.pop()
        snakes_net.set_marking(marking)
        for transition, bindings in zip(transitions, fired, strict=True):
            for mode in _modes(transition):
                firings += 1
                if firings > most_firings:
                    return None
                bindings.add(frozenset(mode.items()))
                after = marking - _flow(transition.input(), mode) + _flow(transition.output(), mode)
                if after not in seen:
                    seen.add(after)
                    pending.append(after)
    return fired


def _modes(transition: Any) -> list[Any]:
    """SNAKES gives no mode to a transition without input arcs, but here it can fire."""
    if transition.input():
        return list(transition.modes())
    return [nets.Substitution()] if transition.enabled(nets.Substitution()) else []


def _flow(arcs: list[tuple[Any, Any]], mode: Any) -> Any:
    flows = {place.name: label.flow(mode) for place, label in arcs}
    for tokens in flows.values():
        for colour in tokens.domain():
            check_length(colour)
    return nets.Marking({name: tokens for name, tokens in flows.items() if len(tokens)})


def _one_of(bindings: _Bindings, variables: frozenset[str]) -> Holds:
    return Holds(Computed(variables, lambda binding: frozenset(binding.items()) in bindings))
