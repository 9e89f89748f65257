"""`petrisis play`"""

import threading
import webbrowser
from contextlib import suppress
from typing import Any

import click

import petrisis as ps
from petrisis.cli import options
from petrisis.cli.exit_codes import SUCCESS
from petrisis.cli.game_options import game_options, open_game
from petrisis.cli.models import with_model
from petrisis.cli.part_options import part_options
from petrisis.cli.terminal import play_in_terminal
from petrisis.model.errors import ModelError


@click.command("play")
@with_model
@game_options
@click.option("--web", is_flag=True, help="Play on the diagram, in a browser.")
@click.option(
    "--port", type=options.Count(least=0), metavar="N", help="For --web.  [default: a free one]"
)
@click.option("--browser/--no-browser", default=True, help="Open the page, or only print where.")
@part_options
def command(
    net: ps.Net,
    web: bool,
    port: int | None,
    browser: bool,
    only: list[str] | None,
    reach: int,
    layout: str,
    **game_choice: Any,
) -> int:
    """Play the token game. Commands are typed or piped in; `help` lists them."""
    if not web and (port is not None or only or reach or layout != "author"):
        raise ModelError("--port, --only, --reach and --layout go with --web")
    game = open_game(net, **game_choice)
    if web:
        return _play_in_browser(game, only, reach, layout, port or 0, open_browser=browser)
    return play_in_terminal(game)


def _play_in_browser(
    game: ps.TokenGame,
    only: list[str] | None,
    reach: int,
    layout: str,
    port: int,
    open_browser: bool,
) -> int:
    """Serve the game's page until Ctrl-C. Only this needs the slow imports for drawing."""
    from petrisis.views.page.board import Board
    from petrisis.views.page.server import PageServer

    with PageServer(Board(game, only, reach, layout), port) as server, suppress(KeyboardInterrupt):
        click.echo(f"Playing {game.net.name} at {server.url} until you press Ctrl-C.")
        if open_browser:  # Opening may wait for the page, so the server must not wait for it.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
    return SUCCESS
