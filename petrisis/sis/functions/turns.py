"""When each device of a subsystem is tested: staggered dates, and turns for leaving service."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from petrisis.model.errors import ModelError
from petrisis.sis.functions.hardware import Kind, Node, Unit, kinds_in, units_in
from petrisis.sis.functions.tolerance import tolerance_of
from petrisis.sis.koon.koon import describe
from petrisis.systems.terms import Amount, greatest


@dataclass(frozen=True)
class Turn:
    """The first test is due after `first_test` times `tau`, and begins `wait` hours later."""

    first_test: float = 1.0
    wait: Amount = 0.0


def turns_in(root: Node, duration_of: Callable[[Kind], Amount]) -> dict[str, Turn]:
    """The turn of each device, by its name. A shared one has that of its first mention."""
    turns: dict[str, Turn] = {}

    def schedule(node: Node, turn: Turn, share_of_tau: float) -> None:
        if isinstance(node, Unit):
            turns.setdefault(node.name, turn)
            return
        n = node.voting.n
        step = share_of_tau / n if node.stagger else 0.0
        wait = turn.wait
        for number, channel in enumerate(node.channels, 1):
            own = Turn(turn.first_test - (n - number) * step, wait)
            for member in channel:
                schedule(member, own, step or share_of_tau)
            wait += greatest(length_of_tests(member, duration_of) for member in channel)

    schedule(root, Turn(), 1.0)
    return turns


def length_of_tests(node: Node, duration_of: Callable[[Kind], Amount]) -> Amount:
    """Devices in series are tested together, and the channels of a vote in turn."""
    if isinstance(node, Unit):
        return node.kind.group.n * duration_of(node.kind)
    return sum(
        greatest(length_of_tests(member, duration_of) for member in channel)
        for channel in node.channels
    )


def hours_of_tests(root: Node) -> float:
    """The time from the start of a subsystem's first turn to the end of its last."""
    hours = length_of_tests(root, _test_duration)
    assert isinstance(hours, float | int)
    return hours


def _test_duration(kind: Kind) -> float:
    return describe(kind.group).test_duration


def doubts_about_turns(subsystems: Mapping[str, Node]) -> Iterator[str]:
    """A device that subsystems share has one turn, which may not suit the later ones."""
    first_mentions: dict[str, tuple[str, Turn]] = {}
    for subsystem, root in subsystems.items():
        turns = turns_in(root, _test_duration)
        for unit in units_in(root):
            wanted = turns[unit.name]
            first, kept = first_mentions.setdefault(unit.name, (subsystem, wanted))
            is_moved = kept.first_test != wanted.first_test
            is_out_of_turn = kept.wait != wanted.wait and _test_duration(unit.kind)
            if (is_moved or is_out_of_turn) and tolerance_of(unit, root):
                yield (
                    f"{subsystem}: {unit.kind.name} keeps the test dates that it has in {first}, "
                    "so it may be tested at the same time as another channel"
                )


def check_turns(root: Node) -> None:
    hours = hours_of_tests(root)
    for kind in kinds_in(root):
        group = describe(kind.group)
        if group.test_duration and hours >= min(group.tau.values):
            raise ModelError(
                f"with test_duration, the tests of all channels take {hours:g} hours in turn, "
                f"and do not end before those of {kind.name} begin again"
            )
