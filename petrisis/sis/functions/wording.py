"""A verification in words and tables, the same in the terminal and in the report."""

import math
import textwrap

from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results.result import Estimate, number_text
from petrisis.model.results.tables import Rows, first_few
from petrisis.model.units import HOURS_IN
from petrisis.sis.functions.architecture import Constraint
from petrisis.sis.functions.assumptions import Assumption
from petrisis.sis.functions.cycles import span_of
from petrisis.sis.functions.description import ROUTE_1H, Function, Subsystem
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.findings import Findings, SubsystemOutcome
from petrisis.sis.functions.resolving import hardware_of
from petrisis.sis.functions.studies import StrategyOutcome
from petrisis.sis.functions.verdict import MET, rate_of_lasting_failure
from petrisis.sis.koon.koon import describe
from petrisis.sis.sil import HIGHEST_SIL, factor_text, level_text
from petrisis.sis.strategy_numbers import NUMERALS

_NEVER_ASSESSED = (
    "software",
    "the quality of the failure data",
    "common causes between subsystems, or with other layers of protection",
    "response time, and bypasses other than for proof tests",
)
_MEASURES = {"pfd_avg": "PFDavg", "pfh": "PFH"}
_VERDICTS = {"met": "is met", "not met": "is NOT met", "undecided": "cannot be decided"}
_NOTABLE_SHARE = 0.1  # A cause with a smaller share is not mentioned.
_LINE_WIDTH = 96
_MOST_NAMED = 3  # Devices in one cell of a table.


def wrapped(text: str) -> str:
    return textwrap.fill(text, _LINE_WIDTH, break_on_hyphens=False)


def figure(estimate: Estimate) -> str:
    """A value, with its standard error if it was simulated."""
    if estimate.bound:
        return str(estimate)
    value = number_text(estimate.value)
    return f"{value} ± {estimate.stderr:.2g}" if estimate.stderr else value


def span(hours: float) -> str:
    """Hours, and the same in a unit that a planner would use."""
    for unit in ("years", "months", "days"):
        if hours >= 2 * HOURS_IN[unit]:
            return f"{hours:,.0f} h ({hours / HOURS_IN[unit]:.3g} {unit})"
    return f"{hours:.4g} h"


def measure_of(findings: Findings[Function]) -> str:
    return _MEASURES[findings.function.measure]


def judged_by(findings: Findings[Function]) -> str:
    return "PFH while working" if findings.function.measure == "pfh" else "PFDavg"


def is_sampled(findings: Findings[Function]) -> bool:
    estimates = [findings.value, *(outcome.value for outcome in findings.strategies)]
    return any(estimate.stderr for estimate in estimates)


def target(findings: Findings[Function]) -> str:
    """Such as "SIL 2", or "SIL 2 with an RRF of 300"."""
    function = findings.function
    own = None
    if function.target_rrf:
        own = f"an RRF of {function.target_rrf:,.6g}"
    elif function.target_pfd:
        own = f"a PFDavg of {function.target_pfd:.3g}"
    elif function.target_pfh:
        own = f"a PFH of {function.target_pfh:.3g}/h"
    level = f"SIL {function.target_sil}" if function.target_sil else None
    return " with ".join(filter(None, [level, own]))


def verdict(findings: Findings[Function]) -> str:
    text = f"{target(findings)} {_VERDICTS[findings.verdict]}"
    return f"{text}, but only as assumed" if caveats(findings) else text


def caveats(findings: Findings[Function]) -> list[Notice]:
    """The warnings that the verdict would change with more cautious assumptions."""
    return [notice for notice in findings.warnings if notice.kind == NoticeKind.ASSUMPTION]


def limit_text(findings: Findings[Function]) -> str:
    function = findings.function
    digits = f"{function.limit:.2e}".replace(".00e", "e")
    return digits + ("/h" if function.measure == "pfh" else "")


def basis(findings: Findings[Function]) -> str:
    """The time that the verdict rests on."""
    function = findings.function
    return "whole cycles of tests" if function.whole_cycles else span(function.horizon)


def summary(findings: Findings[Function]) -> Rows:
    """The table of what the function achieves, beside what it needs."""
    function = findings.function
    unit = "/h" if function.measure == "pfh" else ""
    mode = function.demand_mode
    if mode != "continuous":
        mode += " demand"
    needed = level_text(function.target_sil)
    rows = [
        [f"Over {basis(findings)}", "Result", "Allows", "Needed"],
        [
            f"{judged_by(findings)}, {mode}",
            figure(findings.value) + unit,
            str(findings.band),
            f"below {limit_text(findings)}",
        ],
    ]
    if findings.failed_from_start:
        total = findings.value.value + rate_of_lasting_failure(findings.failed_from_start)
        title = "With failures from the start"
        rows.append([title, f"{number_text(total)}/h", "", f"below {limit_text(findings)}"])
    rows.append(
        ["Architecture", function.architecture, level_text(findings.architecture_sil), needed]
    )
    if level := findings.systematic_sil:
        rows.append(["Systematic capability", f"SC {level}", level_text(level), needed])
    if function.measure == "pfd_avg":
        rows.append(["Risk reduction factor", factor_text(findings.risk_reduction_factor), "", ""])
    else:
        rows.append(["Share of time down (PFDavg)", figure(findings.pfd_avg), "", ""])
    if findings.whole_cycles_value:
        rows.append(
            ["Over whole cycles of tests", figure(findings.whole_cycles_value) + unit, "", ""]
        )
    if findings.cautious_value:
        rows.append(["With all cautious values", figure(findings.cautious_value) + unit, "", ""])
    rows.append(["Spurious trip rate", _trips_text(findings), "", ""])
    return rows


def left_out_of_trips(findings: Findings[Function]) -> list[str]:
    """The devices whose safe failures are not known."""
    names = [name for part in findings.subsystems for name in part.without_safe_rate]
    return list(dict.fromkeys(names))


def trips_remark(findings: Findings[Function]) -> str | None:
    names = left_out_of_trips(findings)
    if not names or findings.spurious_trip_rate is None:
        return None
    return (
        f"The spurious trip rate leaves out the safe failures of {', '.join(names)}: no lambda_s."
    )


def _trips_text(findings: Findings[Function]) -> str:
    rate = findings.spurious_trip_rate
    if rate is None:
        return "not known: no lambda_s" if left_out_of_trips(findings) else "0/h"
    at_least = "at least " if left_out_of_trips(findings) else ""
    if not rate.value:
        return f"{at_least}0/h"
    return f"{at_least}{rate.value:.2e}/h, one in {1 / rate.value / HOURS_IN['year']:,.3g} years"


def assumed(findings: Findings[Function]) -> Rows:
    """The table of what was assumed, with the cautious values and what they give."""
    has_values = any(each.cautious_value for each in findings.assumptions)
    rows = [["Input", "Assumed", "For", "Cautious", *([judged_by(findings)] if has_values else [])]]
    everything = {device.device for part in findings.subsystems for device in part.devices}
    for each in findings.assumptions:
        is_everything = len(everything) > 1 and everything == set(each.applies_to)
        names = "all" if is_everything else ", ".join(first_few(each.applies_to, _MOST_NAMED))
        row = [each.name, each.assumed, names, each.cautious or ""]
        rows.append([*row, _cautious_text(each)] if has_values else row)
    return rows


def _cautious_text(assumption: Assumption) -> str:
    if assumption.cautious_value is None:
        return ""
    text = number_text(assumption.cautious_value.value, 3)
    return text if assumption.cautious_verdict == MET else f"{text}, {assumption.cautious_verdict}"


def voting(part: Subsystem) -> str:
    if isinstance(part.group, Device):
        return "1oo1"
    return part.group.voting if isinstance(part.group, Group) else describe(part.group).voting


def subsystems(findings: Findings[Function]) -> Rows:
    """The table of each subsystem's value, beside that by Annex B."""

    def annex_b(value: float | None) -> str:
        return "-" if value is None else number_text(value, 3)

    rows = [["Subsystem", "Voting", measure_of(findings), "Share", "Annex B", "Method"]]
    for part, given in zip(findings.subsystems, findings.function.subsystems, strict=True):
        values = [figure(part.value), f"{part.share:.1%}", annex_b(part.annex_b)]
        rows.append([part.name, voting(given), *values, method_of(part)])
    method = "partly simulated" if findings.value.stderr else "exact"
    whole = figure(getattr(findings, findings.function.measure))
    return [*rows, ["Whole function", "", whole, "", annex_b(findings.annex_b), method]]


def method_of(part: SubsystemOutcome) -> str:
    return "simulated" if part.value.stderr or part.value.bound else "exact"


def architecture(findings: Findings[Function]) -> Rows:
    """The table of what the architecture allows, with a row for each type of device."""
    uses_sff = findings.function.architecture == ROUTE_1H
    has_sc = findings.systematic_sil is not None
    titles = ["Subsystem", "Fault tolerance"]
    titles += ["Type", "SFF"] if uses_sff else []
    titles += ["Allows", "SC"] if has_sc else ["Allows"]
    rows = [[*titles, "Spurious trips"]]
    certified = {k.name for k in hardware_of(findings.function).kinds() if k.rating.is_certified}
    for part in findings.subsystems:
        trips = f"{part.spurious_trip_rate.value:.2e}/h" if part.spurious_trip_rate else None
        trips = trips or ("no lambda_s" if part.without_safe_rate else "0/h")
        for device in part.devices:
            row = [device_title(part, device), str(device.fault_tolerance)]
            if uses_sff and device.device in certified and not device.sff:
                row += ["certified", ""]
            elif uses_sff:
                row += [device.element_type, _sff_text(device.sff)]
            row.append(level_text(device.sil))
            row += [str(device.sc or "-")] if has_sc else []
            rows.append([*row, trips if device is part.devices[0] else ""])
    return rows


def device_title(part: SubsystemOutcome, device: Constraint) -> str:
    own = device.device.removeprefix(f"{part.name}.")
    return part.name if own == part.name else f"{part.name}: {own}"


def _sff_text(sff: float) -> str:
    """Cut, not rounded: 89.96% must not read as the 90% that it does not reach."""
    thousandths = int(sff * 1000 + 1e-6)  # A rounding error must not cut 90% itself to 89.9%.
    return f"{thousandths / 1000:.1%}"


def limits(findings: Findings[Function]) -> str:
    """What limits the function. The architecture comes first if it is the tighter limit."""
    allowed = findings.architecture_sil
    devices = [(device_title(part, d), d) for part in findings.subsystems for d in part.devices]
    weakest = ", ".join(title for title, device in devices if device.sil == allowed)
    by_architecture = f"The architecture of {weakest} allows {level_text(allowed)}."
    capability = findings.systematic_sil
    if capability and capability < allowed:
        allowed = capability
        weakest = ", ".join(title for title, device in devices if device.sc == capability)
        by_architecture = f"The systematic capability of {weakest} allows {level_text(allowed)}."
    by_value = _largest_contribution(findings)
    if allowed < max(findings.band.highest, findings.function.target_sil):
        return f"{by_architecture} {by_value}"
    if allowed == findings.band.highest and allowed < HIGHEST_SIL:
        return f"{by_value} {by_architecture}"
    return by_value


def _largest_contribution(findings: Findings[Function]) -> str:
    heaviest = max(findings.subsystems, key=lambda part: part.share)
    text = f"{heaviest.share:.0%} of {measure_of(findings)} comes from {heaviest.name}."
    gains = [
        f"{share:.0%} without {cause}"
        for cause, share in findings.causes.items()
        if share >= _NOTABLE_SHARE
    ]
    if gains:
        text += f" That part would be lower by {', and by '.join(gains)}."
    return text


def strategies(findings: Findings[Function]) -> Rows:
    """The table that compares strategies I to III."""
    rows = [
        [
            "Strategy in all subsystems",
            f"{judged_by(findings)} from new",
            "Against I",
            "Proof tests",
            "Insert tests",
        ]
    ]
    for outcome in findings.strategies:
        row = [
            NUMERALS[outcome.strategy],
            figure(outcome.value),
            _change_text(outcome, baseline=findings.strategies[0]),
            f"{outcome.proof_tests.value:.1f}",
            f"{outcome.insert_tests.value:.1f}",
        ]
        rows.append(row)
    return rows


def _change_text(outcome: StrategyOutcome, baseline: StrategyOutcome) -> str:
    before, after = baseline.value, outcome.value
    if outcome is baseline or not before.value:
        return ""
    change = f"{after.value / before.value - 1:+z.1%}"
    noise = math.hypot(after.stderr, before.stderr)
    if outcome.as_strategy_two:
        noise += after.error
    return f"{change} ± {noise / before.value:.1%}" if noise else change


def not_assessed(findings: Findings[Function]) -> list[str]:
    names = [d.device for part in findings.subsystems for d in part.devices if d.sc is None]
    if not names:
        return list(_NEVER_ASSESSED)
    whose = f" of {', '.join(dict.fromkeys(names))}" if findings.systematic_sil else ""
    return [f"systematic capability{whose}", *_NEVER_ASSESSED]


def rules_of_model(findings: Findings[Function]) -> list[str]:
    """What the model takes for granted whatever the inputs, a sentence or two for each point."""
    function = findings.function
    hardware = hardware_of(function)
    groups = [describe(kind.group) for kind in hardware.kinds()]
    if function.whole_cycles:
        time = (
            "Tests and replacements repeat for ever. The results are means over whole cycles of "
            f"them, which here take {span(span_of(hardware).hours)}."
        )
    else:
        time = f"All devices are new at time zero. The results are means over {basis(findings)}."
    lines = [
        "The subsystems are in series, and fail independently but for the devices that they share. "
        "The function's value is the time average of their combined PFD(t), not the sum of their "
        "averages.",
        time,
        "Failure rates are constant unless wear-out is given. A device's rates include its common "
        "causes. Repair times are exponential, and repairs do not wait for one another.",
        "What a proof test cannot find stays until a full test, a demand or replacement.",
        "Safe failures give no credit to PFDavg or PFH.",
    ]
    if any(group.pst_interval for group in groups):
        lines.append(
            "A proof test finds all that a partial stroke finds. Partial strokes take no time, and "
            "their interval starts anew at each proof test."
        )
    if any(group.test_duration for group in groups):
        lines.append(
            "A channel cannot act during its proof test, and the channels of a group take turns."
        )
    if any(g.switch_over for g in groups) or any(v.voting.switch_over for v in hardware.votes()):
        lines.append(
            "In a 1oo2D group, a channel with a detected failure is switched out, and the other "
            "acts alone. Diagnostics find the same share of safe failures as of dangerous ones. "
            "An undetected safe failure trips the process, and so do two detected ones."
        )
    if function.measure == "pfh":
        lines.append(
            "PFH counts every entry into the failed state. Annex B counts only those completed by "
            "an undetected failure, so its value can be far lower. The verdict rests on PFH for "
            "each hour that the function works, since what is already down cannot fail again."
        )
    lines.append(
        "The limits, the architectural tables and the equations of Annex B were taken from "
        "secondary sources, not from the standards themselves."
    )
    return lines
