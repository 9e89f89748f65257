"""A net after checking and lowering: the one form that all engines read.

The state is a row of numbers called cells: the places' token counts, then the variables,
and then the present time if the net reads it (see the package `time`).
Arcs, capacities and servers have become expressions on the cells, and so have the checks that
only a run can make (a negative rate, a counter that overflows).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from petrisis.model.expressions.syntax_tree import Node, cells_in, fixed_value, increment

CELL_TYPES = {"place": int, "int": int, "float": float, "bool": bool, "time": float}
# These laws give dates that can coincide, so rounding matters for them.
FIXED_LAWS = frozenset({"deterministic", "periodic"})
# A slower rate counts as zero, so that a delay drawn at any other is a finite number.
SLOWEST_RATE = 1e-300

# The index of a cell, and the expression for its new value.
Write = tuple[int, Node]


@dataclass(frozen=True, slots=True)
class Condition:
    """One thing that a transition needs in order to be enabled.

    Attributes
    ----------
    kind
        "input", "inhibitor", "capacity" or "predicate".
    holds
        An expression that is 1 if the condition is met, and otherwise 0.
    place
        The cell of the place. None for a predicate.
    bound
        The multiplicity of the arc, or the capacity. None for a predicate.
    """

    kind: str
    holds: Node
    place: int | None = None
    bound: Node | None = None


@dataclass(frozen=True)
class LoweredTransition:
    """A transition, as expressions on the cells.

    Attributes
    ----------
    index
        Its position in `LoweredNet.transitions`.
    law
        "immediate", or a key of `delays.LAWS`.
    arguments
        The law's arguments, in the order of its signature. There are three exceptions: an
        immediate transition has its weight, an exponential one its whole rate, servers included,
        and a lognormal one always mu and sigma. They are read only while the transition is enabled.
    enabled
        The `and` of the `conditions`.
    moves
        The new token counts. A firing works out all of them before it stores any.
    assignments
        The new values of variables. They are stored one by one, after the moves.
    """

    index: int
    name: str
    law: str
    arguments: tuple[Node, ...]
    conditions: tuple[Condition, ...]
    enabled: Node
    moves: tuple[Write, ...]
    assignments: tuple[Write, ...]
    priority: int
    memory: bool

    @property
    def immediate(self) -> bool:
        return self.law == "immediate"

    @property
    def fixed_arguments(self) -> list[float] | None:
        """The values of the arguments, if none depends on the state."""
        values = []
        for argument in self.arguments:
            value = fixed_value(argument)
            if value is None:
                return None
            values.append(value)
        return values

    @property
    def has_zero_delay(self) -> bool:
        """Whether it is timed, but always due as soon as it is enabled."""
        return self.law == "deterministic" and self.fixed_arguments == [0]

    @property
    def drives(self) -> tuple[Node, ...]:
        """The weight or the rate, which follows the state; nothing for any other law."""
        return self.arguments if self.law in ("immediate", "exponential") else ()

    @property
    def changes(self) -> dict[int, float | None]:
        """What a firing adds to each place; None where that depends on the state."""
        return {place: increment(place, after) for place, after in self.moves}

    @cached_property
    def watches(self) -> frozenset[int]:
        """The cells whose change can enable or disable it, or alter its rate or weight."""
        return cells_in(self.enabled, *self.drives)

    @cached_property
    def writes(self) -> frozenset[int]:
        """The cells that a firing may change."""
        return frozenset(cell for cell, _ in self.moves + self.assignments)


@dataclass(frozen=True)
class LoweredMeasure:
    """A measure, as an expression on the cells or as transitions to count.

    Attributes
    ----------
    kind
        A key of `measures.KINDS`.
    expression
        The number or the condition that is watched. It is zero for a count of firings.
    transitions
        The indices of the transitions whose firings are counted.
    section
        The table of the result that it goes to: "measures", "markings" or "firings".
    integral
        For a time average that changes between firings: its integral from 0 to the present.
    """

    name: str
    kind: str
    expression: Node
    transitions: tuple[int, ...] = ()
    section: str = "measures"
    integral: Node | None = None

    @property
    def has_curve(self) -> bool:
        """Whether a run with `times` gives a curve of it."""
        return self.section == "measures" and self.kind != "time_to"


@dataclass(frozen=True)
class LoweredNet:
    """A whole net, with its parameters worked out.

    Attributes
    ----------
    constants
        The value of each `Constant` in the expressions, by its index.
    cell_names, cell_kinds, initial
        For each cell: its name, its kind (a key of `CELL_TYPES`) and its value at the start.
    definitions
        Each definition by name, after those that it uses. They are here to be shown: the
        expressions hold their own, so an engine needs none of these.
    """

    # These come first, so that `pickle` and `deepcopy` meet them from the bottom up.
    definitions: Mapping[str, Node] = field(default_factory=dict, kw_only=True, compare=False)
    name: str
    parameters: Mapping[str, float]
    constants: tuple[float, ...]
    cell_names: tuple[str, ...]
    cell_kinds: tuple[str, ...]
    initial: tuple[float, ...]
    transitions: tuple[LoweredTransition, ...]
    measures: tuple[LoweredMeasure, ...]

    @cached_property
    def time_cell(self) -> int | None:
        """The index of the cell that has the present time, if the net reads it."""
        return self.cell_kinds.index("time") if "time" in self.cell_kinds else None

    @cached_property
    def immediates(self) -> tuple[LoweredTransition, ...]:
        """The immediate transitions: highest priority first, then in the order of adding."""
        return tuple(transition for transition in self._by_priority if transition.immediate)

    @cached_property
    def timed(self) -> tuple[LoweredTransition, ...]:
        """The timed transitions, in the order in which they fire when due at the same instant."""
        return tuple(transition for transition in self._by_priority if not transition.immediate)

    @cached_property
    def _by_priority(self) -> list[LoweredTransition]:
        return sorted(self.transitions, key=lambda transition: -transition.priority)
