"""`petrisis play`"""

import threading
import webbrowser
from contextlib import suppress
from typing import Any

import click

import petrisis as ps
from petrisis.cli import games, options, parts
from petrisis.cli.models import with_model
from petrisis.cli.terminal import play_in_terminal
from petrisis.model.errors import ModelError


@click.command("play")
@with_model
@games.choosing
@click.option("--web", is_flag=True, help="Play on the diagram, in a browser.")
@click.option("--port", type=options.Count(), metavar="N", help="For --web.  [default: a free one]")
@click.option("--browser/--no-browser", default=True, help="Open the page, or only print where.")
@parts.choosing
def command(
    net: ps.Net,
    web: bool,
    port: int | None,
    browser: bool,
    only: list[str] | None,
    reach: int,
    **start: Any,
) -> int:
    """Play the token game. Commands are typed or piped in; `help` lists them."""
    if not web and (port is not None or only or reach):
        raise ModelError("--port, --only and --reach go with --web")
    game = games.open_game(net, **start)
    if not web:
        return play_in_terminal(game)

    from petrisis.views.page.board import Board
    from petrisis.views.page.server import PageServer

    with PageServer(Board(game, only, reach), port or 0) as server, suppress(KeyboardInterrupt):
        click.echo(f"Playing {net.name} at {server.url} until you press Ctrl-C.")
        if browser:  # Opening may wait for the page, so the server must not wait for it.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
    return 0
