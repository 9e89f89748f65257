"""The nets of the appendix. A whole one is too large for print, so each failure mode is apart."""

import re
from dataclasses import dataclass, field, replace

from markupsafe import Markup

from petrisis.model.elements import Transition
from petrisis.model.net import Net
from petrisis.sis.functions.hardware import Hardware, Kind, modelled
from petrisis.sis.koon.building import fill
from petrisis.sis.koon.koon import PER_CHANNEL
from petrisis.views.diagram import draw
from petrisis.views.rendering import inline_svg

MOST_CHANNELS = 4  # The common causes of a larger vote have too many arcs to be read.
_SCALE = 0.6  # Text of 11 points is printed at 6.6.
_SIZE = re.compile(r'width="(?P<width>[0-9.]+)pt" height="[0-9.]+pt"')
_OTHER_CHANNEL = re.compile(r"ch(?!1\.)[0-9]+\.")
_TESTS = "Tests, demands and replacement"
_CAPTIONS = {
    "du": "DU failures that tests find",
    "du2": "DU failures that only some kinds of test find",
    "du3": "DU failures that only the best test finds",
    "dn": "DU failures that proof tests miss",
    "dd": "DD failures",
    "safe": "Safe failures",
    "sd": "Safe failures that diagnostics find",
    "wear": "Wear-out",
    "tif": "Test-independent failures",
    "switch": "Failure to switch over",
}


@dataclass
class Picture:
    """A piece of net, and the devices that have it."""

    caption: str
    svg: Markup
    transitions: list[Transition]
    devices: list[str] = field(default_factory=list)


def pictures(hardware: Hardware) -> list[Picture]:
    """Each distinct piece once. Its rates and times are names, so that devices can share it."""
    found: list[Picture] = []
    for kind in hardware.kinds():
        if kind.rating.is_certified:
            continue
        net = _net_of(kind, hardware)
        for caption, transitions in _pieces(net).items():
            picture = next((each for each in found if each.transitions == transitions), None)
            if picture is None:
                svg = _drawn(net, transitions, prefix=f"net{len(found)}-")
                found.append(picture := Picture(caption, svg, transitions))
            picture.devices.append(kind.name)
    order = [_TESTS, *_CAPTIONS.values()]
    return sorted(found, key=lambda picture: order.index(picture.caption))


def _net_of(kind: Kind, hardware: Hardware) -> Net:
    if kind.group.n > MOST_CHANNELS:
        kind = _first_channel(kind)
    return fill(Net(), modelled(kind, hardware), "channels")


def _first_channel(kind: Kind) -> Kind:
    values = {name: getattr(kind.group, name) for name in PER_CHANNEL}
    first = {name: value[0] for name, value in values.items() if isinstance(value, tuple)}
    alone = replace(kind.group, k=1, n=1, ccf=None, ccf_dd=None, ccf_s=None, **first)
    return replace(kind, group=alone)


def _pieces(net: Net) -> dict[str, list[Transition]]:
    """The transitions of the first channel, and those that all channels share, by caption."""
    pieces: dict[str, list[Transition]] = {}
    for name, transition in net.transitions.items():
        if not _OTHER_CHANNEL.match(name):
            mode, _, _ = name.removeprefix("ch1.").partition("_")
            pieces.setdefault(_CAPTIONS.get(mode, _TESTS), []).append(transition)
    return pieces


def _drawn(net: Net, transitions: list[Transition], prefix: str) -> Markup:
    """It has no text of the user's, and can be trusted as markup."""
    svg = draw(net, title="", only=[transition.name for transition in transitions]).svg
    svg = _SIZE.sub(lambda size: f'width="{_SCALE * float(size["width"]):.0f}pt"', svg, count=1)
    return Markup(inline_svg(svg, prefix))
