"""`petrisis sweep`"""

from collections.abc import Callable
from typing import Any

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.function_files import sweep_as_verified
from petrisis.cli.models import with_model_builder
from petrisis.cli.output import check_format, show
from petrisis.cli.values import assignments, several
from petrisis.model.errors import ModelError
from petrisis.views.targets import format_of


@click.command("sweep")
@with_model_builder
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="Values of a parameter: tau=6mo,1y,2y, or start:stop:points[:log]. May be repeated.",
)
@click.option(
    "--uncertain",
    multiple=True,
    metavar="NAME=FACTOR",
    help="Make a parameter lognormal, with this error factor. May be repeated.",
)
@click.option(
    "--samples", type=options.Count(least=2), metavar="N", help="Draws of the uncertain ones."
)
@click.option("--method", type=click.Choice(["auto", "solve", "simulate"]), default="auto")
@options.horizon
@options.max_states
@options.sampling
@click.option("--plot", metavar="FILE", help="Plot the first measure, as SVG, PNG or PDF.")
@options.as_json
@options.as_csv
def command(
    build: Callable[..., ps.Net],
    vary: list[str],
    uncertain: list[str],
    plot: str | None,
    as_json: bool,
    as_csv: bool,
    **run_options: Any,
) -> int:
    """Run a model over a grid of parameter values, or over uncertain ones."""
    check_format(as_json, as_csv)
    grid = {name: several(text, name) for name, text in assignments(vary, "--vary").items()}
    if not grid and not uncertain:
        raise ModelError("say what to sweep: --vary tau=6mo,1y,2y or --uncertain lambda_du=3")
    if plot:
        format_of(plot, ("svg", "png", "pdf"))
    factors: Any = assignments(uncertain, "--uncertain")
    result = ps.sweep(build, grid, uncertain=factors, **options.given(run_options))
    result = sweep_as_verified(result)
    code = show(result, as_json, as_csv)
    if plot:
        result.plot().save(plot)
    return code
