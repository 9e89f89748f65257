"""The failure modes of a group's channels."""

from dataclasses import dataclass, replace

from petrisis.sis.koon.description import Failures, GroupDescription


@dataclass(frozen=True)
class Boundary:
    """A point from 0 to 1 at which a failure rate is divided, and the coverage that sets it."""

    value: float
    parameter: str | None = None


_NOTHING = Boundary(0.0)
_EVERYTHING = Boundary(1.0)
_FOUND_MODES = ("du", "du2", "du3")  # From the one that every kind of test finds.


@dataclass(frozen=True)
class Mode:
    """The share of a class of failures that lies between two boundaries, or else wear-out."""

    name: str
    failures: Failures | None  # None for wear-out, which has no constant rate.
    lower: Boundary = _NOTHING
    upper: Boundary = _EVERYTHING
    found_by_proof_test: bool = False
    found_by_insert_test: bool = False
    found_by_partial_stroke: bool = False
    caused_by_tests: bool = False


def undetected_modes(group: GroupDescription) -> list[Mode]:
    """Divide the DU failures by the tests that find them.

    Coverages are nested: a test with a lower one finds nothing that the others miss.
    """
    candidates = _by_coverage(group)
    if group.p_test_failure:
        candidates = _with_test_damage(candidates)
    modes = [mode for mode in candidates if _can_occur(mode) or mode.caused_by_tests]
    if group.wear_out:
        found = not group.wear_out_hidden
        by_insert_test = found and group.has_insert_tests
        modes.append(
            Mode("wear", None, found_by_proof_test=found, found_by_insert_test=by_insert_test)
        )
    return modes


def safe_modes(group: GroupDescription, is_switched_out: bool) -> list[Mode]:
    """In a 1oo2D group, a channel with a safe failure that diagnostics find is switched out."""
    if not is_switched_out or not group.diagnostic_coverage:
        return [Mode("safe", group.safe)]
    undetected = Boundary(1 - group.diagnostic_coverage)
    return [Mode("safe", group.safe, upper=undetected), Mode("sd", group.safe, lower=undetected)]


def _by_coverage(group: GroupDescription) -> list[Mode]:
    """A mode up to each coverage, and one for the rest. Some may have no share."""
    proof = Boundary(group.coverage, "coverage")
    insert = proof if group.has_insert_tests else None
    if insert and group.insert_coverage is not None:
        insert = Boundary(group.insert_coverage, "insert_coverage")
    stroke = None
    if group.pst_interval and group.pst_coverage:
        stroke = Boundary(group.pst_coverage, "pst_coverage")
    distinct = dict.fromkeys(each for each in (stroke, proof, insert) if each)
    coverages = sorted(distinct, key=lambda boundary: boundary.value)

    modes = []
    lower = _NOTHING
    for position, upper in enumerate(coverages):
        reaching = coverages[position:]
        mode = Mode(
            _FOUND_MODES[position],
            group.du,
            lower,
            upper,
            found_by_proof_test=proof in reaching,
            found_by_insert_test=insert in reaching,
            found_by_partial_stroke=stroke in reaching,
        )
        modes.append(mode)
        lower = upper
    return [*modes, Mode("dn", group.du, lower)]


def _with_test_damage(modes: list[Mode]) -> list[Mode]:
    """What a proof test causes, the next one can find. A partial stroke gets no credit for it."""
    suitable = [m for m in modes if m.found_by_proof_test and not m.found_by_partial_stroke]
    damaged = next(filter(_can_occur, suitable), suitable[0])
    return [replace(mode, caused_by_tests=True) if mode is damaged else mode for mode in modes]


def _can_occur(mode: Mode) -> bool:
    """A mode between two equal coverages stays in the net, so that each can change alone."""
    lower, upper = mode.lower, mode.upper
    between_parameters = lower.parameter != upper.parameter and 0 < lower.value < 1
    return upper.value > lower.value or between_parameters
