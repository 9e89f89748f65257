"""Read a function's target: a SIL, or a risk reduction factor, a PFDavg or a PFH, or both."""

from typing import NamedTuple

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.model.units import quantity
from petrisis.sis.functions.rating import read_level, standard_spelling
from petrisis.sis.sil import PFD_BANDS, PFH_BANDS, level_of
from petrisis.systems import inputs

_DEMAND_MODES = {
    "low": "low",
    "lowdemand": "low",
    "high": "high",
    "highdemand": "high",
    "continuous": "continuous",
}


class Target(NamedTuple):
    """The fields are those of `SafetyFunction`."""

    target_sil: int
    demand_mode: str
    target_rrf: float | None
    target_pfd: float | None
    target_pfh: float | None


def read_target(
    sil: int | str | None,
    demand_mode: str | None,
    rrf: Value | None,
    pfd: Value | None,
    pfh: Value | None,
) -> Target:
    figures = {"target_rrf": rrf, "target_pfd": pfd, "target_pfh": pfh}
    given = [name for name, value in figures.items() if value is not None]
    if len(given) > 1:
        raise ModelError(f"{given[0]} and {given[1]} are both given; keep only one of them")
    if sil is None and not given:
        raise ModelError("target_sil is missing: give it, or target_rrf, target_pfd or target_pfh")
    target = Target(
        target_sil=0,
        demand_mode=_read_mode(demand_mode, *given),
        target_rrf=None if rrf is None else _read_factor(rrf),
        target_pfd=None if pfd is None else _positive(inputs.share(pfd, "target_pfd"), *given),
        target_pfh=None if pfh is None else _positive(inputs.rate(pfh, "target_pfh"), *given),
    )
    # A figure may be too modest for any level. The function then has the level 0.
    if given and sil in (None, 0):
        return target._replace(target_sil=level_of_figure(target))
    return target._replace(target_sil=read_level(sil, "target_sil"))


def level_of_figure(target: Target) -> int:
    """The level in whose band the target's figure lies, or 0."""
    if target.target_pfh:
        return level_of(target.target_pfh, PFH_BANDS)
    pfd = 1 / target.target_rrf if target.target_rrf else target.target_pfd
    return level_of(pfd, PFD_BANDS) if pfd else 0


def _read_mode(given: str | None, figure: str | None = None) -> str:
    if given is None:
        return "high" if figure == "target_pfh" else "low"
    mode = standard_spelling(given, "demand_mode", _DEMAND_MODES)
    if figure and (figure == "target_pfh") == (mode == "low"):
        suitable = "target_rrf or target_pfd" if mode == "low" else "target_pfh"
        raise ModelError(f"{figure} does not suit the demand_mode {mode!r}; give {suitable}")
    return mode


def _read_factor(given: Value) -> float:
    factor = quantity(given, "target_rrf")
    if factor <= 1:
        raise ModelError(f"target_rrf must be more than 1, not {factor:g}; it is 1 / PFDavg")
    return factor


def _positive(number: float, what: str) -> float:
    if not number:
        raise ModelError(f"{what} must be positive, not 0")
    return float(number)
