"""Options that several commands share, and the reading of their texts."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from petrisis.model.errors import ModelError, PetrisisError
from petrisis.model.instants import Times
from petrisis.model.units import NUMBER, quantity, read_quantity, whole

_CONNECT_SECONDS = 10
F = TypeVar("F", bound=Callable[..., Any])


class Count(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A whole number, which may be written 1e6 or 1_000_000."""

    name = "count"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        what = param.opts[0] if param else "count"
        text = str(value).replace("_", "")
        exact = text.isascii() and text.isdigit() and len(text) < 30
        return whole(int(text) if exact else quantity(text, what), what, 0, 2**64 - 1)


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def assignments(texts: Iterable[str], option: str) -> dict[str, str]:
    """Read `name=value` pairs."""
    pairs: dict[str, str] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and value):
            raise ModelError(f"{option} takes name=value, not {text!r}")
        if name in pairs:
            raise ModelError(f"{option} gives {name!r} twice")
        pairs[name] = value
    return pairs


def _times(ctx: click.Context, param: click.Parameter, text: str | None) -> Times:
    return None if text is None else several(text, "--times")


def several(text: str, what: str) -> list[str] | list[float]:
    """`1y,2y,5y`, or a range."""
    _refuse_one_unit_for_all(text.split(":")[:2] if ":" in text else text.split(","), what)
    if ":" in text:
        return _spaced(text, what)
    if re.fullmatch(
        r"[1-9][0-9]*,[0-9]+([eE]-[0-9]+|\s*[a-df-zA-DF-Z%/].*)|0,0[0-9]+", text.strip()
    ):
        raise ModelError(
            f"{what}: is {text!r} one value with a decimal comma, or two values? "
            "Write a decimal point, or a space after the comma"
        )
    return [part.strip() for part in text.split(",")]


def _refuse_one_unit_for_all(parts: list[str], what: str) -> None:
    """In `3,6,12mo` the first two would be hours."""
    last = re.fullmatch(rf"\s*({NUMBER})\s*[A-Za-z%/].*", parts[-1])
    if last and (read_quantity(parts[-1]) or (0, None))[1]:
        for part in parts[:-1]:
            if (bare := read_quantity(part)) and not bare[1] and 1 <= bare[0] < float(last[1]):
                raise ModelError(
                    f"{what}: give {part.strip()!r} its own unit, as {parts[-1].strip()!r} has"
                )


def _spaced(text: str, what: str) -> list[float]:
    """`start:stop:points`, evenly spaced; with `:log` after it, in even ratios."""
    parts = text.split(":")
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ModelError(f"{what}: a range is start:stop:points, not {text!r}")
    start, stop = (quantity(part, what) for part in parts[:2])
    steps = whole(quantity(parts[2], what), f"{what}: the number of points", 2, 100_000) - 1
    if not parts[3:]:
        return [start + (stop - start) * step / steps for step in range(steps)] + [stop]
    if start <= 0 or stop <= 0:
        raise ModelError(f"{what}: a logarithmic range needs positive ends, not {text!r}")
    return [start * (stop / start) ** (step / steps) for step in range(steps)] + [stop]


def _precision(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> object:
    if len(texts) == 1 and "=" not in texts[0]:
        return texts[0]
    return assignments(texts, "--precision, when repeated,") or None


def _cluster(ctx: click.Context, param: click.Parameter, address: str | None) -> object:
    if address is None:
        return None
    try:
        from distributed import Client
    except ImportError:
        raise PetrisisError(
            "a cluster needs Dask: install petrisis with its cluster extra"
        ) from None
    try:
        return ctx.with_resource(Client(address, timeout=_CONNECT_SECONDS))  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise PetrisisError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None


settings = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE",
    help="Set a parameter, such as tau='6 months'. May be repeated.",
)  # fmt: skip
horizon = click.option("--horizon", metavar="TIME", help="The length of a history, such as 10y.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
seed = click.option("--seed", type=Count(), metavar="N", help="Makes a run repeatable.")
max_states = click.option(
    "--max-states", type=Count(), metavar="N", help="Give up past this many markings."
)
recording = together(
    click.option(
        "--times", callback=_times, metavar="TIMES",
        help="Also give curves, at 1y,2y,5y or at start:stop:points.",
    ),
    click.option("--details", is_flag=True, help="Also give mean markings and firing counts."),
)  # fmt: skip
sampling = together(
    click.option("--histories", type=Count(), metavar="N", help="How many histories to simulate."),
    click.option(
        "--precision", multiple=True, callback=_precision, metavar="[MEASURE=]SHARE",
        help="Run until the 95% intervals are this tight, such as 1%.",
    ),
    click.option("--time-limit", metavar="SECONDS", help="Stop then, with what was gathered."),
    seed,
    click.option("--workers", type=Count(), metavar="N", help="Threads.  [default: all cores]"),
    click.option(
        "--executor", "--scheduler", "executor", callback=_cluster, metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler is there.",
    ),
    click.option("--rare", is_flag=True, default=None, help="Split histories to see rare events."),
    click.option("--max-firings", type=Count(), metavar="N", help="The limit for one history."),
    click.option("--progress/--no-progress", default=True, help="Report on a long run."),
)  # fmt: skip


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}
