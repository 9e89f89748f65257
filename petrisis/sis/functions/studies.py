"""How a function would do under each proof test strategy."""

import math
from dataclasses import dataclass, replace

from petrisis.model.results.result import Estimate
from petrisis.sis.functions.advice.variants import Variants
from petrisis.sis.functions.building import COUNTS
from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.hardware import Changes, Hardware, Kind, changed, kinds_in, units_in
from petrisis.sis.koon.koon import describe
from petrisis.sis.strategy_numbers import NUMERALS


@dataclass(frozen=True)
class StrategyOutcome:
    """How the function does with one testing strategy in every subsystem.

    Attributes
    ----------
    strategy : int
        1, 2 or 3.
    value : Estimate
        What the function is judged by: PFDavg, or PFH for each hour that it works.
    proof_tests, insert_tests : Estimate
        The mean numbers of tests of single channels, over the horizon.
    as_strategy_two : tuple of str
        The subsystems that keep their value under strategy II, since strategy III would have to be
        simulated there, and cannot move `value` by the precision that was asked. The `error` and
        the `interval` of `value` allow for that.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=1e-7)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> [outcome.strategy for outcome in function.verify().strategies]
    [1, 2, 3]
    """

    strategy: int
    value: Estimate
    proof_tests: Estimate
    insert_tests: Estimate
    as_strategy_two: tuple[str, ...] = ()


def strategies(variants: Variants) -> tuple[StrategyOutcome, ...]:
    """The outcome of each strategy, from new to the horizon."""
    evaluator = variants.evaluator
    one, two, three = (_with_strategy(variants.hardware, number) for number in NUMERALS)
    first = _outcome(1, one, evaluator)
    if two == one:
        return first, replace(first, strategy=2), replace(first, strategy=3)
    second = _outcome(2, two, evaluator)
    reaches = _slight_effects_of_postponing(variants)
    if not reaches:
        return first, second, _outcome(3, three, evaluator)

    kept = {name: two.subsystems[name] for name in reaches}
    mixed = replace(three, subsystems={**three.subsystems, **kept})
    value = second.value
    if mixed != two:
        value = evaluator.judged(evaluator.from_new(mixed, variants.measures))
    # A channel's tests follow only its own detected failures, whatever their cause.
    counts = evaluator.from_new(_without_common_causes(three), COUNTS)
    third = StrategyOutcome(
        strategy=3,
        value=_widened(value, sum(reaches.values())),
        proof_tests=counts["proof_tests"],
        insert_tests=counts["insert_tests"],
        as_strategy_two=tuple(reaches),
    )
    return first, second, third


def _outcome(number: int, hardware: Hardware, evaluator: Evaluator) -> StrategyOutcome:
    measures = list(dict.fromkeys(["pfd_avg", evaluator.measure, *COUNTS]))
    result = evaluator.from_new(hardware, measures)
    value = evaluator.judged(result)
    return StrategyOutcome(number, value, result["proof_tests"], result["insert_tests"])


def _slight_effects_of_postponing(variants: Variants) -> dict[str, float]:
    """By subsystem, the share of the value that strategy III can move. It is empty unless small.

    These are the subsystems in which common causes tie the channels' test dates together, so that
    they would be simulated. Strategies II and III agree until the first detected failure, and after
    it channels that were tested together can only drift apart.
    """
    hardware, evaluator = variants.hardware, variants.evaluator
    whole = variants.means(hardware)[evaluator.measure].value
    if not variants.are_independent or not whole:
        return {}
    reaches = {}
    for name, root in hardware.subsystems.items():
        alone = hardware.alone(name)
        groups = [describe(unit.kind.group) for unit in units_in(root)]
        detected = sum(sum(group.dd.rate.values) for group in groups)
        if not detected or _without_common_causes(alone) == alone:
            continue
        is_staggered = any(g.stagger for g in groups) or any(v.stagger for v in alone.votes())
        has_copies_elsewhere = any(kind in alone.kinds() for kind in _kinds_beside(hardware, name))
        if is_staggered or has_copies_elsewhere or any(group.test_duration for group in groups):
            return {}
        share = variants.means(alone)[evaluator.measure].value / whole
        reaches[name] = share * -math.expm1(-detected * hardware.horizon)
    return reaches if sum(reaches.values()) < evaluator.precision else {}


def _kinds_beside(hardware: Hardware, subsystem: str) -> list[Kind]:
    return kinds_in(*(root for name, root in hardware.subsystems.items() if name != subsystem))


def _without_common_causes(hardware: Hardware) -> Hardware:
    none = {"ccf": None, "ccf_dd": None}
    return changed(hardware, lambda _: none, lambda _: none)


def _widened(value: Estimate, share: float) -> Estimate:
    error = share * value.value
    low, high = value.interval
    return replace(value, interval=(low - error, high + error), error=value.error + error)


def _with_strategy(hardware: Hardware, number: int) -> Hardware:
    """The strategies differ only in what follows a detected failure."""

    def of_kind(kind: Kind) -> Changes | None:
        is_affected = describe(kind.group).dd.occur and not kind.rating.is_certified
        return {"strategy": number} if is_affected else None

    return changed(hardware, of_kind)
