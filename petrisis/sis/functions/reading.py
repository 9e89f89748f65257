"""A safety function from a TOML file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from petrisis.formats.documents.source import Source
from petrisis.formats.documents.tables import Table, top_table
from petrisis.model.errors import FileError, ModelError, unknown
from petrisis.model.files import PathLike
from petrisis.model.notices import Notice, NoticeKind
from petrisis.sis.functions.description import (
    MAX_SUBSYSTEMS,
    SUBSYSTEM_RATING,
    Function,
    Subsystem,
)
from petrisis.sis.functions.equipment import MAX_DEPTH, Device, Group
from petrisis.sis.functions.file_keys import Keys
from petrisis.sis.functions.keys import (
    DEVICE_KEYS,
    FUNCTION_KEYS,
    GROUP_KEYS,
    LABEL_KEYS,
    VOTE_KEYS,
    argument_of,
    read_voting,
    without,
)
from petrisis.sis.functions.origin import keep_origin, read_with_origin
from petrisis.sis.functions.resolving import MAX_DEVICES
from petrisis.sis.koon.koon import KooN
from petrisis.sis.names import standardised

FORMAT = 1
_CHANNEL_KEYS = ("channel", "channels")
_INPUT_KEYS = ("voting", *DEVICE_KEYS, "switch_coverage")  # What a change can set.
_OF_GROUPS_ONLY = ("voting", *VOTE_KEYS, *LABEL_KEYS)
_TARGET_KEYS = ("target_rrf", "target_pfd", "target_pfh")
_NET_KEYS = ("place", "places", "transition", "fails", "component")
# TOML wants quotes around a key such as `λDU` or `useful life`, and people leave them out.
_UNQUOTED_KEY = re.compile(r"^([ \t]*+)(\w[\w-]*+(?: [\w-]++)*+)(?=[ \t]*=)", re.MULTILINE)
_IN_SUBSYSTEM = "subsystem {!r}: "

Values = Mapping[str, Any]


def read_file(
    path: PathLike, changes: Values, function_class: Callable[..., Function]
) -> tuple[Function, list[Notice]]:
    """The function, and any warnings about the file.

    `function_class` is `SafetyFunction`, which stands above this module. It is called here so
    that its errors get their line in the file.
    """
    source, origin = read_with_origin(path, changes)
    reader = _Reader(_top_table(source), changes)
    function = reader.function(function_class)
    keep_origin(function, origin)
    return function, [*source.warnings, *reader.unused()]


def _top_table(source: Source) -> Table:
    try:
        table = top_table(source)
    except FileError:
        source.text = _UNQUOTED_KEY.sub(r'\1"\2"', source.text)
        table = top_table(source)
    if "subsystem" not in table and any(key in table for key in _NET_KEYS):
        raise table.error("this is a net or a system, not a safety function; try petrisis solve")
    table.check_format(FORMAT)
    return table


@dataclass(frozen=True)
class _Changes:
    """Values that replace those in the file."""

    of_function: dict[str, Any]
    of_all: dict[str, Any]
    by_name: dict[str, dict[str, Any]]


def _sorted_out(changes: Values, names: list[str]) -> _Changes:
    """Sort changes by what they apply to."""
    by_name: dict[str, dict[str, Any]] = {}
    general = {}
    for target, value in changes.items():
        name, dot, key = target.rpartition(".")
        if not dot:
            general[key] = value
        elif name in names:
            by_name.setdefault(name, {})[key] = value
        else:
            raise unknown("subsystem, group or device", name, names)
    general = standardised(general, [*FUNCTION_KEYS, *_INPUT_KEYS])
    return _Changes(
        of_function={key: value for key, value in general.items() if key in FUNCTION_KEYS},
        of_all={key: value for key, value in general.items() if key not in FUNCTION_KEYS},
        by_name={name: standardised(own, _INPUT_KEYS) for name, own in by_name.items()},
    )


@dataclass(frozen=True)
class _Mention:
    """The group that lists a member.

    `changes` go on to the member. `replaced` are changes of the vote, which end a device's own.
    """

    keys: Keys
    changes: Values
    replaced: Values
    path: tuple[str, ...]


class _Reader:
    """A change that names something wins over a general one, and an inner name over an outer."""

    def __init__(self, table: Table, changes: Values) -> None:
        self.top = Keys.of(table, ["format", *FUNCTION_KEYS, "device", "group", "subsystem"])
        self.devices = self.named_tables("device", ["shared", *DEVICE_KEYS])
        self.groups = self.named_tables("group", ["voting", "shared", *_CHANNEL_KEYS, *GROUP_KEYS])
        for name in self.devices.keys() & self.groups.keys():
            raise self.groups[name].table.error("a device has the same name")
        self.subsystems = self.subsystem_tables()
        self.changes = _sorted_out(changes, [*self.subsystems, *self.groups, *self.devices])
        self.used: set[str] = set()
        self.mentions = 0

    def named_tables(self, kind: str, allowed: list[str]) -> dict[str, Keys]:
        key = self.top.written.get(kind, kind)
        if isinstance(self.top.table.items.get(key), list):
            raise self.top.table.error(f"each {kind} must start with [{kind}.NAME]", key)
        tables = self.top.table.table(key)
        return {
            name: Keys.of(tables.table(name).titled(f"{kind} {name!r}"), allowed) for name in tables
        }

    def subsystem_tables(self) -> dict[str, Keys]:
        tables = self.top.table.tables(self.top.written.get("subsystem", "subsystem"))
        if not 0 < len(tables) <= MAX_SUBSYSTEMS:
            raise self.top.table.error(
                f"a safety function needs from 1 to {MAX_SUBSYSTEMS} [[subsystem]] tables"
            )
        subsystems: dict[str, Keys] = {}
        for table in tables:
            keys = Keys.of(table, ["name", *_INPUT_KEYS, *_CHANNEL_KEYS])
            keys.require("name")
            name = keys.get("name", str)
            if name in subsystems:
                raise table.error(f"duplicate name {name!r}", keys.written["name"])
            subsystems[name] = keys.titled(f"subsystem {name!r}")
        return subsystems

    def function(self, function_class: Callable[..., Function]) -> Function:
        parts = [self.subsystem(name, keys) for name, keys in self.subsystems.items()]
        changes, top = self.changes.of_function, self.top
        if any(key in changes for key in _TARGET_KEYS):
            top = top.without(dict.fromkeys(_TARGET_KEYS))
        top = top.changed(changes)
        options = {key: top.get(key, float, str) for key in FUNCTION_KEYS if key in top}
        options["name"] = top.get("name", str) or "safety function"
        with top.blamed():
            try:
                return function_class(subsystems=parts, **options)
            except ModelError as error:
                self.blame_a_subsystem(str(error))
                raise

    def blame_a_subsystem(self, message: str) -> None:
        """Some faults show only when the devices are put together."""
        for name, keys in self.subsystems.items():
            if message.startswith(start := _IN_SUBSYSTEM.format(name)):
                with keys.blamed():
                    raise ModelError(message.removeprefix(start))

    def unused(self) -> list[Notice]:
        tables = {**self.devices, **self.groups}
        return [
            Notice(NoticeKind.FILE, f"{keys.table.title} is in no subsystem, so it is left out")
            for name, keys in tables.items()
            if name not in self.used
        ]

    def with_own_changes(self, name: str, outer: Values) -> dict[str, Any]:
        own = self.changes.by_name.get(name, {})
        return {**without(outer, own), **own}

    def subsystem(self, name: str, keys: Keys) -> Subsystem:
        if any(key in keys for key in _CHANNEL_KEYS):
            if "voting" in self.changes.of_all:
                keys = keys.changed({"voting": self.changes.of_all["voting"]})
            return Subsystem(name, self.group(name, keys, self.changes.of_all, {}, ()))
        keys = keys.changed(self.with_own_changes(name, self.changes.of_all))
        keys.require("voting")
        given = keys.values(leaving_out=("name", "voting"))
        with keys.blamed():
            votes = read_voting(keys.get("voting", str))
            if "pfd_avg" in given or "pfh" in given:
                of_vote = {key: given.pop(key) for key in VOTE_KEYS if key in given}
                return Subsystem(
                    name, Group(name, str(votes), channel=Device(name, **given), **of_vote)
                )
            rating = {key: value for key, value in given.items() if key in SUBSYSTEM_RATING}
            rates = {keys.written[key]: v for key, v in given.items() if key not in rating}
            group = KooN(votes.k, votes.n, **votes.options | rates)
            return Subsystem(name, group, as_written=given, **rating)

    def group(
        self, name: str, keys: Keys, outer: Values, replaced: Values, path: tuple[str, ...]
    ) -> Group:
        """`outer` has the changes that come from outside. `path` has the groups around it.

        `replaced` has the changes of the vote around it.
        """
        changes = self.with_own_changes(name, outer)
        own = self.changes.by_name.get(name, {})
        of_devices = {key: v for key, v in changes.items() if key not in _OF_GROUPS_ONLY}
        # A shutdown belongs to the group that gives it, so the group keeps that change too.
        kept = {key: v for key, v in own.items() if key in (*_OF_GROUPS_ONLY, "on_detected")}
        keys = keys.without(of_devices).changed(kept)
        if "channels" in keys:
            keys.require("voting")
        with keys.blamed():
            voting = keys.get("voting", str) or "1oo1"
            general = {key: value for key, value in outer.items() if key in VOTE_KEYS}
            votes = read_voting(voting)
            # Shares add, so a general beta must not give a new one to a plain series of groups.
            if votes.k < votes.n or any(key in keys for key in VOTE_KEYS):
                keys = keys.changed(without(general, own))
            elif votes.n > 1:  # Such a vote is redundant against safe failures only.
                safe = {key: v for key, v in general.items() if argument_of(key) == "ccf_s"}
                keys = keys.changed(without(safe, own))
        of_vote = {key: value for key, value in changes.items() if key in VOTE_KEYS}
        # The devices of a plain series belong to the vote around it.
        replaced = {**replaced, **general} if votes.n == 1 else of_vote
        mention = _Mention(keys, {**general, **of_devices}, replaced, path)
        members: dict[str, Any] = {
            key: self.members(mention, key) for key in _CHANNEL_KEYS if key in keys
        }
        given = keys.values(leaving_out=("name", "voting", *_CHANNEL_KEYS))
        if misplaced := [key for key in given if key not in (*GROUP_KEYS, "shared")]:
            key = keys.written[misplaced[0]]
            raise keys.table.error(f"{key} belongs to a device, not beside a channel", key)
        with keys.blamed():
            return Group(name, voting, **members, **given)

    def members(self, mention: _Mention, key: str) -> list[Any]:
        """What `channel` or `channels` lists."""
        written = mention.keys.get(key, str, list)
        if key == "channel":
            return self.series(mention, written, key)
        return [self.series(mention, each, key) for each in _listed(written)]

    def series(self, mention: _Mention, written: object, key: str) -> list[Device | Group]:
        table, key = mention.keys.table, mention.keys.written[key]
        names = _listed(written)
        if not names or not all(isinstance(name, str) for name in names):
            raise table.error(f"{key} must name devices or groups, in quotes", key)
        for name in names:
            self.mentions += 1
            if self.mentions > MAX_DEVICES or len(mention.path) > MAX_DEPTH:
                limits = f"{MAX_DEVICES} devices and groups, {MAX_DEPTH} deep"
                raise table.error(f"a safety function may have {limits}", key)
            if name in mention.path:
                raise table.error(f"the group {name!r} is inside itself", key)
            if name not in self.devices and name not in self.groups:
                known = [*self.devices, *self.groups]
                raise table.error(str(unknown("device or group", name, known)), key)
        self.used.update(names)
        return [self.member(name, mention) for name in names]

    def member(self, name: str, mention: _Mention) -> Device | Group:
        if name in self.groups:
            path = (*mention.path, name)
            return self.group(name, self.groups[name], mention.changes, mention.replaced, path)
        outer = {key: value for key, value in mention.changes.items() if key not in VOTE_KEYS}
        keys = self.devices[name].without(mention.replaced)
        keys = keys.changed(self.with_own_changes(name, outer))
        with keys.blamed():
            return Device(name, **keys.values())


def _listed(written: object) -> list[Any]:
    return written if isinstance(written, list) else [written]
