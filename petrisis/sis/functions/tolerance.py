"""The hardware fault tolerance that the votes of a subsystem give to each of its devices."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from petrisis.sis.functions.hardware import Node, Unit, shared_in


def tolerance_of(unit: Unit, root: Node) -> int:
    """The fewest further devices that must fail with this one to fail the subsystem."""
    if isinstance(root, Unit):
        return root.kind.group.n - root.kind.group.k
    shared = {each.name for each in shared_in(root)} - {unit.name}
    fewest = min(
        len(failed) + _Faults(unit.name, failed, shared - failed).with_device(root)
        for failed in _subsets(sorted(shared))
    )
    # A device that can never make a difference is given no credit.
    return int(fewest) if fewest < math.inf else 0


def _subsets(names: Sequence[str]) -> Iterator[set[str]]:
    for size in range(len(names) + 1):
        yield from map(set, combinations(names, size))


class _Faults:
    """Counts the faults that fail a node, given which of the shared devices are `failed`."""

    def __init__(self, device: str, failed: set[str], sound: set[str]) -> None:
        self.device = device
        self.failed = failed
        self.sound = sound

    def to_fail(self, node: Node, device_is_failed: bool) -> float:
        if isinstance(node, Unit):
            if node.name in self.failed or (device_is_failed and node.name == self.device):
                return 0
            return math.inf if node.name in self.sound or node.name == self.device else 1
        counts = sorted(self.of_channel(each, device_is_failed) for each in node.channels)
        return sum(counts[: node.voting.n - node.voting.k + 1])

    def of_channel(self, channel: Sequence[Node], device_is_failed: bool) -> float:
        return min(self.to_fail(member, device_is_failed) for member in channel)

    def with_device(self, node: Node) -> float:
        """The fewest faults with which the device's own failure fails the node."""
        if isinstance(node, Unit):
            return 0 if node.name == self.device else math.inf
        if self.to_fail(node, device_is_failed=False) == 0:
            return math.inf
        fewest = math.inf
        for index, channel in enumerate(node.channels):
            if self.of_channel(channel, device_is_failed=False) == 0:
                continue
            others = [*node.channels[:index], *node.channels[index + 1 :]]
            counts = sorted(self.of_channel(each, device_is_failed=True) for each in others)
            own = min(map(self.with_device, channel))
            fewest = min(fewest, own + sum(counts[: node.voting.n - node.voting.k]))
        return fewest
