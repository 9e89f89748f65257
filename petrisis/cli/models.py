"""Turn the MODEL argument into a net."""

import re
from collections.abc import Iterable

from petrisis.cli.options import assignments
from petrisis.model.errors import ModelError, suggestion, unknown
from petrisis.model.net import Net
from petrisis.sis.strategies import PAPER_DATA, strategy

PREBUILT = ("strategy-1", "strategy-2", "strategy-3")


def open_model(model: str, settings: Iterable[str]) -> Net:
    values = assignments(settings, "--set")
    if match := re.fullmatch(r"strategy[-_ ]?([123]|i{1,3})", model, re.IGNORECASE):
        known = [*PAPER_DATA, "form", "horizon"]
        for name in values:
            if name not in known:
                raise unknown("parameter", name, known)
        return strategy(match[1], **values)
    raise ModelError(f"unknown model {model!r}{suggestion(model, PREBUILT)}")
