"""`petrisis check`"""

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.models import with_model
from petrisis.cli.output import show


@click.command("check")
@with_model
@options.max_states
@click.option("--strict", is_flag=True, help="Exit with code 1 if anything is amiss or unknown.")
@options.as_json
def command(net: ps.Net, max_states: int | None, strict: bool, as_json: bool) -> int:
    """Find invariants, bounds, deadlocks, loops in zero time, and what is never used."""
    findings = ps.check(net, **options.given({"max_states": max_states}))
    show(findings, as_json)
    return int(strict and not findings.ok)
