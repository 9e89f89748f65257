"""The options that choose the part of a net to draw, and its layout."""

import click

from petrisis.cli import options


def _names_or_none(
    ctx: click.Context, param: click.Parameter, names: tuple[str, ...]
) -> tuple[str, ...] | None:
    """Without the option click gives no names, but `draw` needs None for the whole net."""
    return names or None


part_options = options.together(
    click.option(
        "--only",
        multiple=True,
        metavar="NAME",
        callback=_names_or_none,
        help="Draw only this group, place or transition; * is any text. May be repeated.",
    ),
    click.option(
        "--reach",
        type=options.Count(least=0),
        default=0,
        metavar="N",
        help="Widen that part by N transitions.",
    ),
    click.option(
        "--layout",
        type=click.Choice(["author", "auto"]),
        default="author",
        help="Use the positions in the model, or ignore them.  [default: author]",
    ),
)
