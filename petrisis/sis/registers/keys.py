"""The columns that a register may have, what each belongs to, and their units."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

from petrisis.model.errors import ModelError
from petrisis.model.units import Dimension, quantity
from petrisis.sis.functions import keys
from petrisis.sis.names import known_name

NAMES = ("function", "subsystem", "device")
OF_FUNCTION = tuple(key for key in keys.FUNCTION_KEYS if key != "name")
OF_SUBSYSTEM = ("voting", "stagger", "switch_coverage", "strategy", "demand_rate")
OF_DEVICE = (*(key for key in keys.DEVICE_KEYS if key not in OF_SUBSYSTEM), "shared")
INPUTS = (*OF_FUNCTION, *OF_SUBSYSTEM, *OF_DEVICE)
TARGET_FIGURES = ("target_rrf", "target_pfd", "target_pfh")
TARGETS = ("target_sil", *TARGET_FIGURES)
TEXTS = (*NAMES, "tag", "model", "source", "revision")

_OTHER_NAMES = {
    "function": "function functionname functionid safetyfunction sif sifname sifid siftag sifno",
    "subsystem": "subsystem subsystemname",
    "device": "device devicename component element equipment",
}
_KEYS_BY_DIMENSION: dict[Dimension, str] = {
    "rate": "lambda_du lambda_dd lambda_d lambda_s lambda_su lambda_sd demand_rate pfh target_pfh",
    "duration": "tau mttr mrt full_test_interval mission_time pst_interval test_duration horizon "
    "wear_scale mttf mttf_du mttf_dd mttf_d mttf_s",
    "share": "coverage insert_coverage pst_coverage diagnostic_coverage switch_coverage sff beta "
    "beta_dd beta_s beta_tif p_tif p_test_failure p_human_error pfd_avg target_pfd",
    "number": "target_rrf wear_shape",
}
DIMENSION_OF = {key: each for each, own in _KEYS_BY_DIMENSION.items() for key in own.split()}
_POWER_OF_TEN = re.compile(r"[x×*·]?\s*(?:1?[eE]|10\^)([-−][0-9]+)(.*)")
# Digits that are raised only by their font are read flat, as in 10-9.
_POWER_WITHOUT_CARET = re.compile("10[-−⁻]([1-9¹²³⁴⁵⁶⁷⁸⁹])(?![0-9⁰¹²³⁴⁵⁶⁷⁸⁹])")


def folded(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


@lru_cache(maxsize=4096)
def key_of(name: str) -> str | None:
    """The standard name of a column, if it has one."""
    for key, names in _OTHER_NAMES.items():
        if folded(name) in names.split():
            return key
    return known_name(name, INPUTS)


def unit_suffix(unit: str, dimension: Dimension) -> str | None:
    """What to write after a number to give it this unit. None if it is no such unit."""
    if dimension == "rate":
        unit = _POWER_WITHOUT_CARET.sub(lambda power: f"10^-{unicodedata.digit(power[1])}", unit)
    if scaled := _POWER_OF_TEN.fullmatch(unit):
        suffix = f" * 1e{scaled[1]} {scaled[2].strip()}".rstrip()
    elif re.match(r"[^\W\d]|[%/]|1/", unit):
        suffix = unit if unit == "%" else f" {unit}"
    else:
        return None
    with suppress(ModelError):
        quantity(f"1{suffix}", "unit", dimension)
        return suffix
    return None


def is_unit(text: str) -> bool:
    unit = text.strip("()[]")
    has_time = not re.fullmatch(r"[0-9.eE+-]+", unit)
    return has_time and any(unit_suffix(unit, each) for each in ("rate", "duration", "share"))
