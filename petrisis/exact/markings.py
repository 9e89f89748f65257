"""The firings from single markings, worked out in batches as a search asks for them."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from petrisis.model.errors import FiringError
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet, LoweredTransition
from petrisis.numerics.types import Array
from petrisis.states.batch import Batch
from petrisis.states.graph import batch_size, continued
from petrisis.states.state_index import StateIndex
from petrisis.states.successors import Firings, initial_state, narrowest, successors

_STEPS_PER_TRANSITION = 20  # Of a batch, however small it is. See `Zones.steps`.
_CELLS_PER_STEP = 50
_THIN_BATCH = 32  # Markings. With fewer, the next ones are guessed.
_PATTERN_SOUGHT_IN = 64  # The latest markings.
_GUESSES = 256


class Exits(NamedTuple):
    """What a marking enables. The lists have an entry for each firing, as in `Firings`."""

    vanishing: bool
    clocks: frozenset[int]
    transitions: list[int]
    weights: list[float]
    targets: list[int | None]  # None until `Markings.target` is asked for it.


class Markings:
    """Numbers the markings. `reached` has those that the search has come to, in that order."""

    def __init__(
        self, net: LoweredNet, clocks: list[LoweredTransition], until: LoweredMeasure | None
    ) -> None:
        self.reached: dict[int, None] = {}
        self.steps = 0
        self._net = net
        self._clocks = clocks
        self._until = until
        self._index = StateIndex(initial_state(net))
        self._exits: dict[int, Exits] = {}
        self._waiting: dict[int, None] = {}  # Reached, but without their exits.

    def states(self, markings: list[int]) -> Array:
        """A row of cells for each of these markings."""
        return self._index.states[markings]

    def reach(self, marking: int) -> None:
        self.reached[marking] = None
        if marking not in self._exits:
            self._waiting[marking] = None

    def exits(self, marking: int) -> Exits:
        """The exits of a marking that has been reached."""
        if marking not in self._exits:
            batch = list(dict.fromkeys([marking, *islice(self._waiting, batch_size(self._net))]))
            self._expand(batch)
            if len(batch) < _THIN_BATCH and len(self.reached) > _PATTERN_SOUGHT_IN:
                with suppress(FiringError):  # A guess may be a marking that is never reached.
                    self._expand_ahead()
        return self._exits[marking]

    def target(self, marking: int, position: int) -> int:
        """Where one of a marking's firings leads. Ask only if the firing can take place."""
        exits = self._exits[marking]
        target = exits.targets[position]
        if target is None:
            transition = self._net.transitions[exits.transitions[position]]
            alone = replace(self._net, transitions=(transition,))
            [target] = self._numbers(self._successors(alone, self.states([marking])))
            exits.targets[position] = target
        return target

    def _expand_ahead(self) -> None:
        """Expand the markings that would continue a pattern, such as a counter that goes up.

        A batch costs the same for one marking as for hundreds. A wrong guess is just never used.
        """
        latest = list(islice(reversed(self.reached), _PATTERN_SOUGHT_IN))
        guesses = continued(self.states(latest).astype(float), _GUESSES)
        if guesses is None:
            return
        numbers, _ = self._index.add(guesses.astype(narrowest(guesses)))
        if unknown := [each for each in np.unique(numbers).tolist() if each not in self._exits]:
            self._expand(unknown)

    def _expand(self, markings: list[int]) -> None:
        states = self.states(markings)
        targets: list[int | None]
        try:
            found = self._successors(self._net, states)
            targets = list(self._numbers(found))
        except FiringError:  # The fault may be in a timed firing that never comes first.
            found = self._successors(_without_timed_effects(self._net), states)
            numbered = zip(self._numbers(found), found.vanishing[found.source], strict=True)
            targets = [number if immediate else None for number, immediate in numbered]
        clocks = self._enabled_clocks(states, np.unique(found.source))
        rows = [
            Exits(vanishing, enabled, [], [], [])
            for vanishing, enabled in zip(found.vanishing.tolist(), clocks, strict=True)
        ]
        columns = (found.source.tolist(), found.transition.tolist(), found.weight.tolist(), targets)
        for source, transition, weight, target in zip(*columns, strict=True):
            rows[source].transitions.append(transition)
            rows[source].weights.append(weight)
            rows[source].targets.append(target)
        self._exits.update(zip(markings, rows, strict=True))
        for marking in markings:
            self._waiting.pop(marking, None)

    def _successors(self, net: LoweredNet, states: Array) -> Firings:
        found = successors(net, states, self._until)
        self.steps += _STEPS_PER_TRANSITION * (len(net.transitions) + 5)
        self.steps += len(found.source) + found.after.size // _CELLS_PER_STEP
        return found

    def _numbers(self, found: Firings) -> list[int]:
        numbers: list[int] = self._index.add(found.after)[0].tolist()
        return numbers

    def _enabled_clocks(self, states: Array, active: Array) -> list[frozenset[int]]:
        """The clocks that each state enables. None run outside the `active` rows."""
        enabled: list[list[int]] = [[] for _ in states]
        batch = Batch.of(states[active])
        for clock in self._clocks:
            holds = batch.values(clock.enabled, f"transition {clock.name!r}") != 0
            for row in active[holds].tolist():
                enabled[row].append(clock.index)
        return [frozenset(clocks) for clocks in enabled]


def _without_timed_effects(net: LoweredNet) -> LoweredNet:
    transitions = tuple(
        transition if transition.immediate else replace(transition, moves=(), assignments=())
        for transition in net.transitions
    )
    return replace(net, transitions=transitions)
