"""The values that a verification assumed, and the cautious ones for those that give credit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from petrisis.model.results.result import Estimate
from petrisis.model.units import HOURS_IN
from petrisis.sis.functions.architecture import lacks_diagnostics
from petrisis.sis.functions.description import IEC_61511, FunctionDescription
from petrisis.sis.functions.hardware import (
    Changes,
    Hardware,
    Kind,
    Vote,
    changed,
    kinds_in,
    modelled,
    with_kinds,
)
from petrisis.sis.functions.like_devices import devices_of_vote
from petrisis.sis.koon.koon import describe
from petrisis.systems.common_cause import PDS, BetaFactor, CommonCause
from petrisis.systems.inputs import is_default

_CAUTIOUS_TAU = 5 * HOURS_IN["year"]
_CAUTIOUS_COVERAGE = 0.9
_CAUTIOUS_REPAIR = 72.0
_CAUTIOUS_BETA = 0.1
_CAUTIOUS_SWITCH_COVERAGE = 0.98
_CAUTIOUS_LIVES = 2
_ONLY_LISTED: Changes = {}


@dataclass(frozen=True)
class Assumption:
    """A value that was not given, or a rule that was taken for granted.

    Attributes
    ----------
    name : str
        The input that would settle it, such as `"tau"`.
    assumed : str
        What was assumed, in words.
    applies_to : tuple of str
        The devices, groups or subsystems for which it was assumed.
    cautious : str or None
        The usual cautious value, in words. None if the assumption gives no credit.
    cautious_value : Estimate or None
        The function's value with only this assumption made cautious. It is worked out in the
        studies, and whenever all cautious values together would change the verdict.
    cautious_verdict : str or None
        The verdict that goes with `cautious_value`.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=2e-6)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> first = function.verify(studies=False).assumptions[0]
    >>> first.name, first.assumed, first.cautious
    ('tau', 'a proof test every year', 'every 5 years')
    """

    name: str
    assumed: str
    applies_to: tuple[str, ...]
    cautious: str | None = None
    cautious_value: Estimate | None = None
    cautious_verdict: str | None = None


def _nothing(_: object) -> None:
    return None


@dataclass(frozen=True)
class Rule:
    """One kind of assumption.

    `of_kind` and `of_vote` give None where it does not apply, and else the cautious values.
    """

    name: str
    assumed: str
    cautious: str | None
    of_kind: Callable[[Kind], Changes | None]
    of_vote: Callable[[Vote], Changes | None] = _nothing

    def applies_to(self, hardware: Hardware) -> tuple[str, ...]:
        names = [kind.name for kind in hardware.kinds() if self.of_kind(kind) is not None]
        names += [vote.title for vote in hardware.votes() if self.of_vote(vote) is not None]
        return tuple(dict.fromkeys(names))

    def made_cautious(self, hardware: Hardware) -> Hardware:
        return changed(hardware, self.of_kind, self.of_vote)


class _LifeRule(Rule):
    def made_cautious(self, hardware: Hardware) -> Hardware:
        return replace(hardware, assumed_life=_CAUTIOUS_LIVES * hardware.assumed_life)


class _TypeRule(Rule):
    def made_cautious(self, hardware: Hardware) -> Hardware:
        def as_type_b(kind: Kind) -> Kind:
            return replace(kind, rating=replace(kind.rating, element_type="B"))

        return with_kinds(hardware, lambda k: k if self.of_kind(k) is None else as_type_b(k))


def rules_for(function: FunctionDescription, hardware: Hardware) -> list[Rule]:
    """Those that apply to some part of the function."""
    rules = [*_RULES, _life_rule(hardware), *_type_rules(function)]
    return [rule for rule in rules if rule.applies_to(hardware)]


def _rated(test: Callable[[Kind], object], changes: Changes) -> Callable[[Kind], Changes | None]:
    """A rule for the devices that have failure rates, and that pass a test."""
    return lambda kind: changes if not kind.rating.is_certified and test(kind) else None


def _has_hidden_failures(kind: Kind) -> bool:
    group = describe(kind.group)
    return not kind.rating.is_certified and bool(group.du.occur or group.wear_out)


def _has_dd(kind: Kind) -> bool:
    return describe(kind.group).dd.occur


def _is_down_when_detected(kind: Kind) -> bool:
    return _has_dd(kind) and kind.group.on_detected != "trip" and not kind.rating.is_certified


def _tau(kind: Kind) -> Changes | None:
    if not (is_default(kind.group.tau) and _has_hidden_failures(kind)):
        return None
    return {"tau": _CAUTIOUS_TAU}


def _coverage(kind: Kind) -> Changes | None:
    group = describe(kind.group)
    if not (is_default(kind.group.coverage) and group.du.occur) or kind.rating.is_certified:
        return None
    return {"coverage": max(_CAUTIOUS_COVERAGE, group.pst_coverage or 0)}


def _beta_of_kind(kind: Kind) -> Changes | None:
    group = kind.group
    if group.k == group.n or group.ccf or not describe(group).du.occur:
        return None
    return {"ccf": BetaFactor(_CAUTIOUS_BETA)}


def _beta_of_vote(vote: Vote) -> Changes | None:
    bare = [kind for kind in _without_model(vote, "ccf") if describe(kind.group).du.occur]
    return {"ccf": BetaFactor(_CAUTIOUS_BETA)} if bare else None


def _beta_dd_of_kind(kind: Kind) -> Changes | None:
    group = kind.group
    if group.k == group.n or group.ccf_dd or not _is_down_when_detected(kind):
        return None
    return {"ccf_dd": _half_of([group.ccf])}


def _beta_dd_of_vote(vote: Vote) -> Changes | None:
    bare = list(filter(_is_down_when_detected, _without_model(vote, "ccf_dd")))
    return {"ccf_dd": _half_of([vote.ccf, *(kind.group.ccf for kind in bare)])} if bare else None


def _without_model(vote: Vote, argument: str) -> list[Kind]:
    """The devices of a redundant vote for which it has no model of common causes."""
    if vote.voting.k == vote.voting.n or getattr(vote, argument):
        return []
    own = {unit.kind.name for unit in devices_of_vote(vote) if getattr(unit.kind.group, argument)}
    return [kind for kind in kinds_in(vote) if kind.name not in own]


def _half_of(models: Sequence[CommonCause | str | None]) -> BetaFactor:
    betas = [model.beta for model in models if isinstance(model, BetaFactor | PDS)]
    return BetaFactor(max(betas, default=_CAUTIOUS_BETA) / 2)


def _switch_of_kind(kind: Kind) -> Changes | None:
    group = kind.group
    if not (group.switch_over and is_default(group.switch_coverage) and group.mttr):
        return None
    return {"switch_coverage": _CAUTIOUS_SWITCH_COVERAGE}


def _switch_of_vote(vote: Vote) -> Changes | None:
    is_assumed = vote.voting.switch_over and is_default(vote.switch_coverage)
    return {"switch_coverage": _CAUTIOUS_SWITCH_COVERAGE} if is_assumed else None


def _life_rule(hardware: Hardware) -> Rule:
    has_one = _rated(lambda kind: modelled(kind, hardware).assumed_life, _ONLY_LISTED)
    assumed = "what proof tests miss stays for 10 years"
    return _LifeRule("mission_time", assumed, "for 20 years", has_one)


def _type_rules(function: FunctionDescription) -> list[Rule]:
    if function.architecture == IEC_61511:
        return []

    def is_untyped(kind: Kind) -> bool:
        rating = kind.rating
        return rating.element_type is None and not (rating.is_certified and rating.sil)

    def is_doubtful(kind: Kind) -> Changes | None:
        return _ONLY_LISTED if is_untyped(kind) and lacks_diagnostics(kind, function) else None

    def is_taken_as_b(kind: Kind) -> Changes | None:
        return _ONLY_LISTED if is_untyped(kind) and is_doubtful(kind) is None else None

    return [
        Rule("element_type", "a type B element", None, is_taken_as_b),
        _TypeRule("element_type", "a type A element", "type B", is_doubtful),
    ]


_RULES = (
    Rule("tau", "a proof test every year", "every 5 years", _tau),
    Rule("coverage", "proof tests find every DU failure", "they find 90%", _coverage),
    Rule("beta", "no common cause of DU failures", "beta 10%", _beta_of_kind, _beta_of_vote),
    Rule(
        "beta_dd",
        "no common cause of DD failures",
        "half of beta",
        _beta_dd_of_kind,
        _beta_dd_of_vote,
    ),
    Rule(
        "demand_rate",
        "a demand is a perfect test",
        "it finds nothing",
        _rated(lambda kind: kind.group.demand_rate, {"demand_rate": 0.0}),
    ),
    Rule(
        "switch_coverage",
        "1oo2D always switches over",
        "in 98% of cases",
        _switch_of_kind,
        _switch_of_vote,
    ),
    Rule(
        "mttr",
        "restored 8 h after a DD failure",
        "after 72 h",
        _rated(lambda k: is_default(k.group.mttr) and _has_dd(k), {"mttr": _CAUTIOUS_REPAIR}),
    ),
    Rule(
        "mrt",
        "what a test finds is repaired at once",
        "in 72 h",
        _rated(
            lambda k: is_default(k.group.mrt) and _has_hidden_failures(k), {"mrt": _CAUTIOUS_REPAIR}
        ),
    ),
    Rule(
        "test_duration",
        "in service during its tests",
        None,
        _rated(
            lambda k: is_default(k.group.test_duration) and _has_hidden_failures(k), _ONLY_LISTED
        ),
    ),
    Rule(
        "on_detected",
        "down after a DD failure, with no trip",
        None,
        _rated(lambda k: _is_down_when_detected(k) and "on_detected" not in k.given, _ONLY_LISTED),
    ),
    Rule(
        "strategy",
        "no test after a DD failure",
        None,
        _rated(
            lambda k: _has_dd(k) and "strategy" not in k.given and k.group.strategy == 1,
            _ONLY_LISTED,
        ),
    ),
    Rule(
        "certificate",
        "the certificate's conditions are kept",
        None,
        lambda kind: _ONLY_LISTED if kind.rating.is_certified else None,
    ),
)
