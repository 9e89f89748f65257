"""Judge a safety function: run the engines and the studies, and gather a `Verification`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from petrisis.exact.part_families import reusing_parts
from petrisis.model.delays import Value
from petrisis.model.notices import Notice, NoticeKind, announce, first_notices, prefixed
from petrisis.model.results.result import Estimate
from petrisis.model.streams import chosen_seed
from petrisis.simulation.precision import precision_share
from petrisis.sis.functions.advice.gathering import Advice, advice_on
from petrisis.sis.functions.advice.variants import Variants
from petrisis.sis.functions.architecture import constraints
from petrisis.sis.functions.building import TRIPS
from petrisis.sis.functions.by_formula import annex_b
from petrisis.sis.functions.caution import Judge
from petrisis.sis.functions.description import Function, FunctionDescription
from petrisis.sis.functions.details import Details
from petrisis.sis.functions.evaluating import Evaluator, Means, sum_of
from petrisis.sis.functions.findings import SubsystemOutcome
from petrisis.sis.functions.hardware import Hardware, Kind, kinds_in, shared_in
from petrisis.sis.functions.input_checks import check_inputs
from petrisis.sis.functions.keys import SAFE_RATE_KEYS
from petrisis.sis.functions.resolving import hardware_of
from petrisis.sis.functions.verdict import MET, verdict_of
from petrisis.sis.functions.verification import Verification
from petrisis.sis.koon.koon import describe
from petrisis.sis.sil import PFD_BANDS

# The kinds of warning that say how far a number can be trusted.
_ABOUT_TRUST = (NoticeKind.PARTIAL, NoticeKind.UNRELIABLE, NoticeKind.BOUND)
_MOST_WARNINGS_OF_STUDIES = 5


@reusing_parts()
def judge(
    function: Function, seed: int | None, precision: Value, *, with_studies: bool
) -> Verification[Function]:
    """The work of `SafetyFunction.verify`."""
    hardware = hardware_of(function)
    evaluator = Evaluator(function.measure, chosen_seed(seed), precision_share(precision))
    has_shared = bool(shared_in(*hardware.subsystems.values()))
    of_whole = ["pfd_avg", "pfh", TRIPS] if has_shared else ["pfd_avg", "pfh"]
    of_subsystems = dict.fromkeys([function.measure, "pfd_avg", TRIPS])
    means = evaluator.means(hardware, of_whole, list(of_subsystems))

    for_variants = replace(evaluator, warnings=[])
    details = Details(hardware, replace(evaluator, warnings=[]))
    outcomes, formula_warnings = _outcomes(function, hardware, means, details)
    failed_from_start = _failed_from_start(function, hardware, details)
    devices = [device for outcome in outcomes for device in outcome.devices]
    is_met = verdict_of(function, evaluator.judged(means), devices, failed_from_start) == MET
    caution = Judge(function, hardware, for_variants, failed_from_start).caution(
        is_met=is_met, one_by_one=with_studies
    )
    warnings = [
        *caution.warnings(),
        *_down_in_high_demand(function, means),
        *check_inputs(function),
        *evaluator.warnings,
        *formula_warnings,
    ]

    advice = Advice()
    if with_studies:
        advice = advice_on(function, Variants(hardware, for_variants, means), failed_from_start)
    warnings += _study_warnings(for_variants.warnings, already_shown=warnings)

    verification = Verification(
        function=function,
        subsystems=tuple(outcomes),
        pfd_avg=means["pfd_avg"],
        pfh=means["pfh"],
        spurious_trip_rate=means.get(TRIPS) or _sum_of_trips(outcomes),
        method=evaluator.method,
        longest_interval=advice.intervals[0].longest if advice.intervals else None,
        strategies=advice.strategies,
        cut_sets=advice.cut_sets,
        input_effects=advice.input_effects,
        intervals=advice.intervals,
        time_in_bands=advice.time_in_bands,
        seed=evaluator.seed,
        precision=evaluator.precision,
        warnings=tuple(warnings),
        assumptions=caution.assumptions,
        cautious_value=caution.together.value if caution.together else None,
        cautious_verdict=caution.together.verdict if caution.together else None,
        whole_cycles_value=caution.whole_cycles.value if caution.whole_cycles else None,
        failed_from_start=failed_from_start,
        _details=details,
    )
    announce(verification.warnings)
    return verification


def _sum_of_trips(outcomes: Sequence[SubsystemOutcome]) -> Estimate | None:
    trips = [outcome.spurious_trip_rate for outcome in outcomes if outcome.spurious_trip_rate]
    return sum_of(trips) if trips else None


def _failed_from_start(
    function: FunctionDescription, hardware: Hardware, details: Details
) -> float:
    """In high demand, the probability that test-independent failures alone fail the function."""
    if function.measure == "pfd_avg" or not any(kind.group.p_tif for kind in hardware.kinds()):
        return 0.0
    return float(details.curves["pfd_avg"].values[0])


def _down_in_high_demand(function: FunctionDescription, means: Means) -> Iterator[Notice]:
    down = means["pfd_avg"].value
    if function.measure == "pfh" and down >= PFD_BANDS[max(function.target_sil, 1)].below:
        text = (
            f"the function is down for {100 * down:.3g}% of the time, which is more "
            "than its SIL allows in low demand; PFH counts only how often it goes down"
        )
        yield Notice(NoticeKind.INPUT, text)


def _study_warnings(notices: Sequence[Notice], already_shown: Sequence[Notice]) -> list[Notice]:
    """The studies run many variants of the function. Only doubts about their numbers matter."""
    doubts = [
        prefixed("in the studies of tests, ", notice)
        for notice in notices
        if notice.kind in _ABOUT_TRUST and notice not in already_shown
    ]
    return first_notices(doubts, _MOST_WARNINGS_OF_STUDIES, "more warnings from the studies")


def _outcomes(
    function: FunctionDescription, hardware: Hardware, means: Means, details: Details
) -> tuple[list[SubsystemOutcome], list[Notice]]:
    """The outcome of each subsystem, and the warnings about their values by Annex B."""
    values = {name: means[f"{name}.{function.measure}"] for name in hardware.subsystems}
    total = sum(estimate.value for estimate in values.values())
    outcomes = []
    warnings = []
    for name, root in hardware.subsystems.items():
        by_formula, notices = annex_b(root, hardware, function.measure)
        warnings += [prefixed(f"{name}: ", notice) for notice in notices]
        devices = constraints(root, function)
        kinds = kinds_in(root)
        outcome = SubsystemOutcome(
            name=name,
            value=values[name],
            share=values[name].value / total if total else 0.0,
            annex_b=by_formula,
            constraint=min(devices, key=lambda device: (device.sil, device.fault_tolerance)),
            spurious_trip_rate=means.get(f"{name}.{TRIPS}"),
            devices=devices,
            without_safe_rate=tuple(kind.name for kind in kinds if _lacks_safe_rate(kind)),
            _details=details,
        )
        outcomes.append(outcome)
    return outcomes, warnings


def _lacks_safe_rate(kind: Kind) -> bool:
    """A rate of zero that was given is not lacking."""
    is_given = any(key in kind.given for key in SAFE_RATE_KEYS)
    return not is_given and not describe(kind.group).safe.occur
