"""What the formulas for a group return, and what they leave out."""

from dataclasses import dataclass

from petrisis.model.errors import ModelError
from petrisis.model.notices import Notice, NoticeKind
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.koon import KooN, describe, given_options, missing_units

_LEFT_OUT = (
    "strategy",
    "stagger",
    "p_tif",
    "p_test_failure",
    "p_human_error",
    "wear_out",
    "test_duration",
    "on_detected",
    "switch_over",
)


@dataclass(frozen=True)
class Approximation:
    """What `iec_61508` and `chebila` return.

    Attributes
    ----------
    pfd_avg : float
        The average probability of failure on demand.
    pfh : float
        The average frequency of dangerous failures, per hour.
    warnings : tuple of Notice
        The options that the formula takes no account of, and any use outside its range.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.formulas.iec_61508(sis.KooN(1, 1, lambda_du=2e-6)).pfh
    2e-06
    """

    pfd_avg: float
    pfh: float
    warnings: tuple[Notice, ...] = ()


def identical_channels(group: KooN, formula: str) -> GroupDescription:
    """The group's description, if its channels are identical in all that a formula reads."""
    if not isinstance(group, KooN):
        raise ModelError(f"{formula} needs a KooN group, not {group!r}")
    description = describe(group)
    for quantity in description.differing:
        if quantity is not description.safe.rate:
            raise ModelError(f"{formula} needs identical channels, but {quantity.name} differs")
    return description


def left_out(group: KooN, formula: str, *other_options: str) -> list[Notice]:
    """Warn of the options that no formula can see, and of others that this one cannot.

    Any warnings of a probable missing unit come after that.
    """
    given = given_options(group)
    ignored = [name for name in (*_LEFT_OUT, *other_options) if name in given]
    if not ignored:
        return missing_units(group)
    text = f"{formula} takes no account of {', '.join(ignored)}"
    return [Notice(NoticeKind.FORMULA, text), *missing_units(group)]
