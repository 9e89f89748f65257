"""Results go to standard output; warnings go to standard error."""

from collections.abc import Iterable

import click

from petrisis.cli.main import INTERRUPTED
from petrisis.model.errors import ModelError
from petrisis.model.report import Report


def check_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise ModelError("choose either --json or --csv")


def show(result: Report, as_json: bool, as_csv: bool = False) -> int:
    """Print a result, and return the exit code."""
    text = result.to_json() if as_json else result.to_csv() if as_csv else result._text()
    click.echo(text.rstrip("\n"))
    warn(result.warnings)
    return INTERRUPTED if getattr(result, "interrupted", False) else 0


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        click.echo(f"Warning: {message}", err=True)
