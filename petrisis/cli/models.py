"""The MODEL argument, and the options that go with it."""

import functools
from collections.abc import Callable
from typing import Any

import click

from petrisis.cli import options
from petrisis.cli.prebuilt import NAMES, prebuilt
from petrisis.model.errors import ModelError, suggestion
from petrisis.model.net import Net

MODEL_HELP = "MODEL is strategy-1, strategy-2 or strategy-3."


def with_model(command: Callable[..., int]) -> Callable[..., int]:
    """Give a command the MODEL argument, and hand it the net as its first argument."""

    @click.argument("model")
    @options.settings
    @functools.wraps(command)
    def opened(model: str, settings: list[str], **others: Any) -> int:
        return command(open_model(model, options.assignments(settings, "--set")), **others)

    opened.__doc__ = f"{(command.__doc__ or '').rstrip()}\n\n    {MODEL_HELP}"
    return opened


def open_model(model: str, settings: dict[str, str]) -> Net:
    net = prebuilt(model, settings)
    if net is None:
        raise ModelError(f"unknown model {model!r}{suggestion(model, NAMES)}")
    return net
