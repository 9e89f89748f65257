"""What every reader makes of a file, and how that becomes a checked `Net`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from petrisis.formats.documents.source import Source, some_of
from petrisis.model.delays import Deterministic, Value
from petrisis.model.errors import FileError, LimitError, ModelError, suggestion, unknown, within
from petrisis.model.expressions.scope import Scope
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net, reader_of, scope_of

T = TypeVar("T")
_MOST_NETS_NAMED = 30
ZERO_WEIGHT = "a transition of weight 0 is never chosen here; to Storm it is an open choice"


@dataclass
class Entry:
    """One element of a file, as a call of the `Net` method that adds it.

    Attributes
    ----------
    kind
        "parameter", "place", "variable", "definition", "transition" or "measure".
        It is "net" for the entry that describes the net itself.
    arguments
        The arguments after the name. A parameter whose value is None must be given one by the
        user.
    blame
        Makes an error of a message, and adds the file and the line of this element.
    """

    kind: str
    name: str
    arguments: dict[str, Any]
    blame: Callable[[str], FileError]

    @property
    def title(self) -> str:
        """The words with which an error about this element starts."""
        return f"{self.kind} {self.name!r}"


@dataclass
class Outline:
    """A net as a file describes it, not yet checked.

    Attributes
    ----------
    net
        The entry that holds the name and the horizon.
    bare_names
        Whether a name such as `a-b` may stand in a text without quotes. If not, `a-b` is always
        a subtraction, since the text may be older than that name.
    """

    source: Source
    net: Entry
    entries: list[Entry] = field(default_factory=list)
    bare_names: bool = True

    def of(self, *kinds: str) -> list[Entry]:
        """The entries of the first kind, then those of the second, and so on."""
        return [entry for kind in kinds for entry in self.entries if entry.kind == kind]


def choose(source: Source, nets: Sequence[tuple[str, T]], wanted: str | None) -> T:
    """Pick from (name, net) pairs the one that is wanted. Among several, the user must choose."""
    if not nets:
        raise source.error("the file holds no net")
    found = [net for name, net in nets if wanted in (None, name)]
    if len(found) == 1:
        return found[0]
    names = [name for name, _ in nets]
    if wanted is None:
        problem = f"the file holds {len(nets)} nets; choose one with --net, or net= in Python"
    elif found:
        problem = f"{len(found)} nets are called {wanted!r}; rename one"
    else:
        problem = f"there is no net {wanted!r}{suggestion(wanted, names)}"
    raise source.error(f"{problem} (it has {some_of(names, _MOST_NETS_NAMED)})")


def note_ties(source: Source, entries: list[Entry]) -> None:
    """Warn of fixed delays that may end together. Another tool does not go by our order."""
    by_priority: dict[object, list[str]] = defaultdict(list)
    for entry in entries:
        if isinstance(entry.arguments.get("delay"), Deterministic):
            by_priority[entry.arguments.get("priority", 0)].append(entry.name)
    for names in by_priority.values():
        if len(names) > 1:
            source.note(
                "deterministic transitions that are due together fire in the order of the file "
                "here, so the first always wins a conflict; other tools may choose at random",
                *names,
            )


def build(outline: Outline, parameters: Mapping[str, Value]) -> Net:
    """Make the net and check it whole, while its faults can still be traced to a line.

    `parameters` are the user's values, which replace those of the file.
    """
    with _blamed(outline.net):
        net = Net(outline.net.name)
    reader_of(net).bare_names = outline.bare_names
    for entry in outline.of("definition"):  # Any text may use one, wherever it stands in the file.
        with _blamed(entry):
            reader_of(net).expect(entry.name, entry.kind)
    net = _with_parameters(net, outline, parameters)
    _add_elements(net, outline)
    with _blamed(outline.net):
        net.horizon = outline.net.arguments.get("horizon")
    with _traced(outline):
        lower(net)
    with _blamed(outline.net):
        _ = net.horizon  # Reading it works it out, and so checks it.
    reader_of(net).bare_names = True  # For what the user adds later, as in any other net.
    return net


def _with_parameters(net: Net, outline: Outline, given: Mapping[str, Value]) -> Net:
    """The net with the file's parameters, and with the user's values in place of the file's."""
    in_file = {}
    for entry in outline.of("parameter"):
        with _blamed(entry):
            net.parameter(entry.name, 0)  # All names come first, since a value may use any.
        if entry.arguments["value"] is not None:
            in_file[entry.name] = entry.arguments["value"]
    for name in given:
        if name not in net.written_parameters:
            problem = unknown("parameter", name, net.written_parameters)
            raise ModelError(f"{outline.source.name}: {problem}")
    for entry in outline.of("parameter"):
        if entry.name not in in_file and entry.name not in given:
            raise entry.blame(
                f"{entry.title} has no value; give it one with --set {entry.name}=VALUE, "
                "or parameters= in Python"
            )
    with _traced(outline):
        net = net.with_parameters(**in_file)
    # A second step, so that a fault in the user's values is not blamed on the file.
    return net.with_parameters(**given) if given else net


def _add_elements(net: Net, outline: Outline) -> None:
    """Add all but the parameters, with the places before the transitions that need them."""
    # The parameters are worked out only if need be, since their uses tell how they are meant.
    priorities = [entry.arguments.get("priority") for entry in outline.of("transition")]
    with _traced(outline):
        scope = scope_of(net) if any(isinstance(each, str) for each in priorities) else Scope({})
    for entry in outline.of("place", "variable", "definition", "transition", "measure"):
        add = net.define if entry.kind == "definition" else getattr(net, entry.kind)
        with _blamed(entry):
            add(entry.name, **_with_numeric_priority(entry, scope, outline.source))


def _with_numeric_priority(entry: Entry, scope: Scope, source: Source) -> dict[str, Any]:
    """The entry's arguments. Other tools allow an expression as a priority, but `Net` does not."""
    priority = entry.arguments.get("priority")
    if not isinstance(priority, str):
        return entry.arguments
    source.note("priorities were worked out, and no longer follow the parameters", entry.name)
    with within(f"{entry.title}: its priority may depend on parameters only"):
        return {**entry.arguments, "priority": scope.fixed(priority, "number")}


@contextmanager
def _blamed(entry: Entry) -> Iterator[None]:
    """Give an error that is raised inside the file and the line of this entry."""
    try:
        yield
    except ModelError as error:
        raise entry.blame(str(error)) from None
    except LimitError as error:
        raise LimitError(str(entry.blame(f"{entry.title}: {error}"))) from None


@contextmanager
def _traced(outline: Outline) -> Iterator[None]:
    """Blame the element with which the message of an error starts."""
    try:
        yield
    except ModelError as error:
        message = str(error)
        for entry in outline.entries:
            if message.startswith(entry.title):
                raise entry.blame(message) from None
        raise outline.source.error(message) from None
    except LimitError as error:
        raise outline.source.past_limit(str(error)) from None
