"""Inputs as text: as they were typed, and in hours and per hour."""

from collections.abc import Callable

from petrisis.model.delays import Weibull
from petrisis.model.units import is_several
from petrisis.sis.functions.keys import SAFE_RATE_KEYS
from petrisis.sis.koon.settings import MODEL_SET_BY
from petrisis.sis.rates import RECIPROCAL_OF
from petrisis.systems import inputs
from petrisis.systems.common_cause import BetaFactor, Parametric, parameters_of

_RATES = {"lambda_du", "lambda_dd", "lambda_d", "demand_rate", "pfh", *SAFE_RATE_KEYS}
_DURATIONS = {
    *RECIPROCAL_OF,
    "tau",
    "mttr",
    "mrt",
    "mission_time",
    "full_test_interval",
    "pst_interval",
    "test_duration",
    "wear_scale",
}
_SHARES = {
    *MODEL_SET_BY,
    "coverage",
    "diagnostic_coverage",
    "insert_coverage",
    "pst_coverage",
    "switch_coverage",
    "beta_tif",
    "sff",
}


def as_given(value: object) -> str:
    """No digit of a number is lost."""
    if is_several(value):
        return "; ".join(map(as_given, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, Weibull):
        return f"Weibull, shape {as_given(value.shape)}, scale {as_given(value.scale)} h"
    return str(value) if isinstance(value, str | int) else common_cause(value)


def common_cause(model: object) -> str:
    if isinstance(model, BetaFactor):
        return f"β\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{_share_text(model.beta)}"
    name = type(model).__name__
    if not isinstance(model, Parametric):
        return name
    numbers = ", ".join(f"{key} = {value:.6g}" for key, value in parameters_of(model).items())
    return f"{name} ({numbers})"


def worked_out(key: str, value: object) -> str:
    """The value with the unit that the model took it in. It is empty if it is no quantity."""
    if key in _DURATIONS:
        return _each(value, lambda one: f"{inputs.duration_or_zero(one, key):,.10g} h")
    if key in _RATES:
        return _each(value, lambda one: f"{inputs.rate(one, key):.6g}/h")
    if key in _SHARES:
        return _each(value, lambda one: _share_text(inputs.share(one, key)))
    return ""


def _each(value: object, text_of: Callable[[object], str]) -> str:
    return "; ".join(map(text_of, value)) if is_several(value) else text_of(value)


def _share_text(share: float) -> str:
    return f"{100 * share:.10g}%"
