"""The tables of a register's summary. None of them needs a further solve."""

from collections import Counter
from collections.abc import Sequence

from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results.tables import Rows, first_few
from petrisis.sis.functions import wording
from petrisis.sis.functions.safety_function import SafetyFunction
from petrisis.sis.functions.verdict import MET, NOT_MET, UNDECIDED
from petrisis.sis.functions.verification import Verification
from petrisis.sis.registers.outcomes import ERROR, Outcome
from petrisis.sis.sil import factor_text

_MOST_NAMED = 3
_FUNCTION_COLUMNS = (
    "function verdict only_as_assumed target target_sil measure limit value stderr rrf sil "
    "architecture_sil spurious_trip_rate limited_by longest_interval warnings error"
)
_SUBSYSTEM_COLUMNS = "function subsystem voting measure value stderr share architecture_sil"

Cells = list[list[object]]


def tally(outcomes: Sequence[Outcome]) -> str:
    """Such as "3 functions: 2 met, 1 not met"."""
    counts = Counter(outcome.verdict for outcome in outcomes)
    assumed = sum(is_only_as_assumed(each.verification) for each in outcomes if each.verification)
    words = {
        MET: f"met ({assumed:,} only as assumed)" if assumed else "met",
        NOT_MET: NOT_MET,
        UNDECIDED: UNDECIDED,
        ERROR: "with a mistake",
    }
    parts = [f"{counts[verdict]:,} {text}" for verdict, text in words.items() if counts[verdict]]
    return f"{len(outcomes):,} function{'s' if len(outcomes) > 1 else ''}: {', '.join(parts)}"


def is_only_as_assumed(verification: Verification[SafetyFunction]) -> bool:
    return verification.met and bool(wording.caveats(verification))


def limiting(verification: Verification[SafetyFunction]) -> str:
    """The subsystem whose architecture or capability is too low, or else the largest one."""
    needed = verification.function.target_sil
    for part in verification.subsystems:
        if part.constraint.sil < needed:
            return f"{part.name} (architecture)"
        if any(device.sc and device.sc < needed for device in part.devices):
            return f"{part.name} (systematic capability)"
    largest = max(verification.subsystems, key=lambda part: part.share)
    return f"{largest.name} ({largest.share:.0%})"


def overview(outcomes: Sequence[Outcome]) -> Rows:
    rows = [["Function", "Target", "PFDavg or PFH", "RRF", "Verdict", "Limited by", "Warnings"]]
    for outcome in outcomes:
        found = outcome.verification
        if found is None:
            rows.append([outcome.name, "", "", "", "ERROR", "", ""])
            continue
        is_low = found.function.measure == "pfd_avg"
        verdict = "met as assumed" if is_only_as_assumed(found) else found.verdict
        rows.append(
            [
                outcome.name,
                wording.target(found).replace(" with ", ", ").replace("an RRF of", "RRF"),
                wording.figure(found.value) + ("" if is_low else "/h"),
                factor_text(found.risk_reduction_factor) if is_low else "",
                verdict if found.met else verdict.upper(),
                limiting(found),
                str(len(found.warnings) or ""),
            ]
        )
    return rows


def function_cells(outcomes: Sequence[Outcome]) -> Cells:
    columns = _FUNCTION_COLUMNS.split()
    rows: Cells = [list(columns)]
    for outcome in outcomes:
        cells = {"function": outcome.name, "verdict": outcome.verdict, "error": outcome.error}
        figures = _figures(outcome.verification) if outcome.verification else {}
        rows.append([(cells | figures).get(column) for column in columns])
    return rows


def _figures(found: Verification[SafetyFunction]) -> dict[str, object]:
    function, trips = found.function, found.spurious_trip_rate
    is_complete = trips and not wording.left_out_of_trips(found)
    return {
        "only_as_assumed": "yes" if is_only_as_assumed(found) else "no",
        "target": wording.target(found),
        "target_sil": function.target_sil,
        "measure": function.measure,
        "limit": function.limit,
        "value": found.value.value,
        "stderr": found.value.stderr,
        "rrf": found.risk_reduction_factor.value if function.measure == "pfd_avg" else None,
        "sil": found.band.level,
        "architecture_sil": found.architecture_sil,
        "spurious_trip_rate": trips.value if trips and is_complete else None,
        "limited_by": limiting(found),
        "longest_interval": found.longest_interval,
        "warnings": " | ".join(found.warnings),
    }


def subsystem_cells(outcomes: Sequence[Outcome]) -> Cells:
    rows: Cells = [list(_SUBSYSTEM_COLUMNS.split())]
    for found in [each.verification for each in outcomes if each.verification]:
        function = found.function
        for part, given in zip(found.subsystems, function.subsystems, strict=True):
            names = [function.name, part.name, wording.voting(given), function.measure]
            figures = [part.value.value, part.value.stderr, part.share, part.constraint.sil]
            rows.append([*names, *figures])
    return rows


def warning_cells(outcomes: Sequence[Outcome], of_file: Sequence[Notice]) -> Cells:
    rows: Cells = [["function", "kind", "message"]]
    rows += [[each.name, ERROR, each.error] for each in outcomes if each.error]
    rows += [[None, str(notice.kind), str(notice)] for notice in of_file]
    for outcome in outcomes:
        rows += [[outcome.name, str(notice.kind), str(notice)] for notice in outcome.warnings]
    return rows


def gathered_warnings(outcomes: Sequence[Outcome]) -> list[Notice]:
    """Each warning once, after the functions that have it. Those about assumptions come last.

    The table already marks those, while a doubt about an input shows nowhere else.
    """
    names: dict[Notice, list[str]] = {}
    for outcome in outcomes:
        for notice in outcome.warnings:
            names.setdefault(notice, []).append(outcome.name)
    order = {NoticeKind.INPUT: 0, NoticeKind.FILE: 1, NoticeKind.ASSUMPTION: 3}
    return [
        Notice(notice.kind, f"{', '.join(first_few(names[notice], _MOST_NAMED))}: {notice}")
        for notice in sorted(names, key=lambda notice: order.get(notice.kind, 2))
    ]
