"""What is known of a device beside its failure rates: its type, its certificate and its origin."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from petrisis.model.errors import ModelError, unknown
from petrisis.model.expressions.names import check_label
from petrisis.model.units import whole
from petrisis.sis.sil import HIGHEST_SIL
from petrisis.systems import inputs

_ELEMENT_TYPES = {"a": "A", "typea": "A", "b": "B", "typeb": "B"}
_MOST_TOLERANCE = 9


@dataclass(frozen=True)
class Rating:
    """The fields mean what the arguments of `Device` mean. None stands for one not given."""

    element_type: str | None = None
    sff: float | None = None
    hft: int | None = None
    sc: int | None = None
    sil: int | None = None
    pfd_avg: float | None = None
    pfh: float | None = None
    tag: str | None = None
    model: str | None = None
    source: str | None = None

    @property
    def is_certified(self) -> bool:
        """Whether the device has figures from a certificate in place of failure rates."""
        return self.pfd_avg is not None or self.pfh is not None


RATING_KEYS = tuple(field.name for field in fields(Rating))


def read_rating(given: Mapping[str, Any]) -> Rating:
    """Check those of the given inputs that belong to a rating."""
    names = [name for name in RATING_KEYS if given.get(name) is not None]
    return Rating(**{name: _read(given[name], name) for name in names})


def _read(value: object, name: str) -> Any:
    match name:
        case "element_type":
            return standard_spelling(value, name, _ELEMENT_TYPES)
        case "sff" | "pfd_avg":
            return inputs.share(value, name)
        case "pfh":
            return inputs.rate(value, name)
        case "hft":
            return whole(_number_in(value, "HFT"), name, 0, _MOST_TOLERANCE)
        case "sc" | "sil":
            return read_level(value, name)
    return read_text(value, name)


def read_level(given: object, what: str) -> int:
    """A level from 1 to 4, which may be written as "SIL 2" or "SC 2"."""
    return whole(_number_in(given, "SIL|SC"), what, 1, HIGHEST_SIL)


def _number_in(given: object, prefixes: str) -> object:
    written = re.fullmatch(rf"(?:{prefixes})?\s*([0-9])", str(given).strip(), re.IGNORECASE)
    return int(written[1]) if written else given


def read_text(given: object, what: str) -> str:
    """A text for reports. A list, such as the tags of several channels, is joined by commas."""
    items = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(item, str | int | float) for item in items):
        raise ModelError(f"{what} must be a text, not {given!r}")
    text = ", ".join(map(str, items))
    check_label(text)
    return text


def standard_spelling(given: object, what: str, spellings: Mapping[str, str]) -> str:
    """Look a choice up, whatever its case, spaces, hyphens and underscores."""
    key = re.sub(r"[\s_-]", "", str(given)).lower()
    if key not in spellings:
        raise unknown(what, given, dict.fromkeys(spellings.values()))
    return spellings[key]
