"""`petrisis draw`"""

from typing import Any

import click

import petrisis as ps
from petrisis.cli import games, options, parts
from petrisis.cli.models import with_model
from petrisis.views.rendering import FORMATS
from petrisis.views.targets import format_of


@click.command("draw")
@with_model
@click.option(
    "-o", "--output", metavar="FILE",
    help="A .svg, .png, .pdf or .dot file.  [default: SVG to standard output]",
)  # fmt: skip
@click.option("--legend", is_flag=True, help="Add a key to the symbols, and the parameters.")
@click.option("--title", metavar="TEXT", help="In place of the net's name; '' for none.")
@parts.choosing
@games.choosing
def command(net: ps.Net, output: str | None, **arguments: Any) -> int:
    """Draw a model, or a state of its token game."""
    if output is not None:
        format_of(output, FORMATS)
    looks = {name: arguments.pop(name) for name in ("legend", "title", "only", "reach")}
    source = games.open_game(net, **arguments) if options.given(arguments) else net
    diagram = ps.draw(source, **looks)
    if output is None:  # Character references keep it whole in any encoding.
        click.echo(diagram.svg.encode("ascii", "xmlcharrefreplace").decode(), nl=False)
    else:
        diagram.save(output)
    return 0
