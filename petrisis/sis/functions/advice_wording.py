"""What to do about a function, in words and tables, the same in the terminal and in the report.

A table has only its heading, and a remark is empty, if there is nothing to say.
"""

from petrisis.model.results.tables import Rows
from petrisis.sis.functions.advice.records import InputEffect, IntervalRange
from petrisis.sis.functions.description import Function
from petrisis.sis.functions.findings import Findings
from petrisis.sis.functions.wording import basis, judged_by, limit_text, measure_of, span
from petrisis.sis.koon.description import TEN_YEARS
from petrisis.sis.sil import level_text

_MOST_ROWS = 8
_LEAST_SHARE = 0.0005  # A smaller one would be printed as 0.0%.
_DURATIONS = ("tau", "mttr", "mrt", "_interval", "_duration", "_time")


def cut_sets(findings: Findings[Function]) -> Rows:
    """The table of the sets of failures that weigh most."""
    rows = [["Failures that defeat the function", f"Share of {measure_of(findings)}"]]
    for each in findings.cut_sets[:_MOST_ROWS]:
        if each.share >= _LEAST_SHARE:
            rows.append([" and ".join(each.failures), _per_cent(each.share, each.stderr)])
    return rows


def input_effects(findings: Findings[Function]) -> Rows:
    """The table of the inputs that matter most."""
    rows = [["Input", "Now", "If it were", f"{judged_by(findings)} moves by"]]
    for each in findings.input_effects[:_MOST_ROWS]:
        if abs(each.change) >= _LEAST_SHARE:
            change = _per_cent(each.change, each.stderr, sign="+")
            rows.append([each.name, *_before_and_after(each), change])
    return rows


def _before_and_after(effect: InputEffect) -> list[str]:
    if effect.present is None or effect.improved is None:
        return ["various", "half as many missed" if "coverage" in effect.name else "halved"]
    key = effect.name.rpartition(".")[2]
    values = (effect.present, effect.improved)
    if key.endswith(_DURATIONS):
        return [f"{value:,.6g} h" for value in values]
    if key.startswith(("lambda", "pfh")):
        return [f"{value:.4g}/h" for value in values]
    if key.startswith(("p_", "pfd")):
        return [f"{value:.4g}" for value in values]
    return [f"{100 * value:.6g}%" for value in values]


def _per_cent(share: float, stderr: float, sign: str = "") -> str:
    text = f"{share:{sign}.1%}"
    return f"{text} ± {stderr:.1%}" if stderr else text


def interval(findings: Findings[Function]) -> str:
    """What the search for one proof test interval in all subsystems found."""
    if not findings.intervals:
        return ""
    found = findings.intervals[0]
    sentences = [_outcome_of_search(findings, found)]
    if found.shortest:
        sentences.append(f"It must be at least {span(found.shortest)}, as tests do harm too.")
    if found.other_tests and not found.needs_no_test:
        sentences.append(f"The {_listed(found.other_tests)} stay as they are.")
    if found.certified:
        sentences.append(
            f"The certified figures of {_listed(found.certified)} do not follow the interval: "
            "keep to the one in the certificate."
        )
    if findings.architecture_sil < findings.function.target_sil:
        sentences.append("No interval makes up for the architecture.")
    return " ".join(sentences)


def _outcome_of_search(findings: Findings[Function], found: IntervalRange) -> str:
    goal = f"{judged_by(findings)} below {limit_text(findings)}"
    if not found.present:
        return "No device has a proof-test interval that can be varied."
    if found.longest is None:
        return f"No proof-test interval keeps {goal} over whole cycles of tests."
    if found.needs_no_test:
        life = max(findings.function.horizon, TEN_YEARS)
        return (
            f"No proof test is needed to keep {goal}, if each device is replaced at its mission "
            f"time, or else every {span(life)}."
        )
    if found.is_capped:
        return (
            f"The longest proof-test interval that was tried, {span(found.longest)} in all "
            f"subsystems, keeps {goal}."
        )
    return (
        f"The longest proof-test interval, the same for all subsystems, that keeps {goal} "
        f"over whole cycles of tests is {span(found.longest)}."
    )


def _listed(names: tuple[str, ...]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def intervals(findings: Findings[Function]) -> Rows:
    """The table of each subsystem's longest interval. One subsystem alone needs no table."""
    rows = [["Proof tests of", "Now every", "Longest, with the others as they are"]]
    if len(findings.subsystems) > 1:
        for each in findings.intervals[1:]:
            present = ", ".join(f"{tau:,.6g} h" for tau in each.present)
            rows.append([str(each.subsystem), present or "-", _range_text(each)])
    return rows


def _range_text(found: IntervalRange) -> str:
    if not found.present:
        return "as in the certificate" if found.certified else "only shared devices"
    if found.longest is None:
        return "none is enough"
    text = span(found.longest)
    if found.is_capped:
        text += ", the longest tried"
    if found.shortest:
        text += f"; at least {span(found.shortest)}"
    if kept := (*found.certified, *found.shared):
        text += f"; not for {_listed(kept)}"
    return text


def intervals_remark(findings: Findings[Function]) -> str:
    if len(intervals(findings)) == 1:
        return ""
    return "Each of these intervals may use up the whole margin, so change only one of them."


def time_in_bands(findings: Findings[Function]) -> Rows:
    """The table of the share of time that PFD(t) spends in each band."""
    rows = [["PFD(t) is in the band of", f"Share of {basis(findings)}"]]
    for level, share in findings.time_in_bands.items():
        if share:
            rows.append([level_text(level), f"{share:.1%}" if share >= _LEAST_SHARE else "< 0.1%"])
    return rows


def strategies_remark(findings: Findings[Function]) -> str:
    """What the table of strategies rests on, which need not be what the verdict rests on."""
    if not findings.strategies:
        return ""
    text = f"The strategies are compared from new, over {span(findings.function.horizon)}."
    if findings.function.whole_cycles:
        text += " The verdict rests on whole cycles, so its value may differ."
    last = findings.strategies[-1]
    if last.as_strategy_two and last.value.value:
        text += (
            f" For {_listed(last.as_strategy_two)}, the value of III is taken from II, which "
            f"leaves it uncertain by {last.value.error / last.value.value:.1%}."
        )
    return text
