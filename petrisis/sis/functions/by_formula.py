"""The value of a subsystem by IEC 61508-6 Annex B, for comparison with that of its net."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from petrisis.model.errors import ModelError
from petrisis.model.notices import Notice, NoticeKind, unannounced
from petrisis.sis.formulas.annex_b import iec_61508
from petrisis.sis.functions.hardware import Hardware, Kind, Node, Unit, Vote, modelled, shared_in
from petrisis.sis.koon.koon import KooN, describe

_RATES = ("lambda_du", "lambda_dd")


def annex_b(root: Node, hardware: Hardware, measure: str) -> tuple[float | None, list[Notice]]:
    """The value, or None if Annex B has no equation for the subsystem, and any warnings."""
    if shared_in(root):
        return None, []
    formula = _Formula(hardware, measure)
    try:
        return formula.of(root), list(dict.fromkeys(formula.notices))
    except ModelError as error:
        return None, [Notice(NoticeKind.FORMULA, str(error))]


class _Formula:
    def __init__(self, hardware: Hardware, measure: str) -> None:
        self.hardware = hardware
        self.measure = measure
        self.notices: list[Notice] = []

    def of(self, node: Node) -> float | None:
        if isinstance(node, Unit):
            group, certified = node.kind.group, getattr(node.kind.rating, self.measure)
            if certified is not None and group.k == group.n:
                return float(group.n * certified)
            return self.of_group(self.with_life(node.kind))
        if node.voting.k < node.voting.n:
            return self.of_redundant(node)
        values = [self.of(member) for channel in node.channels for member in channel]
        return None if None in values else sum(filter(None, values))

    def of_redundant(self, vote: Vote) -> float | None:
        """Annex B adds up the rates in a channel, so all else must be the same for its devices."""
        channels = [_kinds(channel) for channel in vote.channels]
        kinds = channels[0]
        if not kinds or any(channel != kinds for channel in channels):
            return None
        groups = [self.with_life(kind) for kind in kinds]
        first, *others = [replace(g, lambda_du=0, lambda_dd=0, lambda_s=0) for g in groups]
        if any(other != first for other in others):
            return None
        rates: dict[str, Any] = {
            name: sum(getattr(group, name) for group in groups) for name in _RATES
        }
        group = replace(
            first,
            k=vote.voting.k,
            n=vote.voting.n,
            switch_over=vote.voting.switch_over,
            stagger=vote.stagger,
            ccf=first.ccf or vote.ccf,
            ccf_dd=first.ccf_dd or vote.ccf_dd,
            **rates,
        )
        return self.of_group(group)

    def with_life(self, kind: Kind) -> KooN:
        """The group, with the time for which a failure that tests miss can stay."""
        hardware, mission_time = self.hardware, describe(kind.group).mission_time
        if hardware.whole_cycles:
            life = mission_time or modelled(kind, hardware).assumed_life
        else:
            life = min(mission_time or hardware.horizon, hardware.horizon)
        return replace(kind.group, mission_time=life)

    def of_group(self, group: KooN) -> float:
        with unannounced():
            approximation = iec_61508(group)
        # The inputs are checked once, for the whole function.
        self.notices += [each for each in approximation.warnings if each.kind != NoticeKind.INPUT]
        return float(getattr(approximation, self.measure))


def _kinds(channel: Sequence[Node]) -> list[Kind] | None:
    """None if the channel has a group in it."""
    kinds = [member.kind for member in channel if isinstance(member, Unit)]
    return kinds if len(kinds) == len(channel) else None
