"""Judge a function again with cautious values in place of the assumptions that give it credit."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from petrisis.model.errors import ModelError
from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results.result import Estimate, number_text
from petrisis.sis.functions.architecture import constraints
from petrisis.sis.functions.assumptions import Assumption, Rule, rules_for
from petrisis.sis.functions.cycles import is_whole_cycles
from petrisis.sis.functions.description import FunctionDescription
from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.hardware import Hardware
from petrisis.sis.functions.like_devices import check_common_causes
from petrisis.sis.functions.verdict import MET, verdict_of

_TOLERANCE = 1e-4  # The mismatch of cycles that is good enough for a comparison.
_OK = (None, MET)  # As a cautious verdict: it was not needed, or changes nothing.


class Outcome(NamedTuple):
    value: Estimate
    verdict: str


@dataclass(frozen=True)
class Caution:
    """`together` has every cautious value at once. `whole_cycles` checks a given horizon."""

    assumptions: tuple[Assumption, ...]
    together: Outcome | None = None
    whole_cycles: Outcome | None = None

    def warnings(self) -> list[Notice]:
        """One for each assumption on which a verdict of "met" rests."""
        texts = []
        if self.whole_cycles and self.whole_cycles.verdict != MET:
            texts.append(
                "the target is met only over the horizon that was given: over whole cycles of "
                f"tests and replacements the value is {_text(self.whole_cycles.value)}"
            )
        texts += [_rests_on(each) for each in self.assumptions if each.cautious_verdict not in _OK]
        is_explained = any(each.cautious_verdict not in _OK for each in self.assumptions)
        if self.together and self.together.verdict != MET and not is_explained:
            names = ", ".join(each.name for each in self.assumptions if each.cautious)
            texts.append(
                f"the verdict rests on what was assumed: with cautious values for all of {names} "
                f"the target would not be met, at {_text(self.together.value)}"
            )
        return [Notice(NoticeKind.ASSUMPTION, text) for text in texts]


def _rests_on(assumption: Assumption) -> str:
    assert assumption.cautious_value
    return (
        f"the verdict rests on what was assumed for {', '.join(assumption.applies_to)}: "
        f"{assumption.assumed}. With the cautious value ({assumption.cautious}) the target would "
        f"not be met, at {_text(assumption.cautious_value)}; check {assumption.name}"
    )


def _text(value: Estimate) -> str:
    return number_text(value.value, 3)


@dataclass(frozen=True)
class Judge:
    """Judges variants of a function's hardware."""

    function: FunctionDescription
    hardware: Hardware
    evaluator: Evaluator
    failed_from_start: float

    def outcome(self, hardware: Hardware) -> Outcome:
        value = self.evaluator.value(hardware, _TOLERANCE)
        roots = hardware.subsystems.values()
        devices = [each for root in roots for each in constraints(root, self.function)]
        return Outcome(value, verdict_of(self.function, value, devices, self.failed_from_start))

    def caution(self, *, is_met: bool, one_by_one: bool) -> Caution:
        """Cautious values can only make things worse, so they are tried only on a pass."""
        hardware = self.hardware
        rules = rules_for(self.function, hardware)
        assumptions = [
            Assumption(r.name, r.assumed, r.applies_to(hardware), r.cautious) for r in rules
        ]
        if not is_met:
            return Caution(tuple(assumptions))
        whole_cycles = None
        if not hardware.whole_cycles and not is_whole_cycles(hardware):
            whole_cycles = self.outcome(hardware.repeating())
        crediting = [rule for rule in rules if rule.cautious]
        together = self.with_cautious(crediting)
        if len(crediting) == 1 or one_by_one or (together and together.verdict != MET):
            for index, rule in enumerate(rules):
                own = together if crediting == [rule] else self.with_cautious([rule])
                if own:
                    assumptions[index] = replace(
                        assumptions[index], cautious_value=own.value, cautious_verdict=own.verdict
                    )
        return Caution(tuple(assumptions), together, whole_cycles)

    def with_cautious(self, rules: Sequence[Rule]) -> Outcome | None:
        """None if the rules give no credit."""
        hardware = self.hardware
        for rule in rules:
            # The usual beta may not fit very different channels. The others are still tried.
            with suppress(ModelError):
                candidate = rule.made_cautious(hardware)
                for root in candidate.subsystems.values():
                    check_common_causes(root)
                hardware = candidate
        return None if hardware == self.hardware else self.outcome(hardware)
