"""Read what any tool can see of a PNML net: all but our own extras."""

import re
from typing import Any

from petrisis.formats.documents.elements import Element
from petrisis.formats.outline import Entry, Outline
from petrisis.formats.pnml.arcs import Connections
from petrisis.formats.pnml.labels import COLOURED, label, shown_name
from petrisis.formats.pnml.structure import Structure
from petrisis.formats.pnml.timing import check_policy, timing
from petrisis.formats.pnml.values import Values

_HIGH_LEVEL = re.compile("symmetric|highlevel|hlpn|hlcore|colou?red", re.IGNORECASE)


def net_name(net: Element) -> str:
    return shown_name(net) or " ".join(net.get("id", "net").split())


def standard_outline(root: Element, nets: list[Element]) -> Outline:
    """`nets` is one net of the file, or the components that TAPAAL runs as one."""
    features = {
        key: value for each in root.all("feature") for key, value in each.attributes.items()
    }
    for net in nets:
        if _HIGH_LEVEL.search(net.get("type")) or features.get("isColored") == "true":
            raise net.error(COLOURED)
        check_policy(net)
    structure = Structure(nets, root, plain=features.get("isColored") == "false")
    values = Values(structure)
    connections = Connections(structure, values)
    stochastic = features.get("isStochastic") != "false"
    entries = values.parameters
    for node in structure.nodes:
        if node.kind == "place":
            arguments = _place(node.element, values)
        else:
            arguments = timing(node, values, stochastic=stochastic) | connections.of(node.name)
        entries.append(Entry(node.kind, node.name, arguments | node.layout, node.element.blame))
    name = " + ".join(map(net_name, nets))
    return Outline(root.source, Entry("net", name, {}, nets[0].blame), entries, bare_names=False)


def _place(element: Element, values: Values) -> dict[str, Any]:
    invariant = label(element, "invariant")
    if invariant and not re.fullmatch(r"<\s*inf", invariant):
        raise element.error(
            f"the invariant {invariant[:60]!r} is not supported: tokens have no age"
        )
    capacity = values.count(element, "capacity")
    unlimited = capacity in (0, -1)  # PIPE's and Storm's ways to say so.
    return {
        "tokens": values.count(element, "initialMarking") or 0,
        "capacity": None if unlimited else capacity,
    }
