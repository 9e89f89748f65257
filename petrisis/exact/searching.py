"""Find the states on which a net is solved, following the lengths of delays where that is needed.

The plain search ignores time. It is far quicker for each marking, and the markings that timing
rules out only get a probability of zero. But they may have no end, break a firing rule, or fit
no method. The search of state classes leaves them out. Which of the two will finish is not known
in advance, so they take turns.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, TypeVar

from petrisis.exact.state_classes import ClassSearch
from petrisis.exact.zones import is_followed, is_guessed
from petrisis.model.errors import FiringError, LimitError, SolveError
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.model.lowering.influence import Influence
from petrisis.states.graph import Graph, Search, explore

Built = TypeVar("Built")


class _Turn(NamedTuple):
    """How far each search may have gone by the end of a turn."""

    markings: float
    rounds: float
    class_steps: int  # See `Zones.steps`.
    steps_for_horizon: int = 0  # See `ClassSearch.run`.


_TURNS = (
    _Turn(markings=50_000, rounds=100, class_steps=50_000),
    _Turn(markings=300_000, rounds=1000, class_steps=750_000),
    _Turn(markings=math.inf, rounds=math.inf, class_steps=750_000, steps_for_horizon=8_000_000),
)
_STEPS_BEFORE_REFUSAL = 200_000


def built_on_states(
    build: Callable[[Graph], Built],
    net: LoweredNet,
    horizon: float,
    max_states: int,
    until: LoweredMeasure | None,
) -> Built:
    """What `build` makes of a graph that has all that the net can do up to the horizon.

    If `build` rejects a graph that ignores time, it is tried again on one that does not.
    """
    graph, is_timed = _Searches(net, horizon, max_states, until).first_graph()
    try:
        return build(graph)
    except (SolveError, FiringError):
        if is_timed:
            raise
        smaller = _Searches(net, horizon, max_states, until).quick_timed_graph()
        if smaller is None:
            raise
    return build(smaller)


class _Searches:
    """The two searches of one net."""

    def __init__(
        self, net: LoweredNet, horizon: float, max_states: int, until: LoweredMeasure | None
    ) -> None:
        self.net = net
        self.horizon = horizon
        self.max_states = max_states
        self.until = until
        possible = Influence(net).possible
        timed = [transition for transition in net.timed if transition.index in possible]
        self.clocks = [transition for transition in timed if is_followed(transition)]
        self.has_loose_bounds = any(map(is_guessed, timed)) or any(c.memory for c in self.clocks)
        self.gave_up_timing = False

    @cached_property
    def classes(self) -> ClassSearch:
        return ClassSearch(self.net, self.clocks, self.horizon, self.max_states, self.until)

    def first_graph(self) -> tuple[Graph, bool]:
        """The graph of the search that finishes first, and whether that one follows the delays."""
        try:
            return self._take_turns()
        except (LimitError, FiringError) as error:
            raise self._explained(error) from None

    def _take_turns(self) -> tuple[Graph, bool]:
        if not self.clocks:
            return explore(self.net, self.max_states, until=self.until), False
        plain = Search(self.net, self.until, self.max_states)
        failure: LimitError | FiringError | None = None
        for turn in _TURNS:
            try:
                if not failure and plain.run(turn.markings, turn.rounds):
                    return plain.graph(), False
            except (LimitError, FiringError) as error:
                failure = error
            if graph := self.classes.run(turn.class_steps, turn.steps_for_horizon):
                return graph, True
        self.gave_up_timing = True
        assert failure, "the last turn takes the plain search to its end"
        raise failure

    def quick_timed_graph(self) -> Graph | None:
        """The graph that follows the delays, if it is found soon enough not to delay a refusal."""
        if self.clocks:
            with suppress(LimitError, FiringError):
                return self.classes.run(_STEPS_BEFORE_REFUSAL)
        return None

    def _explained(self, error: LimitError | FiringError) -> LimitError | FiringError:
        """The error of a search, with what the search ignored and the way out."""
        message = str(error)
        if self.gave_up_timing:
            message += " (the lengths of delays were ignored, as following them took too long)"
        elif self.has_loose_bounds:
            message += " (the lengths of state-dependent or paused delays were ignored)"
        if isinstance(error, LimitError):
            message += "; use simulate"
        return type(error)(message)
