"""`petrisis simulate`"""

from collections.abc import Sequence
from typing import Any

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.models import with_model
from petrisis.cli.output import check_format, show_result
from petrisis.model.errors import ModelError
from petrisis.model.notices import unannounced
from petrisis.model.results.quantiles import checked_levels


def _levels(ctx: click.Context, param: click.Parameter, text: str | None) -> Sequence[float]:
    return () if text is None else checked_levels(text.split(","))


@click.command("simulate")
@with_model
@options.horizon
@options.sampling
@options.recording
@click.option(
    "--quantiles",
    "levels",
    callback=_levels,
    metavar="LEVELS",
    help="Also give these quantiles of each measure, such as 0.1,0.5,0.9.",
)
@click.option(
    "--samples",
    "samples_file",
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="Save each history's values in this CSV file.",
)
@options.as_json
@options.as_csv
def command(
    net: ps.Net,
    levels: Sequence[float],
    samples_file: str | None,
    as_json: bool,
    as_csv: bool,
    **run_options: Any,
) -> int:
    """Estimate a model's measures by Monte Carlo simulation."""
    check_format(as_json, as_csv)
    if levels and as_csv:
        raise ModelError("--csv has no column for --quantiles: use --json, or --samples FILE")
    if samples_file is not None and not samples_file.lower().endswith(".csv"):
        raise ModelError(f"--samples needs a file whose name ends in .csv, not {samples_file!r}")
    result = ps.simulate(net, samples=bool(levels or samples_file), **options.given(run_options))
    with unannounced():  # Their warnings are printed with those of the result.
        quantiles = [result.quantiles(name, levels) for name in result] if levels else []
    exit_code = show_result(result, as_json, as_csv, quantiles)
    if samples_file:
        result.samples.to_csv(samples_file)
    return exit_code
