"""`petrisis solve`"""

from typing import Any

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.function_files import as_verified
from petrisis.cli.models import with_model
from petrisis.cli.output import check_format, show_result, working


@click.command("solve")
@with_model
@options.horizon
@options.recording
@options.max_states
@options.as_json
@options.as_csv
def command(net: ps.Net, as_json: bool, as_csv: bool, **run_options: Any) -> int:
    """Compute a model's measures exactly, without sampling. --horizon inf gives the long run."""
    check_format(as_json, as_csv)
    with working("Still solving. The net has many states, so simulate may be quicker"):
        [result] = as_verified([ps.solve(net, **options.given(run_options))])
    return show_result(result, as_json, as_csv)
