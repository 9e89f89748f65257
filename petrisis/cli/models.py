"""The MODEL argument, and the options that go with it."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from petrisis.cli import options
from petrisis.cli.added_measures import add_measure
from petrisis.cli.function_files import function_net, is_function_file
from petrisis.cli.output import warn
from petrisis.cli.prebuilt import NAMES, is_prebuilt, prebuilt
from petrisis.cli.values import assignments
from petrisis.formats.documents.gallery import file_called, gallery, is_plain_name
from petrisis.model.errors import ModelError, suggestion
from petrisis.model.net import Net
from petrisis.model.notices import announce
from petrisis.studies.inputs import gathered_notices, idle_parameters, no_effect
from petrisis.systems.missing_units import unit_notices

MODEL_HELP = (
    "MODEL is a net (TOML, PNML or PNPRO), a system or a safety function (TOML), a fault tree "
    "(Open-PSA or Galileo), "
    f"a name such as {', '.join(NAMES)}, or a model of the gallery such as hipps."
)
_SUFFIXES = (".toml", ".pnml", ".pnpro", ".xml", ".dft")


def with_model(command: Callable[..., int]) -> Callable[..., int]:
    """Give a command the MODEL argument, and hand it the net as its first argument."""

    @functools.wraps(command)
    def with_net(build: Callable[..., Net], **others: Any) -> int:
        with gathered_notices() as notices:
            net = build()
        warn(notices)
        return command(net, **others)

    return with_model_builder(with_net)


def with_model_builder(command: Callable[..., int]) -> Callable[..., int]:
    """The same, but hand it a function that builds the net with further settings."""

    @click.argument("model")
    @options.settings
    @click.option("--net", "net_name", metavar="NAME", help="One net of a file that holds several.")
    @click.option(
        "--measure",
        "measures",
        multiple=True,
        metavar="NAME=KIND(...)",
        help="Add a measure, such as 'down=TimeAverage(failed > 0)'. May be repeated.",
    )
    @functools.wraps(command)
    def with_builder(
        model: str, settings: list[str], net_name: str | None, measures: list[str], **others: Any
    ) -> int:
        given = assignments(settings, "--set")
        builder = _NetBuilder(model, given, net_name, measures, others.get("horizon"))
        if is_prebuilt(model):
            warn(unit_notices({"horizon": others.get("horizon")}))
        return command(builder.build, **others)

    with_builder.__doc__ = f"{(command.__doc__ or '').rstrip()}\n\n    {MODEL_HELP}"
    return with_builder


class _NetBuilder:
    """Builds the net that MODEL, --set, --net and --measure describe."""

    def __init__(
        self,
        model: str,
        settings: dict[str, str],
        net_name: str | None,
        measures: list[str],
        horizon: str | None,
    ) -> None:
        self._model = model
        self._settings = settings
        self._net_name = net_name
        self._measures = measures
        self._horizon = horizon
        self._is_function = not is_prebuilt(model) and is_function_file(model)
        self._net_from_file: Net | None = None

    def build(self, /, **varied: object) -> Net:
        """A net is opened anew wherever a value may change its shape, and otherwise only once."""
        for name in varied:
            if name in self._settings:
                raise ModelError(f"{name} is both set and varied")
        values = {name: str(value) for name, value in varied.items()}
        earlier = self._net_from_file
        if earlier is not None and values.keys() <= earlier.written_parameters.keys():
            net = earlier.with_parameters(**values)
        else:
            net = self._opened(self._settings | values)
        if not (is_prebuilt(self._model) or self._is_function):  # These check their own inputs.
            self._net_from_file = net
            names = [name for name in (*self._settings, *values) if name in net.written_parameters]
            announce(map(no_effect, idle_parameters(net, names)))
        return net

    def _opened(self, settings: dict[str, str]) -> Net:
        if not self._is_function:
            net = open_model(self._model, settings, self._net_name)
        elif self._net_name is None:
            net = function_net(self._model, settings, self._horizon)
        else:
            raise ModelError(f"--net picks a net of a file, but {self._model} is a safety function")
        for text in self._measures:
            add_measure(net, text)
        return net


def open_model(model: str, settings: dict[str, str], net_name: str | None = None) -> Net:
    """A prebuilt name means the same in every folder: a file of that name is `./name`."""
    if is_prebuilt(model):
        if net_name is not None:
            raise ModelError(f"--net picks a net of a file, but {model!r} is a prebuilt model")
        return prebuilt(model, settings)
    if not os.path.exists(file_called(model)):
        raise _unknown_model(model)
    from petrisis.formats.files import read  # A prebuilt model does not wait for the parsers.

    net, warnings = read(model, settings, net_name)
    warn(warnings)
    return net


def _unknown_model(model: str) -> ModelError:
    names = sorted({*NAMES, *gallery()})
    hint = suggestion(model, [*names, *_files_beside(model)])
    known = f"\nKnown names: {', '.join(names)}" if is_plain_name(model) else ""
    return ModelError(f"unknown model {model!r}: no such file or prebuilt name{hint}{known}")


def _files_beside(model: str) -> list[str]:
    """The model files in the folder where this one was looked for."""
    try:
        files = list(Path(model).parent.iterdir())
    except (OSError, ValueError):
        return []
    return [str(file) for file in files if file.suffix.lower() in _SUFFIXES]
