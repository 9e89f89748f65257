"""The logic of a vote: when devices in series, and channels in a group, fail or trip.

Every condition is the text of an expression. None stands for a condition that never holds.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace

from petrisis.model.delays import Exponential
from petrisis.model.expressions.lexer import is_plain
from petrisis.model.net import Net
from petrisis.sis.koon.description import OnDetected

Condition = str | None


@dataclass(frozen=True)
class Conditions:
    """What can be true of a device, a channel or a group.

    Attributes
    ----------
    failed
        It would not act on a demand.
    undetected
        It would not act, even if none of its failures were a detected one.
    detected
        It is failed by detected failures alone, of devices for which that means a shutdown.
    tripping
        It votes for a trip, with no demand.
    switched_out
        It has a safe failure that diagnostics have found, in a 1oo2D group.
    shut_down
        A vote inside it has shut the process down.
    """

    failed: Condition
    undetected: Condition = None
    detected: Condition = None
    tripping: Condition = None
    switched_out: Condition = None
    shut_down: Condition = None

    @property
    def spurious_trip(self) -> Condition:
        return any_of([self.tripping, self.shut_down])

    def rewritten(self, rewrite: Callable[[str], str]) -> "Conditions":
        texts = {field.name: getattr(self, field.name) for field in fields(self)}
        return Conditions(**{name: text and rewrite(text) for name, text in texts.items()})

    def or_failed_by(self, cause: Condition) -> "Conditions":
        """With a further failure that nothing detects."""
        failed, undetected = any_of([self.failed, cause]), any_of([self.undetected, cause])
        return replace(self, failed=failed, undetected=undetected)


def of_device(
    undetected: Condition, detected: Condition, safe: Condition, on_detected: OnDetected
) -> Conditions:
    """What a device's three classes of failure mean for its vote."""
    if on_detected == "trip":
        return Conditions(undetected, undetected, tripping=any_of([safe, detected]))
    shuts_down = detected if on_detected == "shutdown" else None
    return Conditions(any_of([undetected, detected]), undetected, shuts_down, tripping=safe)


def in_series(members: Sequence[Conditions]) -> Conditions:
    names = [field.name for field in fields(Conditions)]
    return Conditions(**{name: any_of(getattr(m, name) for m in members) for name in names})


def voted(k: int, channels: Sequence[Conditions]) -> Conditions:
    """A group that acts if `k` of its channels do."""
    defeat = len(channels) - k + 1
    return Conditions(
        failed=at_least(defeat, [each.failed for each in channels]),
        undetected=at_least(defeat, [each.undetected for each in channels]),
        detected=at_least(defeat, [each.detected for each in channels]),
        tripping=at_least(k, [each.tripping for each in channels]),
        shut_down=any_of(each.shut_down for each in channels),
    )


def switched_over(channels: Sequence[Conditions]) -> Conditions:
    """A 1oo2D group: a channel that is switched out leaves the other to act alone."""
    first, second = channels
    plain = voted(1, channels)
    left_alone = [
        all_of([first.switched_out, second.failed]),
        all_of([second.switched_out, first.failed]),
    ]
    both_out = all_of([first.switched_out, second.switched_out])
    return replace(
        plain,
        failed=any_of([plain.failed, *left_alone]),
        tripping=any_of([plain.tripping, both_out]),
    )


def with_shutdown(vote: Conditions) -> Conditions:
    """The process stops once detected failures alone defeat the vote.

    A vote that undetected failures defeat stays failed, or each restart would count as a failure.
    """
    if vote.detected is None:
        return vote
    while_running = all_of([vote.failed, f"not {_operand(vote.detected)}"])
    return replace(
        vote,
        failed=any_of([vote.undetected, while_running]),
        detected=None,
        shut_down=any_of([vote.shut_down, vote.detected]),
    )


def add_switch(net: Net, name: str, rate: str, mttr: str) -> str:
    """Add the detected failures of a 1oo2D group at which it fails to switch over.

    Return the place that holds a token until such a failure is repaired.
    """
    box = "Switch-over"
    ok = net.place(f"{name}_ok", 1, group=box)
    failed = net.place(f"{name}_failed", group=box)
    net.transition(f"{name}_fail", Exponential(rate), inputs=ok, outputs=failed, group=box)
    net.transition(f"{name}_restore", Exponential(mean=mttr), inputs=failed, outputs=ok, group=box)
    return failed


def any_of(conditions: Iterable[Condition]) -> Condition:
    # `or` binds least tightly, so its operands need no brackets.
    return " or ".join(dict.fromkeys(filter(None, conditions))) or None


def all_of(conditions: Sequence[Condition]) -> Condition:
    texts = [text for text in conditions if text]
    return " and ".join(map(_operand, texts)) if len(texts) == len(conditions) else None


def at_least(count: int, conditions: Sequence[Condition]) -> Condition:
    possible = [text for text in conditions if text]
    if len(possible) < count:
        return None
    if count == 1:
        return any_of(possible)
    if count == len(possible):
        return all_of(possible)
    return f"at_least({count}, {', '.join(possible)})"


def _operand(text: str) -> str:
    return text if is_plain(text) else f"({text})"
