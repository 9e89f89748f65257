"""Failure rates from the other figures that datasheets print: an MTTF, or a rate and its DC."""

from collections.abc import Collection, Mapping
from typing import Any

from petrisis.model.errors import ModelError
from petrisis.model.units import is_several
from petrisis.sis.names import given_twice, written_names
from petrisis.systems import inputs

RECIPROCAL_OF = {
    "mttf": "lambda_du",
    "mttf_du": "lambda_du",
    "mttf_dd": "lambda_dd",
    "mttf_d": "lambda_d",
    "mttf_s": "lambda_s",
}
_SAFE_RATES = ("lambda_su", "lambda_sd")


class Settings:
    """Values by their standard names. It remembers how each was written, for its errors."""

    def __init__(self, given: Mapping[str, Any], allowed: Collection[str]) -> None:
        self._written = written_names(given, allowed)
        self.values = {name: given[written] for name, written in self._written.items()}

    def derive(self, name: str, value: object, source: str) -> None:
        """Set a value that follows from the setting `source`, unless it is given already."""
        if self.values.get(name) is not None:
            raise given_twice(name, self._written[name], self._written[source])
        self.values[name] = value
        self._written[name] = self._written[source]

    def has_both(self, first: str, second: str) -> bool:
        """Whether two settings that go together are given. One alone is an error."""
        if (first in self.values) != (second in self.values):
            raise ModelError(f"{first} and {second} go together")
        return first in self.values

    def written(self, name: str) -> str:
        return self._written[name]


def with_rates(given: Mapping[str, Any], allowed: Collection[str]) -> Settings:
    """Standardise the names, and turn the other figures into the rates that are allowed."""
    settings = Settings(given, with_other_figures(allowed))
    for name, rate_name in RECIPROCAL_OF.items():
        if name in settings.values and name not in allowed:
            mean = settings.values.pop(name)
            settings.derive(rate_name, _reciprocal(mean, name, settings.written(name)), name)
    if "lambda_d" not in allowed and settings.has_both("lambda_d", "diagnostic_coverage"):
        _split_dangerous_rate(settings)
    _add_safe_rates(settings)
    return settings


def with_other_figures(allowed: Collection[str]) -> list[str]:
    """These inputs, and the figures from which their rates can be worked out."""
    names = list(allowed)
    if "lambda_du" in names and "lambda_dd" in names:
        names += ["lambda_d", "diagnostic_coverage"]
    if "lambda_s" in names:
        names += _SAFE_RATES
    return names + [name for name, rate_name in RECIPROCAL_OF.items() if rate_name in names]


def _reciprocal(given: object, name: str, written: str) -> object:
    if is_several(given):
        return [_reciprocal(each, name, written) for each in given]
    hours = inputs.duration(given, written)
    assumption = None
    if name == "mttf":
        assumption = (
            f"{written} of {hours:g} hours is taken as 1/lambda_du, so every failure counts as "
            "dangerous and undetected; if that is meant, write MTTF_DU"
        )
    return inputs.marked(1 / hours, has_unit=inputs.has_unit(hours), assumption=assumption)


def _add_safe_rates(settings: Settings) -> None:
    """Replace `lambda_su` and `lambda_sd` by their sum, `lambda_s`."""
    given = [name for name in _SAFE_RATES if name in settings.values]
    if given:
        rates = [inputs.rate(settings.values.pop(name), name) for name in given]
        total = inputs.marked(sum(rates), has_unit=all(map(inputs.has_unit, rates)))
        settings.derive("lambda_s", total, given[0])


def _split_dangerous_rate(settings: Settings) -> None:
    """Replace `lambda_d` and `diagnostic_coverage` by `lambda_du` and `lambda_dd`."""
    rates = settings.values.pop("lambda_d")
    coverages = settings.values.pop("diagnostic_coverage")
    undetected: object
    detected: object
    if is_several(rates) or is_several(coverages):
        undetected, detected = zip(*_split_each(rates, coverages), strict=True)
    else:
        undetected, detected = _split(rates, coverages)
    settings.derive("lambda_du", undetected, "lambda_d")
    settings.derive("lambda_dd", detected, "lambda_d")


def _split_each(rates: Any, coverages: Any) -> list[tuple[float, float]]:
    """One of the two may be a single value, which then holds for every channel."""
    if is_several(rates):
        rates = list(rates)
        coverages = list(coverages) if is_several(coverages) else [coverages] * len(rates)
    else:
        coverages = list(coverages)
        rates = [rates] * len(coverages)
    if not rates or len(rates) != len(coverages):
        raise ModelError("lambda_d and diagnostic_coverage need one value, or one for each channel")
    return list(map(_split, rates, coverages))


def _split(written_rate: object, written_coverage: object) -> tuple[float, float]:
    rate = inputs.rate(written_rate, "lambda_d")
    coverage = inputs.share(written_coverage, "diagnostic_coverage")
    has_unit = inputs.has_unit(rate)
    return (
        inputs.marked(rate * (1 - coverage), has_unit=has_unit),
        inputs.marked(rate * coverage, has_unit=has_unit),
    )
