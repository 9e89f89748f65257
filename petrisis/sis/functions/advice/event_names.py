"""The events of a function's net, in the words of its devices, channels and groups."""

import re
from collections.abc import Callable, Iterator, Sequence

from petrisis.sis.functions.hardware import Hardware, Kind, Node, Unit, Vote, units_in
from petrisis.sis.functions.like_devices import like_devices
from petrisis.sis.koon.koon import describe
from petrisis.sis.koon.modes import undetected_modes

BY_MODES = "modes of "  # Starts the name of a definition that is opened down to failure modes.
_MODE = re.compile(r"(?P<channel>.*)\.(?P<place>\w+) (> 0|== 0)")
_COMMON_CAUSE = re.compile(r"(?P<start>.*)\.(?P<modes>[a-z0-9_]+)_ccf(?P<channels>(_[0-9]+)*)")


def event_names(hardware: Hardware) -> Callable[[str], str]:
    """A function that translates the name of an event. One that it does not know stays as it is."""
    names = _Names()
    for root in hardware.subsystems.values():
        names.add(root, root.name, ())
    return names.translated


class _Names:
    def __init__(self) -> None:
        self.events: dict[str, str] = {}
        self.channels: dict[str, str] = {}  # By the start of the names of their places.
        # By the start of the names of their common causes: what they hit, and its kinds.
        self.targets: dict[str, tuple[str, list[Kind]]] = {}

    def add(self, node: Node, own: str, path: tuple[str, ...]) -> None:
        """`path` has the channels that the node is in, from the outermost."""
        label = f"{own} ({', '.join(path)})" if path and not own.endswith("(shared)") else own
        self.events[f"{node.name}.switch_failed > 0"] = f"switch-over of {label}"
        if isinstance(node, Unit):
            self.add_unit(node, label)
            return
        self.add_like_devices(node, label)
        for number, channel in enumerate(node.channels, 1):
            has_channels = len(node.channels) > 1
            start = f"{node.name}.ch{number}." if has_channels else f"{node.name}."
            inside = (*path, f"{own} channel {number}" if has_channels else own)
            for member in channel:
                if f"{member.name}." == start:  # It is the whole channel.
                    self.add(member, inside[-1], path)
                else:
                    self.add(member, member.name.removeprefix(start), inside)

    def add_unit(self, unit: Unit, label: str) -> None:
        n = unit.kind.group.n
        for number in range(1, n + 1):
            text = f"{label} channel {number}" if n > 1 else label
            own = f"{unit.name}.ch{number}" if n > 1 else unit.name
            self.channels[own] = self.channels[f"{unit.name}.ch{number}"] = text
            # A device with a single mode keeps the name of its definition.
            for ending in ("", ".detected", ".undetected"):
                self.events[own + ending] = text
        self.events[f"{unit.name}.tif_common > 0"] = f"test-independent failure of {label}"
        self.targets[unit.name] = label, [unit.kind]

    def add_like_devices(self, vote: Vote, label: str) -> None:
        columns = like_devices(vote)
        for like in columns:
            units = units_in(*(unit for copies in like for unit in copies))
            kinds = list({unit.kind.name: unit.kind for unit in units}.values())
            devices = "/".join(kind.name for kind in kinds)
            target = label if len(columns) == 1 else f"{devices} in {label}"
            start = f"{vote.name}.{kinds[0].name}"
            self.targets[start] = target, kinds
            self.events[f"{start} tif common > 0"] = f"test-independent failure of {target}"

    def translated(self, event: str) -> str:
        event = event.removeprefix(BY_MODES)
        mode = _MODE.fullmatch(event)
        if mode and mode["channel"] in self.channels and event not in self.events:
            state = " under test" if mode["place"] == "in_test" else ""
            return self.channels[mode["channel"]] + state
        cause = _COMMON_CAUSE.fullmatch(event)
        if event in self.events or not cause or cause["start"] not in self.targets:
            return self.events.get(event, event)
        target, kinds = self.targets[cause["start"]]
        if channels := cause["channels"].split("_")[1:]:
            target = f"channels {'+'.join(channels)} of {target}"
        classes = dict.fromkeys(_classes(cause["modes"].split("_"), kinds))
        return f"common cause of {target}, {' or '.join(classes)}"


def _classes(modes: Sequence[str], kinds: Sequence[Kind]) -> Iterator[str]:
    """What finds a failure in each of these modes. There is one for each kind that is hit."""
    for name, kind in zip(modes, kinds, strict=False):
        by_name = {mode.name: mode for mode in undetected_modes(describe(kind.group))}
        if name == "dd":
            yield "detected by diagnostics"
        elif name not in by_name:
            yield "undetected"
        elif by_name[name].found_by_partial_stroke:
            yield "found by partial strokes"
        elif by_name[name].found_by_proof_test:
            yield "found by proof tests"
        else:
            yield "missed by proof tests"
