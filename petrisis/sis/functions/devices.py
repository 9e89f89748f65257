"""From the inputs of a device to the KooN group that models it, also if it is a certified one."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from petrisis.model.errors import KeywordError, ModelError
from petrisis.sis.functions.keys import DANGEROUS_RATE_KEYS, SAFE_RATE_KEYS, VOTE_KEYS
from petrisis.sis.functions.rating import RATING_KEYS, Rating, read_rating
from petrisis.sis.koon.koon import KooN, describe
from petrisis.sis.koon.settings import Voting
from petrisis.systems import inputs

ALONE = Voting(1, 1)
# A certificate's figures already allow for the coverage of tests, for repairs, and so on.
KEYS_OF_CERTIFIED = (
    *RATING_KEYS,
    *VOTE_KEYS,
    *SAFE_RATE_KEYS,
    "tau",
    "mttr",
    "mission_time",
    "test_duration",
)
_HIGHEST_CERTIFIED_PFD = 0.5
_ITERATIONS = 60  # Each at least halves the error of a saw-tooth's rate.


def check_device(given: Mapping[str, Any]) -> None:
    """Raise an error if the inputs cannot describe a device."""
    rating = read_rating(given)
    rates = [key for key in given if key in DANGEROUS_RATE_KEYS]
    if rating.is_certified and rates:
        figure = "pfh" if rating.pfd_avg is None else "pfd_avg"
        raise ModelError(f"{figure} stands in place of failure rates; give it or {rates[0]}")
    if not rating.is_certified and not rates:
        raise KeywordError(
            "lambda_du is missing: give it, or lambda_d with a diagnostic_coverage, or the "
            "pfd_avg or pfh of a certificate"
        )
    if (rating.pfd_avg or 0) > _HIGHEST_CERTIFIED_PFD:
        raise ModelError(f"pfd_avg is {rating.pfd_avg:g}, and cannot exceed one half")
    _group_of(given, ALONE, rating)


def group_of(given: Mapping[str, Any], votes: Voting, measure: str, is_redundant: bool) -> KooN:
    """A vote among such devices, in a function that is judged by `measure`."""
    rating = read_rating(given)
    group = _group_of(given, votes, rating)
    if not rating.is_certified:
        return group
    if measure == "pfh":
        return _with_certified_pfh(group, rating)
    if rating.pfd_avg is None:
        raise ModelError(
            "pfh alone does not give a PFDavg; in low demand, give pfd_avg or the failure rates"
        )
    if is_redundant:
        return _with_saw_tooth(group, rating.pfd_avg)
    return _with_constant_pfd(group, rating.pfd_avg, rating.pfh)


def _group_of(given: Mapping[str, Any], votes: Voting, rating: Rating) -> KooN:
    arguments = {key: value for key, value in given.items() if key not in RATING_KEYS}
    if rating.is_certified:
        arguments = {key: value for key, value in arguments.items() if key in KEYS_OF_CERTIFIED}
        arguments["lambda_du"] = 0
    return KooN(votes.k, votes.n, **votes.options, **arguments)


def _with_certified_pfh(group: KooN, rating: Rating) -> KooN:
    """Its failures count as undetected. With no `tau`, they stay for the whole of its life."""
    if rating.pfh is None:
        raise ModelError(
            "pfd_avg alone does not give a PFH; in high demand, give pfh or the failure rates"
        )
    tau = describe(group).life if inputs.is_default(group.tau) else group.tau
    return replace(group, lambda_du=rating.pfh, tau=tau)


def _with_saw_tooth(group: KooN, pfd_avg: float) -> KooN:
    """The rate of DU failures that gives this mean. A constant PFD would flatter a vote."""
    failures = 2 * pfd_avg  # In one test interval.
    for _ in range(_ITERATIONS if pfd_avg else 0):
        failures *= pfd_avg / _mean_of_saw_tooth(failures)
    return replace(group, lambda_du=failures / describe(group).tau.shared, mission_time=None)


def _mean_of_saw_tooth(failures: float) -> float:
    if failures < 1e-4:  # The closed form loses its digits.
        return failures / 2 - failures**2 / 6 + failures**3 / 24
    return 1 + math.expm1(-failures) / failures


def _with_constant_pfd(group: KooN, pfd_avg: float, pfh: float | None) -> KooN:
    """A lasting fault gives the PFD over any horizon, and short-lived failures give the PFH."""
    description = describe(group)
    if pfh is None:
        pfh = 2 * pfd_avg / description.tau.shared
    mttr = description.mttr.shared
    if pfh * mttr > pfd_avg:
        mttr = pfd_avg / pfh
    lasting = max(0.0, pfd_avg - (1 - pfd_avg) * pfh * mttr)
    return replace(
        group, lambda_dd=pfh, mttr=mttr, p_tif=lasting, beta_tif=0, ccf=None, ccf_dd=None
    )
