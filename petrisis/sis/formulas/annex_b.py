"""The simplified equations of IEC 61508-6:2010 Annex B, taken from secondary sources."""

import math

from petrisis.model.errors import ModelError
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.sis.formulas.approximation import Approximation, identical_channels, left_out
from petrisis.sis.koon.description import TEN_YEARS, GroupDescription
from petrisis.sis.koon.koon import KooN
from petrisis.systems.common_cause import BetaFactor

_VALID_BELOW = 0.1  # For a rate times the time that its failures can stay.


def iec_61508(group: KooN) -> Approximation:
    """Work out PFDavg and PFH by the simplified equations of IEC 61508-6 Annex B.

    What proof tests miss stays for T2: the shortest of the full test interval, the mission time
    and the mean time between demands, or else ten years. Annex B's PFH counts only the failures
    that an undetected one completes. The equations were taken from secondary sources.

    Parameters
    ----------
    group : KooN
        A group of identical channels. Its common cause models, if any, are beta factors.

    Returns
    -------
    Approximation
        `pfd_avg`, and `pfh` per hour. Its `warnings` name each option that Annex B ignores, and
        each rate whose product with its interval exceeds 0.1.

    Raises
    ------
    ModelError
        If the channels differ, or a redundant group has another common cause model.

    Examples
    --------
    >>> from petrisis import sis
    >>> round(sis.formulas.iec_61508(sis.KooN(1, 1, lambda_du=2e-6)).pfd_avg, 5)
    0.00876
    """
    description = identical_channels(group, "Annex B")
    beta = _beta(group, "ccf")
    beta_d = _beta(group, "ccf_dd")
    pfd_avg, pfh = _pfd_avg_and_pfh(description, beta, beta_d)
    warnings = (*left_out(group, "Annex B"), *_range_warnings(description))
    announce(warnings)
    return Approximation(pfd_avg, pfh, warnings)


def _pfd_avg_and_pfh(group: GroupDescription, beta: float, beta_d: float) -> tuple[float, float]:
    du = group.du.rate.shared
    dd = group.dd.rate.shared
    mttr = group.mttr.shared
    interval = _mean_interval(group)

    def du_downtime(j: int) -> float:
        """The mean time for which the j-th DU failure of an interval stays."""
        return interval / (j + 1) + group.mrt.shared

    def downtime(j: int) -> float:
        """The standard's equivalent mean down time: t_CE for j = 1, t_GE for j = 2, and so on."""
        return (du * du_downtime(j) + dd * mttr) / (du + dd) if du + dd else 0.0

    if group.k == group.n:
        return group.n * (du + dd) * downtime(1), group.n * du

    independent = (1 - beta) * du + (1 - beta_d) * dd
    failures = group.n - group.k + 1  # So many defeat the vote.
    # N! / (K-1)! is spread over the factors, since by itself it can overflow.
    all_but_last = math.prod(
        (group.n - j + 1) * independent * downtime(j) for j in range(1, failures)
    )
    independent_pfd = all_but_last * group.k * independent * downtime(failures)
    pfd_avg = independent_pfd + beta_d * dd * mttr + beta * du * du_downtime(1)
    pfh = all_but_last * group.k * (1 - beta) * du + beta * du
    return pfd_avg, pfh


def _mean_interval(group: GroupDescription) -> float:
    """The interval of the test that finds a DU failure, as a mean over all of them."""
    tau = group.tau.shared
    by_strokes = group.pst_coverage or 0.0
    return (
        by_strokes * min(group.pst_interval or tau, tau)
        + (group.coverage - by_strokes) * tau
        + (1 - group.coverage) * _time_to_reveal(group)
    )


def _range_warnings(group: GroupDescription) -> list[Notice]:
    du = group.du.rate.shared
    products = {
        "lambda_du * tau": du * group.tau.shared,
        "the uncovered rate * T2": (1 - group.coverage) * du * _time_to_reveal(group),
        "lambda_dd * mttr": group.dd.rate.shared * group.mttr.shared,
    }
    return [
        Notice(
            NoticeKind.FORMULA,
            f"Annex B is valid only while {what} is below {_VALID_BELOW}, and it is {product:.3g}",
        )
        for what, product in products.items()
        if product > _VALID_BELOW
    ]


def _time_to_reveal(group: GroupDescription) -> float:
    """The standard's T2, for which a failure stays if proof tests miss it."""
    intervals = list(group.renewal_intervals)
    if group.demand_rate:
        intervals.append(1 / group.demand_rate)
    return min(intervals, default=TEN_YEARS)


def _beta(group: KooN, name: str) -> float:
    """The beta factor of the argument `name`. Without redundancy, the model does not matter."""
    model = getattr(group, name)
    if isinstance(model, BetaFactor):
        return model.beta
    if model is not None and group.k < group.n:
        raise ModelError(f"Annex B knows only the beta factor, but {name} is {model!r}")
    return 0.0
