"""Pick a net of a PNML file, and read it from our extras if it has them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from petrisis.formats.coloured.symmetric.reader import is_symmetric, read_symmetric
from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import Source
from petrisis.formats.native.reader import FORMAT, outline_of
from petrisis.formats.outline import Entry, Outline, build, choose
from petrisis.formats.pnml.labels import extras_of, note_other_tools
from petrisis.formats.pnml.standard import net_name, standard_outline
from petrisis.formats.pnml.writer import TOOL, standard_part
from petrisis.model.delays import Value
from petrisis.model.net import Net

_ROOT_CONTENT = [
    "net",
    "toolspecific",
    "shared-place",
    "shared-transition",
    "constant",
    "declaration",
    "feature",
    "query",
    "queries",
    "k-bound",
    "finalmarkings",
]
_LAYOUT_KEYS = ("position", "bends")


def read_pnml(root: Element, parameters: Mapping[str, Value], wanted: str | None) -> Net:
    """The net called `wanted` in a PNML file, or its only net."""
    root = without_modules(root)
    root.allow_children(_ROOT_CONTENT)
    note_other_tools(root)
    if root.all("query", "queries"):
        root.source.note("TAPAAL's queries are not read")
    components = choose(root.source, _candidates(root, wanted), wanted)
    if extras := extras_of(components[0], TOOL):
        return _own_net(root, components[0], extras[0], parameters)
    if len(components) == 1 and is_symmetric(root, components[0]):
        return read_symmetric(root, components[0], parameters)
    return build(standard_outline(root, components), parameters)


def without_modules(root: Element) -> Element:
    """The document with the content of each `<module>` in its place. ProM wraps a net in one."""
    children = []
    for child in root.children:
        if child.tag == "module":
            child.allow_children(["net", "finalmarkings", "toolspecific", "name"])
            children += child.all("net", "toolspecific")
        else:
            children.append(child)
    return replace(root, children=children)


def _candidates(root: Element, wanted: str | None) -> list[tuple[str, list[Element]]]:
    """Each net that can be chosen: its name, and the `<net>` elements that make it up."""
    nets = root.all("net")
    if _has_tapaal_components(root):
        active = [net for net in nets if net.get("active").lower() != "false"]
        name = " + ".join(map(net_name, active))
        return [(name, active)] if active else []
    name_counts = Counter(map(net_name, nets))
    candidates = []
    for net in nets:
        name_is_shared = name_counts[net_name(net)] > 1
        is_wanted_by_id = net.get("id") == wanted and wanted not in name_counts
        name = net.get("id") if name_is_shared or is_wanted_by_id else net_name(net)
        candidates.append((name, [net]))
    return candidates


def _has_tapaal_components(root: Element) -> bool:
    """Whether the `<net>` elements are parts of one net, and not nets of their own."""
    if root.all("shared-place", "shared-transition"):
        return True
    return any(net.get("active") for net in root.all("net"))


def _own_net(root: Element, element: Element, extras: Element, given: Mapping[str, Value]) -> Net:
    """Read a net that we wrote, from the TOML in our extras."""
    if extras.get("version") != str(FORMAT):
        raise extras.error(
            f"version {extras.get('version')!r} of our extras needs a newer petrisis"
        )
    if len(extras.all("toml")) != 1:
        raise extras.error("our extras must hold one <toml>")
    [toml] = extras.all("toml")
    outline = outline_of(replace(root.source, text=toml.text, first_line=toml.line or 1))
    net = build(outline, {})  # The standard part was written with the file's own parameters.
    expected_root = standard_part(net, Source(""))
    [expected_net] = expected_root.children
    if root.children == [element] and _without_our_extras(element).matches(expected_net):
        return build(outline, given) if given else net
    # The XML differs, but perhaps only in its layout. So compare the nets that both describe.
    notes = dict(root.source.notes)
    expected = _entries(expected_root, expected_net)
    found = _entries(root, element)
    root.source.notes = notes  # The standard part is not used, so drop the warnings about it.
    _check_unedited(element, found, expected)
    if any(_layout(found[title]) != _layout(entry) for title, entry in expected.items()):
        _adopt_layout(outline, net, [found[title] for title in expected])
    return build(outline, given)


def _layout(entry: Entry) -> list[object]:
    return [entry.arguments.get(key) for key in _LAYOUT_KEYS]


def _adopt_layout(outline: Outline, net: Net, drawn: list[Entry]) -> None:
    """Give our outline the layout that an editor made. `drawn` has its nodes in our order.

    They are matched by order, since the standard part cannot spell every name.
    """
    pairs = list(zip(outline.of("place", "transition"), drawn, strict=True))
    place_names = {theirs.name: ours.name for ours, theirs in pairs if ours.kind == "place"}
    for ours, theirs in pairs:
        ours.arguments["position"] = theirs.arguments["position"]
        if ours.kind == "transition":
            ours.arguments["bends"] = {
                kind: {
                    place_names[place]: bends
                    for place, bends in by_place.items()
                    # The inhibitor arc that enforces a capacity is not one of ours.
                    if place_names[place] in getattr(net.transitions[ours.name], kind)
                }
                for kind, by_place in (theirs.arguments["bends"] or {}).items()
            }


def _check_unedited(element: Element, found: dict[str, Entry], expected: dict[str, Entry]) -> None:
    """Refuse a file whose standard part no longer agrees with the net that our extras describe.

    An editor may change the net and keep our extras, which would then be out of date.
    """
    for title in [*found, *expected]:
        if change := _change(found.get(title), expected.get(title)):
            blame = found[title].blame if title in found else element.blame
            raise blame(
                f"{title} {change} since petrisis wrote the file, and its extras no longer agree. "
                f'Make the change in TOML, or delete <toolspecific tool="{TOOL}"> to read the file '
                "without the parameters, expressions, laws and measures kept there"
            )


def _without_our_extras(net: Element) -> Element:
    ours = set(extras_of(net, TOOL))
    return replace(net, children=[child for child in net.children if child not in ours])


def _entries(root: Element, net: Element) -> dict[str, Entry]:
    return {entry.title: entry for entry in standard_outline(root, [net]).entries}


def _change(found: Entry | None, expected: Entry | None) -> str | None:
    """Words for how an element differs from the one that we wrote, or None if it does not."""
    if expected is None:
        return "was added"
    if found is None:
        return "was removed"
    keys = [key for key in expected.arguments | found.arguments if key not in _LAYOUT_KEYS]
    changed = [key for key in keys if found.arguments.get(key) != expected.arguments.get(key)]
    return f"has other {' and '.join(changed)}" if changed else None
