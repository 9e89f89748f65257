"""Pick a net of a PNML file, and read it from our extras if it has them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from petrisis.formats.documents.elements import Element
from petrisis.formats.documents.source import Source
from petrisis.formats.native.reader import FORMAT, outline_of
from petrisis.formats.outline import Entry, build, choose
from petrisis.formats.pnml.labels import extras_of, note_other_tools
from petrisis.formats.pnml.standard import net_name, standard_outline
from petrisis.formats.pnml.writer import TOOL, standard_part
from petrisis.model.delays import Value
from petrisis.model.net import Net

_BESIDE_NETS = [
    "net", "toolspecific", "shared-place", "shared-transition", "constant", "declaration",
    "feature", "query", "queries", "k-bound",
]  # fmt: skip


def read_pnml(root: Element, parameters: Mapping[str, Value], wanted: str | None) -> Net:
    root.allow_children(_BESIDE_NETS)
    note_other_tools(root)
    if root.all("query", "queries"):
        root.source.note("TAPAAL's queries are not read")
    nets = choose(root.source, _candidates(root, wanted), wanted)
    if extras := extras_of(nets[0], TOOL):
        return _own_net(root, nets[0], extras[0], parameters)
    return build(standard_outline(root, nets), parameters)


def _candidates(root: Element, wanted: str | None) -> list[tuple[str, list[Element]]]:
    nets = root.all("net")
    if any(net.get("active") for net in nets) or root.all("shared-place", "shared-transition"):
        active = [net for net in nets if net.get("active").lower() != "false"]  # TAPAAL's parts.
        return [(" + ".join(map(net_name, active)), active)] if active else []
    uses = Counter(map(net_name, nets))

    def key(net: Element) -> str:
        by_id = uses[net_name(net)] > 1 or (net.get("id") == wanted and wanted not in uses)
        return net.get("id") if by_id else net_name(net)

    return [(key(net), [net]) for net in nets]


def _own_net(root: Element, element: Element, extras: Element, given: Mapping[str, Value]) -> Net:
    if extras.get("version") != str(FORMAT):
        raise extras.error(
            f"version {extras.get('version')!r} of our extras needs a newer petrisis"
        )
    if len(parts := extras.all("toml")) != 1:
        raise extras.error("our extras must hold one <toml>")
    outline = outline_of(replace(root.source, text=parts[0].text, first_line=parts[0].line or 1))
    net = build(outline, {})
    _check_unedited(root, element, net)
    return build(outline, given) if given else net


def _check_unedited(root: Element, element: Element, net: Net) -> None:
    """An editor may change the net and keep our extras, which would then be out of date."""
    written = standard_part(net, Source(""))
    [expected_net] = written.children
    own = set(extras_of(element, TOOL))
    standard = [child for child in element.children if child not in own]
    if root.children == [element] and replace(element, children=standard).matches(expected_net):
        return
    notes = dict(root.source.notes)
    expected, found = _entries(written, expected_net), _entries(root, element)
    root.source.notes = notes  # What was assumed of the standard part is not used.
    for title in [*found, *expected]:
        if title not in found or title not in expected:
            change = "was added" if title in found else "was removed"
        elif changed := _differences(found[title], expected[title]):
            change = f"has other {' and '.join(changed)}"
        else:
            continue
        raise (found[title].blame if title in found else element.blame)(
            f"{title} {change} since petrisis wrote the file, and its extras no longer agree. "
            f'Make the change in TOML, or delete <toolspecific tool="{TOOL}"> to read the file '
            "without the parameters, expressions, laws and measures kept there"
        )


def _entries(root: Element, net: Element) -> dict[str, Entry]:
    return {entry.title: entry for entry in standard_outline(root, [net]).entries}


def _differences(found: Entry, expected: Entry) -> list[str]:
    keys = dict.fromkeys([*expected.arguments, *found.arguments])
    return [key for key in keys if found.arguments.get(key) != expected.arguments.get(key)]
