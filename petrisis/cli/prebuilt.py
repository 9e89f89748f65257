"""The models that have a name instead of a file."""

import re
from collections.abc import Mapping
from typing import Any

from petrisis.cli.values import doubtful_comma, several
from petrisis.model.errors import ModelError
from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.sis.koon.koon import PER_CHANNEL, TYPED_INPUTS, KooN
from petrisis.sis.koon.settings import Voting, voting
from petrisis.sis.names import written_names
from petrisis.sis.rates import with_other_figures
from petrisis.sis.strategies import KEYWORDS, strategy

NAMES = ("strategy-1", "strategy-2", "strategy-3", "2oo3")

_STRATEGY = re.compile(r"strategy[-_ ]?(?P<number>[123]|i{1,3})", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")  # Such as 8,760.
_ZERO_AND_DECIMALS = re.compile(r"0,[0-9]+(\s*[^0-9,.\s][^,]*)")  # Such as 0,5e-6 or 0,5 y.
_MAYBE_DECIMALS = re.compile(r"[0-9]+,[0-9]{1,2}")  # Such as 2,5.
_NET_OPTIONS = ("horizon", "form")
_PER_CHANNEL = with_other_figures(PER_CHANNEL)


def is_prebuilt(name: str) -> bool:
    return bool(_STRATEGY.fullmatch(name) or voting(name))


def prebuilt(name: str, settings: Mapping[str, str]) -> Net:
    """The net of a prebuilt name: a voting such as `2oo3`, or a proof-test strategy."""
    if votes := voting(name):
        return _voting_net(votes, settings)
    return _strategy_net(name, settings)


def _voting_net(votes: Voting, settings: Mapping[str, str]) -> Net:
    values: dict[str, Any] = dict(settings)
    written = written_names(settings, with_other_figures([*TYPED_INPUTS, *_NET_OPTIONS]))
    for name, key in written.items():
        if name in _PER_CHANNEL and "," in settings[key]:
            values[key] = _per_channel(settings[key], key, votes.n)
    net_options = {name: values.pop(written[name]) for name in _NET_OPTIONS if name in written}
    return KooN(votes.k, votes.n, **votes.options | values).net(**net_options)


def _strategy_net(name: str, settings: Mapping[str, str]) -> Net:
    written_names(settings, with_other_figures(KEYWORDS))  # The number is not a setting.
    return strategy(_STRATEGY.sub(r"\g<number>", name), **settings)


def _per_channel(text: str, name: str, channels: int) -> list[str] | list[float]:
    """Values with commas between them are one for each channel."""
    if _MAYBE_THOUSANDS.fullmatch(text):
        raise ModelError(
            f"{name}: is {text!r} one value with a thousands separator, or one for each channel? "
            "Leave the comma out, or write a space after it"
        )
    maybe_decimals = _MAYBE_DECIMALS.fullmatch(text)
    if _ZERO_AND_DECIMALS.fullmatch(text) or (maybe_decimals and channels != 2):
        raise doubtful_comma(text, name)
    values = several(text, name)
    if maybe_decimals:
        remark = (
            f"{name}: {text!r} is read as one value for each channel, not as a number with a "
            "decimal comma; write a space after the comma if that is meant"
        )
        announce([Notice(NoticeKind.INPUT, remark)])
    return values
