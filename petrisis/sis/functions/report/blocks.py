"""The block diagram of a function. The browser lays it out, so that text of any length fits."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from petrisis.sis.functions.hardware import Hardware, Kind, Node, Unit, Vote, units_in, voting_of
from petrisis.sis.functions.like_devices import causes_of
from petrisis.sis.functions.report.values import common_cause

_MOST_CHANNELS = 4  # Of more like channels than this, only the first is drawn.
_MOST_BOXES = 8  # The same holds for like channels that have more boxes than this in all.
_WIDEST_ROW = 5  # In boxes.
_FAILURES = {"ccf": "DU", "ccf_dd": "DD", "ccf_s": "safe"}
_REACTIONS = {"trip": "DD failure trips", "shutdown": "shutdown on DD"}


@dataclass(frozen=True)
class Box:
    """One device. Boxes that differ only in their tags are alike."""

    name: str
    remarks: tuple[str, ...]
    is_shared: bool
    tag: str = field(compare=False)


@dataclass(frozen=True)
class Channel:
    """Blocks in series. It stands for `copies` like channels."""

    blocks: tuple["Box | Frame", ...]
    copies: int = 1

    @cached_property
    def is_stacked(self) -> bool:
        """Whether the blocks stand one below another, since a row of them would be too wide."""
        return len(self.blocks) > 1 and sum(map(_width, self.blocks)) > _WIDEST_ROW

    @cached_property
    def width(self) -> int:
        widths = [_width(block) for block in self.blocks]
        return max(widths) if self.is_stacked else sum(widths)


@dataclass(frozen=True)
class Frame:
    """Channels that vote."""

    title: str
    voting: str
    channels: tuple[Channel, ...]
    common_causes: tuple[str, ...]
    is_shared: bool
    tag: str = field(compare=False)


def block_diagram(hardware: Hardware) -> dict[str, Box | Frame]:
    """The block of each subsystem, by its name."""
    drawer = _Drawer(hardware)
    return {name: drawer.block(root) for name, root in hardware.subsystems.items()}


class _Drawer:
    def __init__(self, hardware: Hardware) -> None:
        self.tags = _tags(units_in(*hardware.subsystems.values()))
        self.mentions = Counter(
            name for root in hardware.subsystems.values() for name in _mentioned(root)
        )

    def block(self, node: Node) -> Box | Frame:
        if isinstance(node, Vote):
            return self.vote(node)
        if node.kind.group.n > 1:
            return self.like_channels(node)
        [tag] = self.tags[node.name]
        return Box(node.kind.name, _remarks(node.kind), self.mentions[node.name] > 1, tag)

    def like_channels(self, unit: Unit) -> Frame:
        """A whole subsystem that is a vote among devices of one type."""
        kind, tags = unit.kind, self.tags[unit.name]
        channels = []
        for number, tag in enumerate(tags, 1):
            name = f"Channel {number}" if kind.name == unit.name else kind.name
            channels.append(Channel((Box(name, _remarks(kind), is_shared=False, tag=tag),)))
        if len(channels) > _MOST_CHANNELS:
            channels = [Channel(channels[0].blocks, copies=len(channels))]
        models = [(argument, getattr(kind.group, argument), "") for argument in _FAILURES]
        return Frame(
            title="",
            voting=str(voting_of(unit)),
            channels=tuple(channels),
            common_causes=_causes(unit, [entry for entry in models if entry[1]]),
            is_shared=False,
            tag="" if any(tags) else kind.rating.tag or "",
        )

    def vote(self, vote: Vote) -> Frame:
        channels = [Channel(tuple(map(self.block, members))) for members in vote.channels]
        models = [
            (cause.argument, cause.model, "" if cause.owner == vote.title else cause.owner)
            for cause in causes_of(vote)
        ]
        tag = vote.given.get("tag", "")
        return Frame(
            title=vote.title,
            voting=str(vote.voting),
            channels=_folded(channels),
            common_causes=_causes(vote, models),
            is_shared=self.mentions[vote.name] > 1,
            tag=", ".join(map(str, tag)) if isinstance(tag, tuple) else str(tag),
        )


def _mentioned(node: Node) -> Iterator[str]:
    yield node.name
    if isinstance(node, Vote):
        for channel in node.channels:
            for member in channel:
                yield from _mentioned(member)


def _tags(units: Sequence[Unit]) -> dict[str, list[str]]:
    """The tag of each channel of each unit. A list with a tag for each copy is dealt out."""
    copies = Counter[str]()
    for unit in units:
        copies[unit.kind.name] += unit.kind.group.n
    dealt = Counter[str]()
    tags = {}
    for unit in units:
        kind, n = unit.kind, unit.kind.group.n
        text = kind.rating.tag or ""
        each = [tag.strip() for tag in text.split(",")]
        if len(each) == copies[kind.name]:
            tags[unit.name] = each[dealt[kind.name] :][:n]
            dealt[kind.name] += n
        else:
            tags[unit.name] = [text] if n == 1 else [""] * n
    return tags


def _remarks(kind: Kind) -> tuple[str, ...]:
    rating = kind.rating
    remarks = ["certified figures"] if rating.is_certified else []
    if rating.hft:
        remarks.append(f"internal HFT {rating.hft}")
    if kind.group.on_detected in _REACTIONS:
        remarks.append(_REACTIONS[kind.group.on_detected])
    return tuple(remarks)


def _causes(node: Node, models: Sequence[tuple[str, object, str]]) -> tuple[str, ...]:
    """A line for each model. They come with their argument, and with any device that gave them."""
    failures: dict[str, dict[str, None]] = {}
    for argument, model, device in models:
        text = common_cause(model) + (f" of {device}" if device else "")
        failures.setdefault(text, {})[_FAILURES[argument]] = None
    lines = tuple(f"{text} ({', '.join(classes)})" for text, classes in failures.items())
    voting = voting_of(node)
    return lines or (("none",) if voting.k < voting.n else ())


def _folded(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    folded: list[Channel] = []
    for _, run in groupby(channels):
        alike = list(run)
        if len(alike) > _MOST_CHANNELS or sum(map(_boxes_in, alike)) > _MOST_BOXES:
            folded.append(Channel(alike[0].blocks, copies=len(alike)))
        else:
            folded += alike
    return tuple(folded)


def _width(block: Box | Frame) -> int:
    """In boxes. The wires and the voter of a frame count as one."""
    if isinstance(block, Box):
        return 1
    return 1 + max(channel.width for channel in block.channels)


def _boxes_in(channel: Channel) -> int:
    return sum(
        1 if isinstance(block, Box) else sum(map(_boxes_in, block.channels))
        for block in channel.blocks
    )
