"""The arguments of a group from named values, as typed in Python, a command or a file."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from petrisis.model.delays import Weibull
from petrisis.model.errors import KeywordError
from petrisis.sis.rates import with_rates
from petrisis.systems import inputs
from petrisis.systems.common_cause import BetaFactor

MODEL_SET_BY = {"beta": "ccf", "beta_dd": "ccf_dd", "beta_s": "ccf_s"}
# The values that stand for an argument of `KooN` which is not a plain number.
SHORTHANDS = (*MODEL_SET_BY, "wear_shape", "wear_scale")


class Voting(NamedTuple):
    """K of N channels must work. With `switch_over` it is 1oo2D."""

    k: int
    n: int
    switch_over: bool = False

    def __str__(self) -> str:
        return f"{self.k}oo{self.n}{'D' if self.switch_over else ''}"

    @property
    def options(self) -> dict[str, Any]:
        """The keyword argument of `KooN` that the letter D stands for."""
        return {"switch_over": True} if self.switch_over else {}


def voting(text: object) -> Voting | None:
    """What a text such as "2oo3" or "1oo2D" says."""
    pattern = r"\s*([0-9]{1,9})\s*oo\s*([0-9]{1,9})\s*(D?)\s*"
    match = re.fullmatch(pattern, str(text), re.IGNORECASE)
    return Voting(int(match[1]), int(match[2]), bool(match[3])) if match else None


def arguments_from(given: Mapping[str, Any], arguments: Collection[str]) -> dict[str, Any]:
    """Turn other names, and what datasheets print (`beta`, `MTTF`...), into these arguments."""
    settings = with_rates(given, [*arguments, *SHORTHANDS])
    values = settings.values
    for name, model in MODEL_SET_BY.items():
        if name in values:
            settings.derive(model, BetaFactor(inputs.share(values.pop(name), name)), name)
    if settings.has_both("wear_shape", "wear_scale"):
        law = Weibull(values.pop("wear_shape"), values.pop("wear_scale"))
        settings.derive("wear_out", law, "wear_shape")
    if "lambda_du" not in values:
        raise KeywordError("lambda_du is missing: give it, or lambda_d with a diagnostic_coverage")
    return values
