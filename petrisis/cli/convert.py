"""`petrisis convert`"""

import os
from pathlib import Path

import click

from petrisis.cli import options
from petrisis.cli.exit_codes import SUCCESS
from petrisis.cli.models import with_model
from petrisis.cli.output import warn
from petrisis.cli.prebuilt import is_prebuilt
from petrisis.formats.files import system_in, write
from petrisis.model.errors import FileError
from petrisis.model.net import Net


@click.command("convert")
@with_model
@click.argument("out")
@options.horizon
def command(net: Net, out: str, horizon: str | None) -> int:
    """Save a model as OUT, whose name ends in .toml, .pnml or .pnpro.

    If it ends in .xml, the file of a system becomes an Open-PSA fault tree, and any other PNML.
    """
    model = click.get_current_context().params["model"]
    if os.path.exists(model) and os.path.exists(out) and os.path.samefile(model, out):
        raise FileError(f"{out} is the model itself, whose comments and layout would be lost")
    if horizon is not None:
        net.horizon = horizon
    may_be_a_tree = out.lower().endswith(".xml") and not is_prebuilt(model)
    system = system_in(model) if may_be_a_tree else None
    warnings = write(system, out, net) if system else write(net, out)
    warn(warnings)
    click.echo(f"Wrote {out} as {_format_of(out, is_system=system is not None)}.", err=True)
    return SUCCESS


def _format_of(out: str, is_system: bool) -> str:
    suffix = Path(out).suffix.lower()
    if suffix != ".xml":
        return suffix.removeprefix(".").upper()
    if is_system:
        return "an Open-PSA fault tree"
    return "PNML; only the TOML file of a system can be written as an Open-PSA fault tree"
