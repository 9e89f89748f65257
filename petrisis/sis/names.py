"""The names that engineers use for the inputs of the prebuilt models.

A name that is not known is never matched to the one that looks most like it, because `MTTF` looks
like `mttr`. Only a slip of one letter gets a single suggestion, and every hint gives meanings.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from petrisis.model.errors import KeywordError, ModelError


class Input(NamedTuple):
    """What an input means, and its other names with commas between them."""

    meaning: str
    other_names: str = ""


INPUTS = {
    "lambda_du": Input(
        "the rate of dangerous undetected failures",
        "LDU, DU, DU rate, DU failure rate, dangerous undetected, dangerous undetected rate, "
        "dangerous undetected failure rate, lambda dangerous undetected",
    ),
    "lambda_dd": Input(
        "the rate of dangerous detected failures",
        "LDD, DD, DD rate, DD failure rate, dangerous detected, dangerous detected rate, "
        "dangerous detected failure rate, lambda dangerous detected",
    ),
    "lambda_d": Input(
        "the rate of all dangerous failures, which diagnostic_coverage divides",
        "dangerous rate, dangerous failure rate, lambda dangerous",
    ),
    "lambda_s": Input("the rate of all safe failures", "safe rate, safe failure rate, lambda safe"),
    "lambda_su": Input("the rate of safe undetected failures", "LSU, SU, safe undetected"),
    "lambda_sd": Input("the rate of safe detected failures", "LSD, SD, safe detected"),
    "mttf": Input(
        "the mean time to failure, which is taken as 1/lambda_du",
        "MTBF, mean time to failure, mean time between failures",
    ),
    "mttf_du": Input("the mean time to a DU failure, 1/lambda_du", "MTBF DU"),
    "mttf_dd": Input("the mean time to a DD failure, 1/lambda_dd", "MTBF DD"),
    "mttf_d": Input("the mean time to a dangerous failure, 1/lambda_d", "MTBF D, MTTF dangerous"),
    "mttf_s": Input("a channel's mean time to a safe failure, 1/lambda_s", "MTBF S, MTTF safe"),
    "diagnostic_coverage": Input(
        "the share of lambda_d that diagnostics detect at once", "DC, DC D, DC avg"
    ),
    "tau": Input(
        "the proof test interval",
        "proof test interval, test interval, TI, T1, PTI, T proof, proof interval, "
        "proof test period, test period, proof testing interval",
    ),
    "coverage": Input(
        "the share of DU failures that a proof test finds",
        "proof test coverage, test coverage, PTC, Cpt, proof coverage, proof test effectiveness",
    ),
    "mttr": Input(
        "the mean time to restoration after a DD or safe failure",
        "mean time to restoration, mean time to restore, mean time to repair, restoration time",
    ),
    "mrt": Input("the mean time to repair a failure that a test finds", "mean repair time"),
    "mission_time": Input(
        "the time after which all channels are replaced",
        "useful life, useful lifetime, lifetime, life, service life, LT, MT, TM, "
        "replacement interval",
    ),
    "full_test_interval": Input(
        "the interval of further tests that find what proof tests miss", "overhaul interval"
    ),
    "insert_coverage": Input(
        "the share of DU failures that the insert test after a DD failure finds",
        "insert test coverage",
    ),
    "pst_interval": Input(
        "the interval of partial stroke tests",
        "partial stroke interval, partial stroke test interval, partial test interval, "
        "PVST interval, PST period, TI PST, T PST, tau PST",
    ),
    "pst_coverage": Input(
        "the share of all DU failures that a partial stroke finds",
        "partial stroke coverage, partial stroke test coverage, partial test coverage, "
        "PVST coverage, PSTC, C PST",
    ),
    "test_duration": Input(
        "the time for which a proof test takes a channel out of service",
        "proof test duration, bypass time, bypass duration",
    ),
    "on_detected": Input(
        "what follows a DD failure: repair, trip or shutdown", "on detection, on detected failure"
    ),
    "switch_over": Input("whether a 1oo2 group is 1oo2D"),
    "switch_coverage": Input("the share of DD failures at which a 1oo2D group switches over"),
    "demand_rate": Input("the rate of real demands", "demand frequency"),
    "beta": Input(
        "the share of DU failures that have a common cause",
        "beta DU, beta factor, CCF factor, CCF beta, common cause factor",
    ),
    "beta_dd": Input("the share of DD failures that have a common cause", "beta D, beta D factor"),
    "beta_s": Input("the share of safe failures that have a common cause", "beta safe"),
    "ccf": Input("the common cause model of DU failures", "CCF DU, CCF model, common cause model"),
    "ccf_dd": Input("the common cause model of DD failures"),
    "ccf_s": Input("the common cause model of safe failures"),
    "strategy": Input("what is tested after a DD failure: I, II or III", "test strategy"),
    "stagger": Input(
        "whether the channels are tested in turn", "staggered, staggered testing, staggered tests"
    ),
    "p_tif": Input("the probability of a test-independent failure", "TIF"),
    "beta_tif": Input("the share of p_tif that is common to all channels"),
    "p_test_failure": Input("the probability that a proof test causes a DU failure"),
    "p_human_error": Input("the probability that a proof test misses what it could find"),
    "wear_out": Input("the Weibull law of wear-out"),
    "wear_shape": Input("the Weibull shape of wear-out", "Weibull shape"),
    "wear_scale": Input("the Weibull scale of wear-out", "Weibull scale, characteristic life"),
    "wear_out_hidden": Input("whether proof tests miss wear-out"),
    "horizon": Input("the time that results are averaged over", "time horizon"),
    "form": Input("the layout of the net"),
    "name": Input("the name in reports"),
    "voting": Input("how many channels must work, such as 2oo3", "vote, KooN, MooN"),
    "element_type": Input("A for simple elements, and B for complex ones", "type, device type"),
    "sff": Input("the safe failure fraction", "safe failure fraction"),
    "hft": Input("a device's internal fault tolerance", "internal HFT, internal fault tolerance"),
    "sc": Input("a device's systematic capability", "systematic capability"),
    "sil": Input("the SIL that a device's certificate allows", "certified SIL, SIL CL"),
    "pfd_avg": Input("the PFDavg of a certified device", "PFD, certified PFD"),
    "pfh": Input("the PFH of a certified device", "PFH D, certified PFH"),
    "tag": Input("a device's tag in the plant", "tags, tag number"),
    "model": Input("a device's make and model"),
    "source": Input("where a device's data come from", "data source"),
    "shared": Input("whether every mention means the same device or group"),
    "channel": Input("the devices and groups in series in each channel"),
    "channels": Input("the devices and groups of each channel, if the channels differ"),
    "target_rrf": Input("the risk reduction factor to be met", "RRF target, required RRF, RRF"),
    "target_pfd": Input(
        "the PFDavg to stay below", "PFD target, required PFD, target PFD avg, required PFD avg"
    ),
    "target_pfh": Input("the PFH to stay below", "PFH target, required PFH"),
    "revision": Input("the revision of the function's description", "rev"),
    "target_sil": Input("the SIL to be met", "SIL target, required SIL"),
    "demand_mode": Input("low, high or continuous demand", "mode of operation"),
    "architecture": Input("the rules of the architectural constraint"),
}


class _Topic(NamedTuple):
    """The inputs that a name may be about, if the pattern is found in its folded form."""

    pattern: str
    candidates: str
    remark: str = ""


# Quantities that have no input of their own, however near their names come to one.
_OTHER_QUANTITIES = (
    _Topic(
        "diag.*(interval|period|time)",
        "mttr",
        "diagnostics are taken to act at once, so add their delay to the time to restoration",
    ),
)
_TOPICS = (
    _Topic("partial|stroke|^pv?st", "pst_interval pst_coverage"),
    _Topic("duration|bypass", "test_duration"),
    _Topic("cov|effective", "coverage diagnostic_coverage insert_coverage"),
    _Topic("repair|restor|downtime|^mdt$", "mttr mrt"),
    _Topic("^mt", "mttf mttr mrt"),
    _Topic("beta|ccf|common", "beta beta_dd beta_s ccf"),
    _Topic("demand", "demand_rate demand_mode"),
    _Topic("lam|rate|fail|^fit$", "lambda_du lambda_dd lambda_d lambda_s"),
    _Topic(
        "interval|period|test|proof|freq|time|life|^t.?$",
        "tau full_test_interval mission_time horizon",
    ),
)
_GREEK = str.maketrans({"λ": "lambda", "β": "beta", "τ": "tau"})
# In an abbreviation, one other letter makes another word. Only swapped letters are a slip there.
_LONGEST_ABBREVIATION = 4
_LONGEST_NAME = 100


def _folded(name: str) -> str:
    """A name without its letter case, spaces, hyphens and underscores."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_GREEK)
    return re.sub(r"[\s_‐–-]", "", plain)


def spellings(name: str) -> list[str]:
    """All the names of an input, its standard one first."""
    others = INPUTS[name].other_names if name in INPUTS else ""
    return [name, *(others.split(", ") if others else [])]


_STANDARD = {_folded(spelling): name for name in INPUTS for spelling in spellings(name)}


def known_name(written: str, allowed: Collection[str]) -> str | None:
    """The allowed input that a name stands for, if any. It spends no time on spelling hints."""
    if written in allowed:
        return written
    folded = _folded(str(written))
    if name := _STANDARD.get(folded):
        return name if name in allowed else None
    return next((candidate for candidate in allowed if _folded(candidate) == folded), None)


def standard_name(written: str, allowed: Collection[str], kind: str = "parameter") -> str:
    """The allowed input that a name stands for. `kind` is what an error calls the name."""
    if (name := known_name(written, allowed)) is not None:
        return name
    folded = _folded(str(written))
    if folded not in _STANDARD:
        raise KeywordError(f"unknown {kind} {written!r}; {_hint(folded, allowed)}")
    raise KeywordError(
        f"unknown {kind} {written!r}: {INPUTS[_STANDARD[folded]].meaning} cannot be given here; "
        f"known: {', '.join(allowed)}"
    )


def written_names(
    written: Iterable[str], allowed: Collection[str], kind: str = "parameter"
) -> dict[str, str]:
    """How each input was written, by its standard name. Two names of one input are an error."""
    found: dict[str, str] = {}
    for spelling in written:
        name = standard_name(spelling, allowed, kind)
        if name in found:
            raise given_twice(name, found[name], spelling)
        found[name] = spelling
    return found


def standardised(values: Mapping[str, Any], allowed: Collection[str]) -> dict[str, Any]:
    """The same values, under the standard names."""
    return {name: values[written] for name, written in written_names(values, allowed).items()}


def given_twice(name: str, first: str, second: str) -> ModelError:
    return ModelError(f"{first!r} and {second!r} both give {name}; keep only one of them")


def _hint(folded: str, allowed: Collection[str]) -> str:
    folded = folded[:_LONGEST_NAME]
    for topic in _OTHER_QUANTITIES:
        candidates = topic.candidates.split()
        if re.search(topic.pattern, folded):
            if not all(name in allowed for name in candidates):
                return f"this model has no such input; known: {', '.join(allowed)}"
            return "; ".join([topic.remark, *map(_with_meaning, candidates)])
    candidates = _misspelt(folded, allowed)
    if len(candidates) == 1:
        return f"did you mean {_with_meaning(candidates[0])}?"
    for topic in _TOPICS:
        if re.search(topic.pattern, folded):
            related = [name for name in topic.candidates.split() if name in allowed]
            candidates = list(dict.fromkeys(related + candidates))
            break
    if candidates:
        return f"choose by meaning: {'; '.join(map(_with_meaning, candidates))}"
    return f"known: {', '.join(allowed)}"


def _with_meaning(name: str) -> str:
    return f"{name!r} ({INPUTS[name].meaning})" if name in INPUTS else repr(name)


def _misspelt(folded: str, allowed: Collection[str]) -> list[str]:
    """The inputs that have a name which is one slip of the fingers away."""
    if folded.startswith("mt") and len(folded) <= _LONGEST_ABBREVIATION:
        return []  # The mean times are all one slip from one another.
    return [
        name
        for name in allowed
        if any(_is_slip(folded, _folded(spelling)) for spelling in spellings(name))
    ]


def _is_slip(typed: str, known: str) -> bool:
    """Whether two neighbours are swapped, or one letter is missing, added or wrong."""
    swaps = {known[:i] + known[i + 1] + known[i] + known[i + 2 :] for i in range(len(known) - 1)}
    if typed in swaps:
        return len(known) > 2
    if max(len(typed), len(known)) <= _LONGEST_ABBREVIATION:
        return False
    if len(typed) == len(known):
        return sum(one != other for one, other in zip(typed, known, strict=True)) == 1
    shorter, longer = sorted((typed, known), key=len)
    return any(longer[:i] + longer[i + 1 :] == shorter for i in range(len(longer)))
