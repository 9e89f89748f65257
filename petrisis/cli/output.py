"""Results go to standard output; warnings go to standard error."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

from petrisis.cli.exit_codes import INTERRUPTED, SUCCESS
from petrisis.model.errors import ModelError
from petrisis.model.results.quantiles import Quantiles
from petrisis.model.results.report import Report, json_text, text_of
from petrisis.model.results.result import Result
from petrisis.sis.sil import assess

_QUIET_SECONDS = 5.0
_SHOWN = "petrisis.warnings"  # The key under which click's context keeps those shown so far.


def check_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise ModelError("choose either --json or --csv")


def show(result: Report, as_json: bool, as_csv: bool = False) -> int:
    """Print a result, and return the exit code."""
    if as_json:
        return _print(_json(result.to_dict()), result)
    if as_csv:
        return _print(result.to_csv(), result)
    return _print(text_of(result), result)


def show_result(
    result: Result, as_json: bool, as_csv: bool, quantiles: Sequence[Quantiles] = ()
) -> int:
    """A result with a `pfd_avg` or a `pfh` also gets its risk reduction factor and SIL."""
    if as_csv:
        return show(result, as_json, as_csv)
    safety = assess(result) if "pfd_avg" in result or "pfh" in result else None
    of_quantiles = [warning for each in quantiles for warning in each.warnings]
    result = replace(result, warnings=(*result.warnings, *of_quantiles))
    if as_json:
        data = result.to_dict()
        if quantiles:
            data["quantiles"] = {each.measure: each.to_dict()["quantiles"] for each in quantiles}
        if safety is not None:
            data["safety"] = safety.to_dict()
        return _print(_json(data), result)
    blocks = [text_of(result), *map(text_of, quantiles)]
    if safety is not None:
        blocks.append(str(safety))
    return _print("\n\n".join(blocks), result)


def _json(data: dict[str, Any]) -> str:
    """A program that reads only the JSON must also see the warnings about the inputs."""
    if earlier := _shown():
        further = [each for each in data.get("warnings", []) if each not in earlier]
        data = data | {"warnings": [*earlier, *further]}
    return json_text(data)


def _shown() -> list[str]:
    shown: list[str] = click.get_current_context().meta.setdefault(_SHOWN, [])
    return shown


def _print(text: str, result: Report) -> int:
    click.echo(text.rstrip("\n"))
    # A result repeats the warnings about its inputs, which were shown before the work began.
    warn([each for each in result.warnings if each not in _shown()])
    return INTERRUPTED if getattr(result, "interrupted", False) else SUCCESS


@contextmanager
def working(text: str) -> Iterator[None]:
    """Say what is going on, if work whose length cannot be foreseen takes more than a moment."""
    timer = threading.Timer(
        _QUIET_SECONDS, lambda: click.echo(f"{text}... Ctrl-C stops it.", err=True)
    )
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        click.echo(f"Warning: {message}", err=True)
        _shown().append(str(message))
