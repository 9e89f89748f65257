"""Play a net one firing at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from petrisis.game.rules import Position
from petrisis.model.delays import Value
from petrisis.model.errors import FiringError, LimitError, ModelError, unknown
from petrisis.model.faults import LOOP
from petrisis.model.frozen import FrozenMap
from petrisis.model.instants import LATER
from petrisis.model.lowered import LoweredTransition
from petrisis.model.lowering import lower
from petrisis.model.net import Net
from petrisis.model.streams import chosen_seed
from petrisis.model.units import quantity, whole

MAX_FIRINGS_AT_ONCE = 100_000
MAX_FIRINGS = 1_000_000
_TYPES = {"int": int, "float": float, "bool": bool}


@dataclass(frozen=True)
class Firing:
    time: float
    transition: str


class TokenGame:
    """One history of a net. With the same `seed`, it is number `history` of a simulation."""

    def __init__(self, net: Net, seed: int | None = None, *, history: int = 0) -> None:
        self._lowered = lower(net)
        self.net = net.copy()
        self.seed = chosen_seed(seed)
        self.history = whole(history, "history", 0)
        self._by_name = {transition.name: transition for transition in self._lowered.transitions}
        self._position = Position(self._lowered, self.seed, self.history)
        self._firings_at_once = 0

    @property
    def time(self) -> float:
        return self._position.time

    @property
    def marking(self) -> Mapping[str, int]:
        """The number of tokens in each place."""
        counts = zip(self.net.places, self._position.cells, strict=False)
        return FrozenMap(((name, int(count)) for name, count in counts), "place")

    @property
    def variables(self) -> Mapping[str, float]:
        values = self._position.cells[len(self.net.places) :]
        pairs = zip(self.net.variables.values(), values, strict=True)
        return FrozenMap(((v.name, _TYPES[v.kind](value)) for v, value in pairs), "variable")

    def enabled(self) -> list[str]:
        """What may fire next: the immediate transitions of top priority, else the timed ones."""
        position = self._position
        ready = position.contenders() or filter(position.is_enabled, self._lowered.transitions)
        return [transition.name for transition in ready]

    def fire(self, name: str) -> Firing:
        """Fire an enabled transition of your choice, now, whatever its clock says."""
        if name not in self._by_name:
            raise unknown("transition", name, self._by_name)
        if name not in self.enabled():
            raise FiringError(f"transition {name!r} is not enabled")
        return self._fire(self._by_name[name], self._position.copy())

    def step(self) -> Firing | None:
        """Let the rules choose the next firing. None if nothing will ever fire."""
        return self._step(math.inf)

    def run(self, until: Value | None = None) -> list[Firing]:
        """Fire all that is due up to a time, by default the net's horizon."""
        end = (
            (self.net.horizon or math.inf)
            if until is None
            else quantity(until, "until", "duration")
        )
        if end * LATER < self.time:
            raise ModelError(f"until: {end:g} is in the past; the time is {self.time:g}")
        firings = []
        while firing := self._step(end):
            firings.append(firing)
            if len(firings) > MAX_FIRINGS:
                raise LimitError(
                    f"more than {MAX_FIRINGS:,} firings in one run, the last of "
                    f"{firing.transition!r} at time {self.time:g}; run to a nearer time"
                )
        if self.time * LATER < end < math.inf:
            self._position.time, self._position.rounding = end, 0.0
        return firings

    def _step(self, end: float) -> Firing | None:
        position = self._position.copy()
        if contenders := position.contenders():
            return self._fire(position.choose(contenders), position)
        transition = position.next_timed()
        if transition is None or position.clocks[transition.index].due > end * LATER:
            return None
        position.wait_for(transition)
        return self._fire(transition, position)

    def _fire(self, transition: LoweredTransition, position: Position) -> Firing:
        """Work on a copy, so that an error leaves the game as it was."""
        at_once = 0 if position.time > self.time * LATER else self._firings_at_once + 1
        if at_once > MAX_FIRINGS_AT_ONCE:
            raise position.error(transition, LOOP)
        position.fire(transition)
        self._position, self._firings_at_once = position, at_once
        return Firing(position.time, transition.name)
