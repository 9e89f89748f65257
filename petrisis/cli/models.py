"""The MODEL argument, and the options that go with it."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from petrisis.cli import options
from petrisis.cli.added_measures import add_measure
from petrisis.cli.output import warn
from petrisis.cli.prebuilt import NAMES, is_prebuilt, prebuilt
from petrisis.model.errors import ModelError, suggestion
from petrisis.model.net import Net

MODEL_HELP = f"MODEL is a TOML, PNML or PNPRO file, or a name such as {', '.join(NAMES)}."
_SUFFIXES = (".toml", ".pnml", ".pnpro", ".xml")


def with_model(command: Callable[..., int]) -> Callable[..., int]:
    """Give a command the MODEL argument, and hand it the net as its first argument."""

    @functools.wraps(command)
    def built(build: Callable[..., Net], **others: Any) -> int:
        return command(build(), **others)

    return with_model_builder(built)


def with_model_builder(command: Callable[..., int]) -> Callable[..., int]:
    """The same, but hand it a function from further settings to the net."""

    @click.argument("model")
    @options.settings
    @click.option("--net", "chosen", metavar="NAME", help="One net of a file that holds several.")
    @click.option(
        "--measure", "added", multiple=True, metavar="NAME=KIND(...)",
        help="Add a measure, such as 'down=TimeAverage(failed > 0)'. May be repeated.",
    )  # fmt: skip
    @functools.wraps(command)
    def opened(
        model: str, settings: list[str], chosen: str | None, added: list[str], **others: Any
    ) -> int:
        fixed = options.assignments(settings, "--set")
        from_file: list[Net] = []  # A file is read once. A prebuilt net can change its shape.

        def build(**more: object) -> Net:
            for name in more.keys() & fixed.keys():
                raise ModelError(f"{name} is both set and varied")
            values = {name: str(value) for name, value in more.items()}
            if from_file:
                return from_file[0].with_parameters(**values)
            net = open_model(model, fixed | values, chosen)
            for text in added:
                add_measure(net, text)
            from_file.extend([] if is_prebuilt(model) else [net])
            return net

        return command(build, **others)

    opened.__doc__ = f"{(command.__doc__ or '').rstrip()}\n\n    {MODEL_HELP}"
    return opened


def open_model(model: str, settings: dict[str, str], chosen: str | None = None) -> Net:
    """A prebuilt name means the same in every folder: a file of that name is `./name`."""
    if is_prebuilt(model):
        if chosen is not None:
            raise ModelError(f"--net picks a net of a file, but {model!r} is a prebuilt model")
        return prebuilt(model, settings)
    if not os.path.exists(model):
        hint = suggestion(model, [*NAMES, *_files_beside(model)])
        raise ModelError(f"unknown model {model!r}: no such file or prebuilt name{hint}")
    from petrisis.formats.files import read  # A prebuilt model does not wait for the parsers.

    net, warnings = read(model, settings, chosen)
    warn(warnings)
    return net


def _files_beside(model: str) -> list[str]:
    try:
        return [str(f) for f in Path(model).parent.iterdir() if f.suffix.lower() in _SUFFIXES]
    except (OSError, ValueError):
        return []
