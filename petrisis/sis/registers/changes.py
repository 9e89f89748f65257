"""Values that replace those of a register, as `--set` gives them."""

from collections.abc import Collection, Mapping
from typing import Any

from petrisis.model.errors import unknown
from petrisis.sis.functions.keys import COMMON_CAUSE_KEYS, VOTE_KEYS, without
from petrisis.sis.koon.settings import voting
from petrisis.sis.names import standardised
from petrisis.sis.registers import keys
from petrisis.sis.registers.drafts import FunctionDraft, SubsystemDraft, Values
from petrisis.sis.registers.values import Value

_OF_GROUP = (*keys.OF_SUBSYSTEM, *COMMON_CAUSE_KEYS)
_ALLOWED = {
    "function": keys.INPUTS,
    "subsystem": (*keys.OF_SUBSYSTEM, *keys.OF_DEVICE),
    "device": keys.OF_DEVICE,
}


class Changes:
    """A change that names something wins over a general one, and an inner name over an outer."""

    def __init__(self, given: Mapping[str, Any], names: Mapping[str, Collection[str]]) -> None:
        """`names` has those of the functions, subsystems and devices, by these three words."""
        by_name: dict[str, dict[str, Any]] = {}
        for target, value in given.items():
            name, _, key = target.rpartition(".")
            by_name.setdefault(name, {})[key] = value
        self.by_name: dict[str, Values] = {}
        for name, own in by_name.items():
            kinds = [kind for kind in _ALLOWED if not name or name in names[kind]]
            if not kinds:
                known = [each for kind in _ALLOWED for each in names[kind]]
                raise unknown("function, subsystem or device", name, known)
            self.by_name[name] = {
                key: Value(str(value), f"the change of {f'{name}.{key}'.lstrip('.')}")
                for key, value in standardised(own, _ALLOWED[kinds[0]]).items()
            }

    def apply(self, draft: FunctionDraft) -> None:
        changes = self.within(self.by_name.get("", {}), draft.name)
        if changes.keys() & set(keys.TARGET_FIGURES):
            draft.values = without(draft.values, dict.fromkeys(keys.TARGET_FIGURES))
        draft.values |= _only(changes, keys.OF_FUNCTION)
        for subsystem in draft.subsystems:
            self.apply_to_subsystem(subsystem, changes)

    def apply_to_subsystem(self, subsystem: SubsystemDraft, outer: Values) -> None:
        if not _has_a_vote(subsystem):
            outer = without(outer, dict.fromkeys(VOTE_KEYS))
        changes = self.within(outer, subsystem.name)
        subsystem.values = without(subsystem.values, changes) | _only(changes, _OF_GROUP)
        of_devices = without(_only(changes, keys.OF_DEVICE), dict.fromkeys(_OF_GROUP))
        for device in subsystem.devices:
            own = of_devices
            if device.name != subsystem.name:
                own = _only(self.within(of_devices, device.name), keys.OF_DEVICE)
            device.values = without(device.values, changes | own) | own

    def within(self, outer: Values, name: str) -> Values:
        own = self.by_name.get(name, {})
        return without(outer, own) | own


def _only(values: Values, wanted: Collection[str]) -> Values:
    return {key: value for key, value in values.items() if key in wanted}


def _has_a_vote(subsystem: SubsystemDraft) -> bool:
    votes = voting(subsystem.values["voting"].text) if "voting" in subsystem.values else None
    return votes is not None and votes.n > 1
