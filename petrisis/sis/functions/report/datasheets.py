"""The inputs of each type of device and of each group, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from petrisis.model.results.tables import Rows
from petrisis.sis.functions.assumptions import Assumption
from petrisis.sis.functions.devices import KEYS_OF_CERTIFIED
from petrisis.sis.functions.hardware import Hardware, Kind, Unit, Vote, nodes_in
from petrisis.sis.functions.keys import LABEL_KEYS
from petrisis.sis.functions.report.values import as_given, worked_out
from petrisis.sis.names import INPUTS

_TEXT_KEYS = (*LABEL_KEYS, "source")  # They have a table of their own.
_RATE_KEYS = ("lambda_du", "lambda_dd", "lambda_s")
# Where the hint that an error gives for an input would not do as a label.
_MEANINGS = {
    "element_type": "element type (A is simple, B is complex)",
    "lambda_d": "rate of all dangerous failures",
    "diagnostic_coverage": "share of dangerous failures that are detected",
}


@dataclass(frozen=True)
class Entry:
    """One input. `words` say what it means, or else what was assumed for it."""

    key: str
    words: str
    given: str = ""
    worked_out: str = ""
    is_assumed: bool = False


@dataclass(frozen=True)
class Datasheet:
    name: str
    what: str
    entries: Sequence[Entry]


def datasheets(hardware: Hardware, assumptions: Sequence[Assumption]) -> list[Datasheet]:
    """One for each type of device, and for each group of which something was given or assumed."""
    sheets = []
    for name, (owner, subsystems) in _owners(hardware).items():
        entries = list(_of_kind(owner) if isinstance(owner, Kind) else _given(owner.given))
        entries.sort(key=lambda entry: list(INPUTS).index(entry.key))
        entries += [
            Entry(each.name, each.assumed, is_assumed=True)
            for each in assumptions
            if name in each.applies_to
        ]
        if entries:
            place = "" if subsystems == [name] else f", in {', '.join(subsystems)}"
            sheets.append(Datasheet(name, _what(owner) + place, entries))
    return sheets


def sources(hardware: Hardware) -> Rows:
    """The table of tags and data sources. A device that names no source says so."""
    rows = [["Device or group", "Tags", "Make and model", "Source of the data"]]
    for name, (owner, _) in _owners(hardware).items():
        if isinstance(owner, Kind):
            rating = owner.rating
            rows.append(
                [name, rating.tag or "–", rating.model or "–", rating.source or "not given"]
            )
        elif any(key in owner.given for key in _TEXT_KEYS):
            rows.append([name, *(as_given(owner.given.get(key, "–")) for key in _TEXT_KEYS)])
    return rows


def _owners(hardware: Hardware) -> dict[str, tuple[Kind | Vote, list[str]]]:
    """All that has inputs, by its name, with the subsystems in which it stands."""
    owners: dict[str, tuple[Kind | Vote, list[str]]] = {}
    for subsystem, root in hardware.subsystems.items():
        for node in nodes_in(root):
            name = node.kind.name if isinstance(node, Unit) else node.title
            _, places = owners.setdefault(name, (node.kind if isinstance(node, Unit) else node, []))
            if subsystem not in places:
                places.append(subsystem)
    return owners


def _what(owner: Kind | Vote) -> str:
    if isinstance(owner, Vote):
        return "group"
    noun = "certified device" if owner.rating.is_certified else "device"
    return noun if owner.group.n == 1 else f"each of {owner.group.n} {noun}s"


def _given(given: Mapping[str, Any]) -> Iterator[Entry]:
    for key, value in given.items():
        if key not in _TEXT_KEYS:
            text, in_units = as_given(value), worked_out(key, value)
            yield Entry(key, _meaning(key), text, "" if in_units == text else in_units)


def _of_kind(kind: Kind) -> Iterator[Entry]:
    """The rates in a certified device's net only stand in for its figures, so they stay out."""
    if kind.rating.is_certified:
        for entry in _given(kind.given):
            is_used = entry.key in KEYS_OF_CERTIFIED
            yield entry if is_used else replace(entry, worked_out="not used")
        return
    yield from _given(kind.given)
    for key in _RATE_KEYS:
        rate = getattr(kind.group, key)
        if rate and key not in kind.given:
            yield Entry(key, _meaning(key), worked_out=worked_out(key, rate))


def _meaning(key: str) -> str:
    return _MEANINGS.get(key) or INPUTS[key].meaning.removeprefix("the ")
