"""Write a GreatSPN project with the same behaviour, or refuse."""

import math

from petrisis.formats.documents.elements import Element, xml_text
from petrisis.formats.documents.source import Source, some_of
from petrisis.formats.export import Export
from petrisis.formats.foreign_arcs import bracketed
from petrisis.formats.foreign_names import Namespace
from petrisis.formats.pnpro.expressions import Printer, decimal, fits_integer
from petrisis.formats.pnpro.formulas import with_formula
from petrisis.formats.pnpro.layout import Placement, add_bends
from petrisis.formats.pnpro.servers import keeps_servers
from petrisis.model.delays import (
    Delay,
    Deterministic,
    Exponential,
    Gamma,
    Triangular,
    Uniform,
    Value,
)
from petrisis.model.elements import Place, Transition
from petrisis.model.errors import ModelError
from petrisis.model.expressions.lexer import quote
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.parser import parse_expression
from petrisis.model.net import Net
from petrisis.model.results.tables import first_few

_MOST_SHOWN = 12  # Obstacles in one message.
_EDITOR_VERSION = "121"
_ARC_KINDS = {"inputs": "INPUT", "outputs": "OUTPUT", "inhibitors": "INHIBITOR"}
_NO_LIMIT = 2**31 - 1  # The enabling degree that an arc of multiplicity 0 allows.


def pnpro_text(net: Net, target: Source) -> str:
    """The text of the PNPRO file. What is left out or changed is noted on `target`."""
    project = _Project(net)
    if project.obstacles:
        lines = first_few(project.obstacles, _MOST_SHOWN)
        listing = "".join(f"\n    {line}" for line in lines)
        raise ModelError(f"PNPRO cannot express all of this net; TOML and PNML can{listing}")
    _note_left_out(net, target)
    _note_changes(project, target)
    return xml_text(project.root)


class _Project:
    """Builds the XML. `obstacles` lists all the behaviour that PNPRO cannot express."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.export = Export(net)
        namespace = Namespace()
        self.names = namespace.identifiers([*net.places, *net.written_parameters])
        self.transition_names = namespace.identifiers(list(net.transitions))
        self.integers = self.integer_parameters()
        self.real_constants = {
            self.names[name] for name in net.written_parameters if name not in self.integers
        }
        self.printer = Printer(
            self.names, net.places, self.integers, self.export.scope, net.definitions
        )
        self.placement = Placement(net)
        self.obstacles: list[str] = []
        self.worked_out: list[str] = []  # The nodes that got a number in place of a formula.
        self.root = Element("project", {"name": net.name, "version": _EDITOR_VERSION})
        page = self.root.add("gspn", name=net.name)
        self.nodes = page.add("nodes")
        self.edges = page.add("edges")
        self.add_net()

    def add_net(self) -> None:
        if self.net.variables:
            self.obstacles.append(f"variables and assertions: {some_of(list(self.net.variables))}")
        self.add_constants()
        for place in self.net.places.values():
            try:
                self.add_place(place)
            except ModelError as error:
                self.obstacles.append(f"place {place.name!r}: {error}")
        for transition in self.net.transitions.values():
            try:
                self.add_transition(transition)
            except ModelError as error:
                self.obstacles.append(f"transition {transition.name!r}: {error}")
        self.check_ties()

    def integer_parameters(self) -> set[str]:
        """The parameters that are whole numbers, and are used where a whole number is needed."""
        counts: list[Value | None] = []
        for place in self.net.places.values():
            counts += [place.tokens, place.capacity]
        for transition in self.net.transitions.values():
            counts.append(transition.servers)
            for arcs in (transition.inputs, transition.outputs, transition.inhibitors):
                counts += arcs.values()
        used = {name for count in counts for name in _names_in(count)}
        parameters = self.export.parameters
        return {name for name in used if name in parameters and fits_integer(parameters[name])}

    def add_constants(self) -> None:
        for row, (name, value) in enumerate(self.export.parameters.items()):
            whole = name in self.integers
            self.nodes.add(
                "constant",
                name=self.names[name],
                consttype="INTEGER" if whole else "REAL",
                value=str(int(value)) if whole else decimal(value),
                **self.placement.of_constant(row),
            )

    def add_place(self, place: Place) -> None:
        attributes = self.tokens(place.name, "marking", place.tokens)
        node = self.nodes.add("place", name=self.names[place.name], **attributes)
        self.placement.place_node(node, ("place", place.name))

    def tokens(self, node: str, key: str, written: Value) -> dict[str, str]:
        """The attributes for a marking or a multiplicity, which may also be a constant's name."""
        text = self.printer.whole(written)
        if text.isidentifier() or self.export.fixed(written, "number") is None:
            return {key: text}
        return self.as_count(node, key, written)

    def as_count(self, node: str, key: str, written: Value) -> dict[str, str]:
        """The attributes for a count that GreatSPN's solvers take only as a plain number."""
        text = self.printer.whole(written)
        if text.isdigit():
            return {key: text}
        self.worked_out.append(node)
        return with_formula(key, str(round(self.export.fixed(written, "number") or 0)), text)

    def add_transition(self, transition: Transition) -> None:
        name = self.transition_names[transition.name]
        inhibitors, conditions = self.export.limits(transition)
        attributes = self.timing(transition)
        if transition.predicate:
            conditions = [transition.predicate, *conditions]
        if conditions:
            attributes["guard"] = self.printer.guard(conditions)
        node = self.nodes.add("transition", name=name, **attributes)
        self.placement.place_node(node, ("transition", transition.name))
        for place, count in transition.inputs.items():
            self.add_arc(transition, "inputs", place, count)
        for place, count in transition.outputs.items():
            self.add_arc(transition, "outputs", place, count)
        for place, threshold in inhibitors.items():
            if self.export.fixed(threshold) == 0:
                raise ModelError(f"its inhibitor arc from {place!r} has the multiplicity 0")
            self.add_arc(transition, "inhibitors", place, threshold)

    def add_arc(self, transition: Transition, kind: str, place: str, count: Value) -> None:
        tail, head = self.names[place], self.transition_names[transition.name]
        if kind == "outputs":
            tail, head = head, tail
        mult = self.tokens(transition.name, "mult", count)
        arc = self.edges.add("arc", head=head, tail=tail, kind=_ARC_KINDS[kind], **mult)
        add_bends(arc, transition.bends.get(kind, {}).get(place, ()))

    def timing(self, transition: Transition) -> dict[str, str]:
        """The attributes that say when a transition fires."""
        delay = self.export.delay(transition)
        printer = self.printer
        if delay is None:
            if self.export.fixed(transition.weight, "weight") == 0:
                raise ModelError("it has the weight 0, which other tools take for an open choice")
            priority = str(self.export.priority(transition))
            weight = printer.real(transition.weight, "weight")
            return {"type": "IMM", "priority": priority, "weight": weight}
        if isinstance(delay, Exponential):
            return {"type": "EXP", **self.rate_and_servers(transition, delay)}
        if transition.memory:
            raise ModelError("it has memory, and keeps its clock while disabled")
        law, arguments = self.general_law(delay)
        return {"type": "GEN", "delay": f"{law}[{', '.join(map(printer.real, arguments))}]"}

    def rate_and_servers(self, transition: Transition, delay: Exponential) -> dict[str, str]:
        """GreatSPN's solvers use several servers only if they and the rate are plain values."""
        rate = delay.rate if delay.mean is None else f"1 / {bracketed(delay.mean)}"
        assert rate is not None
        text = self.printer.real(rate)
        servers = transition.servers
        # A transition with no input arc has one server here. Other tools may not agree.
        if servers == 1 or not transition.inputs:
            return {"delay": text, "nservers": "1"}
        fixed_rate = self.export.fixed(rate)
        if fixed_rate is None or self.export.fixed(servers) is None:
            total = f"{bracketed(rate)} * {self.busy_servers(transition)}"
            return {"delay": self.printer.real(total), "nservers": "1"}
        if keeps_servers(text, self.real_constants):
            attributes = {"delay": text}
        else:
            attributes = with_formula("delay", decimal(fixed_rate), text)
            if _names_in(rate):
                self.worked_out.append(transition.name)
        if servers == math.inf:
            return attributes | {"nservers": "Infinite"}
        return attributes | self.as_count(transition.name, "nservers", servers)

    def busy_servers(self, transition: Transition) -> str:
        """Our expression for the enabling degree, up to the number of servers."""
        degrees = [_degree(place, count) for place, count in transition.inputs.items()]
        degree = _least(degrees)
        if all(isinstance(count, str) for count in transition.inputs.values()):
            degree = f"if({degree} < {_NO_LIMIT}, {degree}, 1)"
        if transition.servers == math.inf:
            return degree
        return _least([degree, bracketed(transition.servers)])

    def general_law(self, delay: Delay) -> tuple[str, list[Value]]:
        """GreatSPN's name and arguments for a law that is not exponential."""
        fixed = {name: self.export.fixed(value) for name, value in delay.arguments.items()}
        if isinstance(delay, Deterministic):
            return "I", [delay.delay]
        if isinstance(delay, Uniform | Triangular):
            if fixed["low"] is not None and fixed["low"] == fixed["high"]:
                return "I", [delay.low]
            if isinstance(delay, Uniform):
                return "Uniform", [delay.low, delay.high]
            if not _is_symmetric(fixed["low"], fixed["mode"], fixed["high"]):
                raise ModelError("its Triangular law does not have its mode in the middle")
            return "Triangular", [delay.low, delay.high]
        if isinstance(delay, Gamma):
            if fixed["shape"] is None or fixed["shape"] % 1 != 0:
                raise ModelError("its Gamma law does not have a whole shape")
            return "Erlang", [f"1 / {bracketed(delay.scale)}", delay.shape]
        raise ModelError(f"it has a {type(delay).__name__} law")

    @property
    def deterministic(self) -> list[Transition]:
        """The timed transitions that can be due at the same instant."""
        transitions = self.net.transitions.values()
        return [each for each in transitions if isinstance(each.delay, Deterministic)]

    def check_ties(self) -> None:
        """PNPRO has no priorities for timed transitions, so it cannot break their ties."""
        if len({each.priority for each in self.deterministic}) > 1:
            names = some_of([each.name for each in self.deterministic])
            self.obstacles.append(f"priorities among deterministic transitions: {names}")


def _degree(place: str, count: Value) -> str:
    """How many firings the tokens of a place allow through an input arc."""
    tokens = "#" + quote(place)
    if count == 1:
        return tokens
    degree = f"floor({tokens} / {bracketed(count)})"
    if isinstance(count, str):
        return f"if({bracketed(count)} > 0, {degree}, {_NO_LIMIT})"
    return degree


def _least(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"min({', '.join(terms)})"


def _names_in(value: Value | None) -> list[str]:
    """The names that an expression mentions. A number mentions none."""
    if not isinstance(value, str):
        return []
    return [node.name for node in names_in(parse_expression(value))]


def _is_symmetric(low: float | None, mode: float | None, high: float | None) -> bool:
    """Whether the mode is halfway, up to rounding. None is a value that depends on the state."""
    if low is None or mode is None or high is None:
        return False
    return math.isclose(mode - low, high - mode, rel_tol=1e-12)


def _note_left_out(net: Net, target: Source) -> None:
    elements: list[Place | Transition] = [*net.places.values(), *net.transitions.values()]
    present = {
        "measures": bool(net.measures),
        "horizon": net.written_horizon is not None,
        "labels": any(each.label for each in elements),
        "groups": any(each.group for each in elements),
    }
    if lost := [what for what, is_there in present.items() if is_there]:
        target.note(f"left out, since PNPRO has no room for them: {', '.join(lost)}")


def _note_changes(project: _Project, target: Source) -> None:
    for names in (project.names, project.transition_names):
        for ours, theirs in names.items():
            if ours != theirs:
                remark = "names were changed to ones that GreatSPN accepts"
                target.note(remark, f"{ours} -> {theirs}")
    definitions = project.net.definitions
    if definitions:
        target.note("definitions were written out where they are used", *definitions)
    parameters = project.net.written_parameters
    for name, value in parameters.items():
        if any(other in parameters or other in definitions for other in _names_in(value)):
            target.note("parameters that depend on others were written as numbers", name)
    if project.worked_out:
        target.note(
            "GreatSPN's solvers need plain numbers for some counts and rates of these nodes; "
            "in other tools they will not follow a change of the constants",
            *project.worked_out,
        )
    tied = [transition.name for transition in project.deterministic]
    if len(tied) > 1:
        remark = "if deterministic transitions are due together, other tools may pick another order"
        target.note(remark, *tied)
