"""`petrisis simulate`"""

from typing import Any

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.models import open_model
from petrisis.cli.output import check_format, show


@click.command("simulate")
@click.argument("model")
@options.settings
@options.horizon
@options.sampling
@options.recording
@options.as_json
@options.as_csv
def command(model: str, settings: list[str], as_json: bool, as_csv: bool, **run: Any) -> int:
    """Estimate a model's measures by Monte Carlo simulation.

    MODEL is strategy-1, strategy-2 or strategy-3.
    """
    check_format(as_json, as_csv)
    return show(ps.simulate(open_model(model, settings), **options.given(run)), as_json, as_csv)
