"""The elements of a net, as the user wrote them. `Net` makes them; they never change."""

from collections.abc import Mapping
from dataclasses import dataclass

from petrisis.model.delays import Delay, Value


@dataclass(frozen=True)
class Place:
    """`group` is the path of the sub-net that holds the place, outermost first."""

    name: str
    tokens: int | str
    capacity: int | str | None
    label: str | None
    group: tuple[str, ...]


@dataclass(frozen=True)
class Variable:
    """`kind` is "int", "float" or "bool"."""

    name: str
    initial: Value
    kind: str


@dataclass(frozen=True)
class Transition:
    """`delay` is None for an immediate transition. Arcs map a place to a multiplicity."""

    name: str
    delay: Delay | None
    inputs: Mapping[str, int | str]
    outputs: Mapping[str, int | str]
    inhibitors: Mapping[str, int | str]
    predicate: str | None
    assertions: tuple[str, ...]
    priority: int
    weight: Value
    servers: Value
    memory: bool
    label: str | None
    group: tuple[str, ...]
