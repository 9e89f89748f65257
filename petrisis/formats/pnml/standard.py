"""Read what any tool can see of a PNML net: all but our own extras."""

import re
from typing import Any

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import excerpt
from petrisis.formats.outline import Entry, Outline, note_ties
from petrisis.formats.pnml.arcs import Connections
from petrisis.formats.pnml.labels import COLOURED, label, on_one_line, shown_name
from petrisis.formats.pnml.layout import Layout
from petrisis.formats.pnml.structure import Structure
from petrisis.formats.pnml.tapaal import features_of
from petrisis.formats.pnml.timing import Dialect
from petrisis.formats.pnml.values import Values

_NO_CAPACITY = (0, -1)  # As PIPE and Storm write it.


def net_name(net: Element) -> str:
    """The name that an editor shows for a net, or else its id."""
    return shown_name(net) or on_one_line(net.get("id", "net"))


def standard_outline(root: Element, nets: list[Element]) -> Outline:
    """The outline of `nets`: one net of the file, or the components that TAPAAL runs as one."""
    features = features_of(root)
    if features.get("isColored") == "true":
        raise nets[0].error(COLOURED)
    structure = Structure(nets, root, colour_labels=features.get("isColored") == "false")
    values = Values(structure)
    connections = Connections(structure, values)
    dialect = Dialect(root, nets, structure.nodes)
    layout = Layout(structure, connections.routes, is_tapaal=dialect.is_tapaal)
    entries = list(values.parameters)
    for node in structure.nodes:
        if node.kind == "place":
            arguments = _place(node.element, values)
        elif dialect.is_tapaal and node.name not in connections.transitions:
            root.source.note("transitions without arcs were left out, as in TAPAAL", node.name)
            continue
        else:
            arguments = dialect.timing(node, values) | connections.of(node.name)
        arguments |= node.label_and_group | layout.of(node)
        entries.append(Entry(node.kind, node.name, arguments, node.element.blame))
    note_ties(root.source, entries)
    name = " + ".join(map(net_name, nets))
    return Outline(root.source, Entry("net", name, {}, nets[0].blame), entries, bare_names=False)


def _place(element: Element, values: Values) -> dict[str, Any]:
    """Arguments of `Net.place`."""
    invariant = label(element, "invariant")
    if invariant and not re.fullmatch(r"<\s*inf", invariant):
        raise element.error(
            f"the invariant {excerpt(invariant)} is not supported: tokens have no age"
        )
    capacity = values.count(element, "capacity")
    return {
        "tokens": values.count(element, "initialMarking") or 0,
        "capacity": None if capacity in _NO_CAPACITY else capacity,
    }
