"""The file of a safety function as the MODEL of a command."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from petrisis.formats.documents.gallery import file_called
from petrisis.model.instants import horizon_of
from petrisis.model.net import Net
from petrisis.model.notices import announce
from petrisis.sis.functions.safety_function import SafetyFunction, read_function

if TYPE_CHECKING:  # Their modules import NumPy, which `--help` should not wait for.
    from petrisis.model.results.result import Result
    from petrisis.studies.sweep_results import Sweep

_SUBSYSTEMS = re.compile(
    r"""^[ \t]*(\[\[[ \t]*["']?subsystem["']?[ \t]*\]\]|subsystem[ \t]*=[ \t]*\[\s*\{)""",
    re.MULTILINE | re.IGNORECASE,
)


def is_function_file(model: str) -> bool:
    if not os.path.isfile(file_called(model)):  # A pipe could not be read a second time.
        return False
    from petrisis.formats.documents.source import read_source

    return bool(_SUBSYSTEMS.search(read_source(model).text))


def function_net(model: str, settings: dict[str, str], horizon: str | None) -> Net:
    """The settings are those of `verify`. A finite `horizon` means what it means in the file."""
    from petrisis.sis.functions.whole_net import whole_net

    if horizon is not None and horizon_of(Net(), horizon) < math.inf:
        settings = settings | {"horizon": horizon}
    function, warnings = read_function(model, settings)
    # A sweep has a column for each measure, so it gets only those of the whole function.
    is_sweep = click.get_current_context().command.name == "sweep"
    net, notices = whole_net(function, with_subsystems=not is_sweep)
    announce([*warnings, *notices])
    _opened_functions().append(function)
    return net


def _opened_functions() -> list[SafetyFunction]:
    """Those whose nets this command has built, in that order."""
    functions: list[SafetyFunction] = click.get_current_context().meta.setdefault(__name__, [])
    return functions


def as_verified(results: Sequence["Result"]) -> list["Result"]:
    """The results of the nets in the order they were built, with the means that `verify` gives."""
    if not _opened_functions():
        return list(results)
    from petrisis.sis.functions.settled_means import with_settled_means

    return list(map(with_settled_means, results, _opened_functions()))


def sweep_as_verified(sweep: "Sweep") -> "Sweep":
    """Draws of uncertain inputs stay as they are, and so do the medians beside them."""
    if sweep.uncertain or not _opened_functions():
        return sweep
    from petrisis.sis.functions.settled_means import SETTLED

    results = as_verified([point.result for point in sweep])
    points = tuple(replace(p, result=result) for p, result in zip(sweep, results, strict=True))
    notes = [SETTLED] if any(SETTLED in result.warnings for result in results) else []
    return replace(sweep, points=points, warnings=(*sweep.warnings, *notes))
