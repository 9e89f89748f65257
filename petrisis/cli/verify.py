"""`petrisis verify`"""

import os
import shlex
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from petrisis.cli import options
from petrisis.cli.exit_codes import MISTAKE, NOT_MET, SUCCESS
from petrisis.cli.output import check_format, show, warn, working
from petrisis.cli.values import assignments
from petrisis.formats.sheets.reading import is_spreadsheet
from petrisis.model.errors import FileError, ModelError
from petrisis.sis.functions.safety_function import SafetyFunction, read_function
from petrisis.sis.registers.register import Register
from petrisis.views.targets import format_of

if TYPE_CHECKING:
    from petrisis.sis.functions.verification import Verification

_AS_TYPED = "petrisis.command"


@dataclass(frozen=True)
class _Request:
    """The arguments of the command. `studies` is None if neither flag was given."""

    file: str
    settings: tuple[str, ...]
    report: str | None
    summary: str | None
    function: str | None
    sheet: str | None
    studies: bool | None
    precision: str
    workers: int | None
    progress: bool
    seed: int | None
    as_json: bool
    as_csv: bool


class _RememberedCommand(click.Command):
    """Keeps its arguments as they were typed, since a report quotes them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_AS_TYPED] = shlex.join(["petrisis", "verify", *args])
        return super().parse_args(ctx, args)


@click.command("verify", cls=_RememberedCommand)
@click.argument("file")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="[SUBSYSTEM.]NAME=VALUE",
    help="Change a value of the file, such as tau=2y. May be repeated.",
)
@click.option(
    "--report",
    "--output",
    "-o",
    "report",
    metavar="FILE",
    help="Also write a function's report, as one HTML page, or a register's summary.",
)
@click.option("--summary", metavar="FILE", help="Save a register's summary: .xlsx, .csv or .html.")
@click.option("--function", metavar="NAME", help="Verify one function of a register, in full.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the register.")
@click.option(
    "--studies/--no-studies",
    default=None,
    help="Study test intervals and strategies.  [default: on, but off for a whole register]",
)
@click.option("--precision", default="1%", metavar="SHARE", help="Of what must be simulated.")
@click.option(
    "--workers",
    type=options.Count(least=1),
    metavar="N",
    help="Processes for a register.  [default: all cores]",
)
@click.option("--progress/--no-progress", default=True, help="Count a register's functions.")
@options.seed
@options.as_json
@options.as_csv
def command(**arguments: object) -> int:
    """Judge the safety function in a TOML file, or all those in a CSV or xlsx register.

    The exit code is 0 if every target is met, 1 if one is not or cannot be decided, and 2 if
    there is a mistake.
    """
    request = _Request(**arguments)  # type: ignore[arg-type]
    check_format(request.as_json, request.as_csv)
    if not is_spreadsheet(request.file):
        return _verify_file(request)
    if request.function is not None:
        return _verify_one_of_register(request)
    return _verify_register(request)


def _verify_file(request: _Request) -> int:
    for option in ("function", "sheet", "summary"):
        if getattr(request, option) is not None:
            raise ModelError(f"--{option} is for a register, which is a .csv or .xlsx file")
    if request.report:
        format_of(request.report, ("html", "htm"))
    function, warnings = read_function(request.file, assignments(request.settings, "--set"))
    warn(warnings)
    studies = request.studies is not False
    with working(_still_working(studies)):
        found = function.verify(seed=request.seed, precision=request.precision, studies=studies)
    return _show_function(found, request)


def _verify_one_of_register(request: _Request) -> int:
    if request.summary:
        raise ModelError("--summary is for a whole register; with --function, use --report")
    if request.report:
        format_of(request.report, ("html", "htm"))
    register = _load(request)
    studies = request.studies is not False
    with working(_still_working(studies)):
        result = register.verify(
            only=request.function, seed=request.seed, precision=request.precision, studies=studies
        )
    for error in result.errors.values():
        raise FileError(f"{register.file}, {error}")
    [found] = result.verifications.values()
    return _show_function(found, request)


def _verify_register(request: _Request) -> int:
    from petrisis.sis.registers.summary import SUMMARY_FORMATS

    targets = [path for path in (request.summary, request.report) if path]
    formats = [format_of(path, SUMMARY_FORMATS) for path in targets]
    register = _load(request)
    for path in targets:
        if os.path.exists(path) and os.path.samefile(path, request.file):
            raise FileError(f"cannot write {path}: it is the register itself")
    result = register.verify(
        seed=request.seed,
        precision=request.precision,
        studies=bool(request.studies),
        causes=request.as_json or "json" in formats,
        workers=request.workers,
        progress=request.progress,
    )
    show(result, request.as_json, request.as_csv)
    for name, error in result.errors.items():
        click.echo(f"Error: {name}: {error}", err=True)
    for path in targets:
        result.save(path)
    if result.errors:
        return MISTAKE
    return SUCCESS if result.met else NOT_MET


def _load(request: _Request) -> Register:
    changes = assignments(request.settings, "--set")
    register = Register.load(request.file, parameters=changes, sheet=request.sheet)
    warn(register.warnings)
    return register


def _still_working(studies: bool) -> str:
    return "Still verifying; --no-studies is quicker" if studies else "Still verifying"


def _show_function(verification: "Verification[SafetyFunction]", request: _Request) -> int:
    show(verification, request.as_json, request.as_csv)
    if request.report:
        verification.to_html(request.report, command=click.get_current_context().meta[_AS_TYPED])
    return SUCCESS if verification.met else NOT_MET
