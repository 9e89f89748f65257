"""Two ways to lay channels out as places. Both take the same moves.

Each failure mode of a channel is in one of a few states, such as ok, failed or repair. A move
takes a mode from one state to another.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import product

from petrisis.model.delays import Delay, Exponential, Value
from petrisis.model.net import Net

StatesByMode = Mapping[str, Sequence[str]]  # Channels start in each mode's first state.
_PRIORITY_STEP = 2000  # Room between stages for a rank of each channel or place.


class Stage(IntEnum):
    """The order of immediate transitions within one instant. A higher stage comes first."""

    HIT = 1  # Before all else, or a channel that an insert test restores could be hit twice.
    ORDINARY = 0
    AFTER_FINDINGS = -1  # A test, of any kind, has found what it can.
    END_OF_EVENT = -2  # Nothing more can happen in a test event.


@dataclass(frozen=True)
class ModeState:
    mode: str
    state: str


@dataclass(frozen=True)
class Route:
    """One of the transitions that make up a move."""

    source_place: str
    target_place: str
    name_suffix: str = ""
    predicate: str | None = None


class Population(ABC):
    """`channel` is the number of a single channel, or None for all channels together."""

    def __init__(self, net: Net, modes: StatesByMode, size: int, channel: int | None) -> None:
        self.net = net
        self.modes = modes
        self.size = size
        self.channel = channel

    @abstractmethod
    def routes(
        self, mode: str, source: str, target: str, during: ModeState | None
    ) -> Iterator[Route]:
        """The transitions that a move needs in this layout."""

    @abstractmethod
    def places(self, mode: str, state: str) -> list[str]:
        """The places whose tokens are the channels with a mode in a state."""

    @abstractmethod
    def working(self) -> str:
        """An expression for the number of channels in which every mode is ok."""

    def name(self, short: str) -> str:
        """The name in the net of an element of this population."""
        return short

    @property
    def box(self) -> tuple[str, ...]:
        """The box of the diagram in which its elements are drawn."""
        return ()

    def priority(self, stage: Stage, rank: int = 0) -> int:
        """Ranks fix an order among moves whose order does not matter, which saves states."""
        return stage * _PRIORITY_STEP - rank

    def move(
        self,
        mode: str,
        verb: str,
        source: str,
        target: str,
        delay: Delay | None = None,
        *,
        when: str | None = None,
        during: ModeState | None = None,
        stage: Stage = Stage.ORDINARY,
        weight: Value = 1,
        spending: str | None = None,
        at_random: bool = False,
    ) -> list[str]:
        """Let a mode go from one state to another, and return the new transitions' names.

        The move happens only `when` a predicate holds, and `during` a state of another mode of
        the same channel. `spending` is a place that gives a token each time. With `at_random`,
        each channel that can make the move is as likely as any other to be the next.
        """
        several = self.size > 1
        names = []
        for index, route in enumerate(self.routes(mode, source, target, during)):
            rank = 0 if at_random else index + (self.channel or 0)
            conditions = [condition for condition in (when, route.predicate) if condition]
            name = self.net.transition(
                self.name(f"{mode}_{verb}{route.name_suffix}"),
                delay,
                inputs=[route.source_place, spending] if spending else route.source_place,
                outputs=route.target_place,
                predicate=" and ".join(conditions) or None,
                priority=self.priority(stage, rank) if delay is None else 0,
                weight=route.source_place if several and at_random else weight,
                servers=math.inf if several and isinstance(delay, Exponential) else 1,
                group=self.box,
            )
            names.append(name)
        return names


class Channel(Population):
    """One channel, with a place for each state of each mode.

    Unless it is `ranked`, its priorities are just the stages, which are easier to read.
    """

    def __init__(self, net: Net, modes: StatesByMode, channel: int, *, ranked: bool) -> None:
        super().__init__(net, modes, 1, channel)
        self.ranked = ranked
        for mode, states in modes.items():
            for state in states:
                tokens = 1 if state == states[0] else 0
                net.place(self._place(mode, state), tokens, group=self.box)

    def _place(self, mode: str, state: str) -> str:
        return self.name(f"{mode}_{state}")

    def name(self, short: str) -> str:
        return f"ch{self.channel}.{short}"

    @property
    def box(self) -> tuple[str, ...]:
        return (f"ch{self.channel}",)

    def priority(self, stage: Stage, rank: int = 0) -> int:
        return super().priority(stage, rank) if self.ranked else stage.value

    def routes(
        self, mode: str, source: str, target: str, during: ModeState | None
    ) -> Iterator[Route]:
        predicate = self._place(during.mode, during.state) if during else None
        yield Route(self._place(mode, source), self._place(mode, target), predicate=predicate)

    def places(self, mode: str, state: str) -> list[str]:
        return [self._place(mode, state)]

    def working(self) -> str:
        return " and ".join(self._place(mode, "ok") for mode in self.modes)


class SingleDevice(Channel):
    """The only channel of a net that is included as one device, so its names need no prefix."""

    def name(self, short: str) -> str:
        return short

    @property
    def box(self) -> tuple[str, ...]:
        return ()


class Counts(Population):
    """Identical channels as tokens, with a place for each combination of the modes' states."""

    def __init__(self, net: Net, modes: StatesByMode, size: int) -> None:
        super().__init__(net, modes, size, None)
        self.combinations = [
            dict(zip(modes, states, strict=True)) for states in product(*modes.values())
        ]
        initial, *others = self.combinations
        net.place(self._place(initial), size)
        for combination in others:
            net.place(self._place(combination))

    def _place(self, combination: Mapping[str, str]) -> str:
        not_ok = [f"{mode}_{state}" for mode, state in combination.items() if state != "ok"]
        return ".".join(not_ok) or f"{'_'.join(self.modes)}_ok"

    def routes(
        self, mode: str, source: str, target: str, during: ModeState | None
    ) -> Iterator[Route]:
        for combination in self.combinations:
            if combination[mode] != source:
                continue
            if during and combination[during.mode] != during.state:
                continue
            suffix = "".join(
                f".{other}_{state}"
                for other, state in combination.items()
                if other != mode and state != "ok"
            )
            yield Route(self._place(combination), self._place(combination | {mode: target}), suffix)

    def places(self, mode: str, state: str) -> list[str]:
        return [self._place(each) for each in self.combinations if each[mode] == state]

    def working(self) -> str:
        return self._place(dict.fromkeys(self.modes, "ok"))
