"""The options that choose the part of a net to draw."""

import click

from petrisis.cli import options

choosing = options.together(
    click.option(
        "--only", multiple=True, metavar="NAME", callback=lambda ctx, param, names: names or None,
        help="Draw only this group, place or transition; * is any text. May be repeated.",
    ),
    click.option(
        "--reach", type=options.Count(), default=0, metavar="N",
        help="Widen that part by N transitions.",
    ),
)  # fmt: skip
