"""When a report was made and from what, and how to get its figures again."""

import os
import shlex
from datetime import UTC, date, datetime

from petrisis.formats.sheets.reading import is_spreadsheet
from petrisis.model.errors import PetrisisError
from petrisis.sis.functions.description import Function
from petrisis.sis.functions.findings import Findings
from petrisis.sis.functions.origin import origin_of


def report_date() -> date:
    """Today, unless `SOURCE_DATE_EPOCH` fixes the date so that a report can be made again."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    if not epoch:
        return date.today()
    try:
        return datetime.fromtimestamp(int(epoch), UTC).date()
    except (ValueError, OverflowError, OSError):
        raise PetrisisError(
            f"SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, not {epoch!r}"
        ) from None


def repeating_command(findings: Findings[Function]) -> str | None:
    """None if there is no file, or if a change of it cannot be typed in a command."""
    origin = origin_of(findings.function)
    if origin is None or not all(isinstance(v, str | int | float) for v in origin.changes.values()):
        return None
    words = ["petrisis", "verify", origin.file]
    if is_spreadsheet(origin.file):
        words += ["--function", findings.function.name]
        words += ["--sheet", origin.sheet] if origin.sheet else []
    for name, value in origin.changes.items():
        words += ["--set", f"{name}={value}"]
    words += ["--seed", str(findings.seed), "--precision", str(findings.precision)]
    return shlex.join(words if findings.strategies else [*words, "--no-studies"])


def repeating_call(findings: Findings[Function]) -> str:
    studies = "" if findings.strategies else ", studies=False"
    return f"function.verify(seed={findings.seed}, precision={findings.precision}{studies})"
