"""The elements of a net, as the user wrote them. `Net` makes them, and they never change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from petrisis.model.delays import Delay, Value
from petrisis.model.pictures import Printer
from petrisis.model.positions import NO_BENDS, Bends, Position

VARIABLE_KINDS = ("int", "float", "bool")
# The options of a transition that listings and files show only if they differ from these.
_DEFAULT_OPTIONS = {"priority": 0, "weight": 1, "servers": 1, "memory": False}


@dataclass(frozen=True)
class Place:
    """A place, as `Net.places` holds it. `Net.place` makes one.

    Attributes
    ----------
    name : str
        The name of the place.
    tokens : int or str
        The number of tokens at the start, or an expression for it.
    capacity : int, str or None
        The most tokens that it may hold. None if there is no limit.
    label : str or None
        A description for diagrams and listings.
    group : tuple of str
        The groups or sub-nets that hold it, the outermost first.
    position : tuple of float or None
        Where its centre is drawn, as `(x, y)` in points. It plays no part in comparisons.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net()
    >>> spares = net.place("spares", 2, capacity=5)
    >>> net.places[spares]
    Place(name='spares', tokens=2, capacity=5, label=None, group=())
    """

    name: str
    tokens: int | str
    capacity: int | str | None
    label: str | None
    group: tuple[str, ...]
    position: Position | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return _node_repr(self)


@dataclass(frozen=True)
class Variable:
    """A variable, as `Net.variables` holds it. `Net.variable` makes one.

    Attributes
    ----------
    name : str
        The name of the variable.
    initial : bool, int, float or str
        The value at the start, or an expression for it.
    kind : str
        `"int"`, `"float"` or `"bool"`.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net()
    >>> cost = net.variable("cost", 0.0)
    >>> net.variables[cost]
    Variable(name='cost', initial=0.0, kind='float')
    """

    name: str
    initial: Value
    kind: str


@dataclass(frozen=True)
class Transition:
    """A transition, as `Net.transitions` holds it. `Net.transition` makes one.

    Attributes
    ----------
    name : str
        The name of the transition.
    delay : Delay or None
        The delay law. None for an immediate transition.
    inputs, outputs, inhibitors : mapping of str to int or str
        The multiplicity of each arc, by the name of its place.
    predicate : str or None
        A condition that must hold for the transition to be enabled.
    assertions : tuple of str
        The assignments that a firing makes, in order.
    priority : int
        Of the transitions that could fire at one instant, the highest goes first.
    weight : float or str
        Its relative chance among immediate transitions of one priority.
    servers : int, float or str
        The most firings that can be under way at once. It may be `math.inf`.
    memory : bool
        Whether an interrupted delay is resumed, and not drawn again.
    label : str or None
        A description for diagrams.
    group : tuple of str
        The groups or sub-nets that hold it, the outermost first.
    position : tuple of float or None
        Where its centre is drawn, as `(x, y)` in points. It plays no part in comparisons.
    bends : mapping
        The points that each bent arc passes, as `Net.transition` takes them. They play no part
        in comparisons.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net()
    >>> up = net.place("up", 1)
    >>> fail = net.transition("fail", ps.Exponential("150 FIT"), inputs=up)
    >>> net.transitions[fail].inputs
    {'up': 1}
    """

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
    position: Position | None = field(default=None, compare=False)
    bends: Bends = field(default=NO_BENDS, compare=False)

    def __repr__(self) -> str:
        return _node_repr(self)

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        """Only what differs from the defaults, and nothing of the layout."""
        names = ("delay", "inputs", "outputs", "inhibitors", "predicate", "assertions")
        given = {name: getattr(self, name) for name in names if getattr(self, name)}
        arguments = [f"{name}={value!r}" for name, value in (given | changed_options(self)).items()]
        printer.text(f"Transition({', '.join([repr(self.name), *arguments])})")


def _node_repr(node: Place | Transition) -> str:
    """The usual text of a dataclass, without the fields of the layout that are not set."""
    shown = [entry.name for entry in fields(node) if entry.compare or getattr(node, entry.name)]
    arguments = ", ".join(f"{name}={getattr(node, name)!r}" for name in shown)
    return f"{type(node).__name__}({arguments})"


def implied_kind(initial: Value) -> str:
    """The kind of a variable that starts from this value, if the user names no kind."""
    if isinstance(initial, bool):
        return "bool"
    return "int" if isinstance(initial, int) else "float"


def changed_options(transition: Transition) -> dict[str, Value]:
    """Those of priority, weight, servers and memory that differ from their defaults."""
    return {
        option: getattr(transition, option)
        for option, default in _DEFAULT_OPTIONS.items()
        if getattr(transition, option) != default
    }
