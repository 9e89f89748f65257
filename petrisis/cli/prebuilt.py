"""The models that have a name instead of a file."""

import re
from collections.abc import Mapping

from petrisis.model.errors import unknown
from petrisis.model.net import Net
from petrisis.sis.strategies import PAPER_DATA, strategy

NAMES = ("strategy-1", "strategy-2", "strategy-3")


def prebuilt(name: str, settings: Mapping[str, str]) -> Net | None:
    """The net of that name, or None if there is none."""
    if match := re.fullmatch(r"strategy[-_ ]?([123]|i{1,3})", name, re.IGNORECASE):
        known = [*PAPER_DATA, "form", "horizon"]
        for setting in settings:
            if setting not in known:
                raise unknown("parameter", setting, known)
        return strategy(match[1], **settings)
    return None
