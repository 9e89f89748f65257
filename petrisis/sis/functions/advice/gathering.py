"""Run all the studies of a function."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from petrisis.sis.functions.advice.cut_sets import cut_sets
from petrisis.sis.functions.advice.input_effects import input_effects
from petrisis.sis.functions.advice.interval_search import interval_ranges
from petrisis.sis.functions.advice.records import FunctionCutSet, InputEffect, IntervalRange
from petrisis.sis.functions.advice.time_in_bands import time_in_bands
from petrisis.sis.functions.advice.variants import Variants
from petrisis.sis.functions.description import FunctionDescription
from petrisis.sis.functions.studies import StrategyOutcome, strategies
from petrisis.sis.functions.verdict import rate_of_lasting_failure


@dataclass(frozen=True)
class Advice:
    """The fields mean what those of `Verification` mean."""

    cut_sets: tuple[FunctionCutSet, ...] = ()
    input_effects: tuple[InputEffect, ...] = ()
    intervals: tuple[IntervalRange, ...] = ()
    time_in_bands: Mapping[int, float] = field(default_factory=dict)
    strategies: tuple[StrategyOutcome, ...] = ()


def advice_on(
    function: FunctionDescription, variants: Variants, failed_from_start: float
) -> Advice:
    hardware, evaluator = variants.hardware, variants.evaluator
    limit = function.limit - rate_of_lasting_failure(failed_from_start)
    value = variants.value(hardware)
    # The noise in a simulated curve would be counted as crossings.
    has_bands = function.measure == "pfd_avg" and not (value.stderr or value.bound)
    return Advice(
        cut_sets=cut_sets(variants),
        input_effects=input_effects(function, variants),
        intervals=interval_ranges(variants, limit),
        time_in_bands=time_in_bands(hardware, evaluator) if has_bands else {},
        strategies=strategies(variants),
    )
