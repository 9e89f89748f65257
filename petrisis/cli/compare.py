"""`petrisis compare`"""

from typing import Any

import click

from petrisis.cli import options
from petrisis.cli.output import check_format, show
from petrisis.model.errors import ModelError, unknown
from petrisis.sis.comparison import compare
from petrisis.sis.strategies import PAPER_DATA


@click.command("compare")
@click.option(
    "--lambda-du", "--lambda_du", metavar="RATE", help="DU failure rate.  [default: 2e-6]"
)
@click.option(
    "--lambda-dd", "--lambda_dd", multiple=True, metavar="RATES",
    help="DD failure rate, or several with commas between.  [default: 2e-5]",
)  # fmt: skip
@click.option("--mttr", metavar="TIME", help="Mean time to repair a DD failure.  [default: 8 h]")
@click.option("--tau", metavar="TIME", help="Proof test interval.  [default: 1y]")
@options.settings
@options.horizon
@options.sampling
@options.as_json
@options.as_csv
def command(settings: list[str], as_json: bool, as_csv: bool, **arguments: Any) -> int:
    """Set proof-test strategies I, II and III side by side, for your own rates."""
    check_format(as_json, as_csv)
    arguments["lambda_dd"] = ",".join(arguments["lambda_dd"]) or None
    arguments = options.given(arguments)
    for name, value in options.assignments(settings, "--set").items():
        if name not in PAPER_DATA:
            raise unknown("parameter", name, PAPER_DATA)
        if name in arguments:
            raise ModelError(f"{name} is given twice")
        arguments[name] = value
    if "lambda_dd" in arguments:
        arguments["lambda_dd"] = options.several(arguments["lambda_dd"], "lambda_dd")
    return show(compare(**arguments), as_json, as_csv)
