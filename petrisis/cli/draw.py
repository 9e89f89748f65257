"""`petrisis draw`"""

from typing import Any

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.exit_codes import SUCCESS
from petrisis.cli.game_options import game_options, open_game
from petrisis.cli.models import with_model
from petrisis.cli.output import warn
from petrisis.cli.part_options import part_options
from petrisis.model.errors import ModelError
from petrisis.studies.inputs import gathered_notices
from petrisis.views.rendering import FORMATS
from petrisis.views.targets import format_of


@click.command("draw")
@with_model
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A .svg, .png, .pdf or .dot file.  [default: SVG to standard output]",
)
@click.option("--legend", is_flag=True, help="Add a key to the symbols, and the parameters.")
@click.option("--title", metavar="TEXT", help="In place of the net's name; '' for none.")
@click.option("--tree", is_flag=True, help="Draw the logic as a fault tree.")
@click.option("--blocks", is_flag=True, help="Draw the logic as a reliability block diagram.")
@click.option("--of", metavar="MEASURE", help="The logic of this measure.  [default: the first]")
@click.option("--gate", metavar="NAME", help="Start the logic from this gate.")
@click.option("--depth", type=options.Count(least=1), metavar="N", help="Draw N levels of gates.")
@click.option("--probabilities", is_flag=True, help="Solve for the probability of each event.")
@click.option("--simulate", is_flag=True, help="Estimate those probabilities by simulation.")
@click.option("--fold", is_flag=True, help="Draw groups that are alike only once.")
@click.option("--logic/--no-logic", default=True, help="Show below a net what its measures count.")
@part_options
@game_options
def command(
    net: ps.Net,
    output: str | None,
    legend: bool,
    title: str | None,
    tree: bool,
    blocks: bool,
    of: str | None,
    gate: str | None,
    depth: int | None,
    probabilities: bool,
    simulate: bool,
    only: list[str] | None,
    reach: int,
    layout: str,
    fold: bool,
    logic: bool,
    **game_choice: Any,
) -> int:
    """Draw a model as a net, a fault tree or a block diagram, or a state of its token game."""
    if output is not None:
        format_of(output, FORMATS)
    if tree and blocks:
        raise ModelError("give --tree or --blocks, not both")
    common: dict[str, Any] = {"legend": legend, "title": title, "only": only, "reach": reach}
    common |= {"layout": layout, "fold": fold, "logic": logic}
    extent = options.given({"measure": of, "gate": gate, "depth": depth})
    if tree or blocks or extent or probabilities or simulate:
        horizon = game_choice.pop("horizon")
        for name in options.given(game_choice):
            raise ModelError(f"--{name} chooses a state of the game, which only a net can show")
        with gathered_notices() as notices:
            diagram = ps.draw(
                net,
                kind="blocks" if blocks else "tree",
                probabilities="simulate" if simulate else probabilities,
                horizon=horizon,
                **extent,
                **common,
            )
        warn(notices)
    else:
        source = open_game(net, **game_choice) if options.given(game_choice) else net
        diagram = ps.draw(source, **common)
    if output is None:  # Character references keep it whole in any encoding.
        click.echo(diagram.svg.encode("ascii", "xmlcharrefreplace").decode(), nl=False)
    else:
        diagram.save(output)
    return SUCCESS
