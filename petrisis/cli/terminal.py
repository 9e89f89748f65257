"""Read the commands of a game from a person or a pipe."""

import sys
from collections.abc import Iterator
from contextlib import suppress

import click

import petrisis as ps
from petrisis.cli.main import MISTAKE
from petrisis.cli.player import COMMANDS, Player


def play_in_terminal(game: ps.TokenGame) -> int:
    """From a pipe, a mistake is reported with its line, and makes the exit code 2."""
    player = Player(game)
    click.echo(player.opening())
    if sys.stdin is None:  # It was closed.
        return 0
    is_live = sys.stdin.isatty()
    if is_live:
        click.echo("Enter steps; a transition's name or number fires it; `help` lists the rest.")
    code = 0
    for number, line in enumerate(_typed(player) if is_live else _piped(), 1):
        if line.lower() == "quit" or (line in ("exit", "q") and line not in game.net.transitions):
            break
        if line.startswith("#") or not (line or is_live):
            continue
        try:
            click.echo(player.obey(line or "step"))
        except ps.PetrisisError as error:
            click.echo(f"Error: {error}" if is_live else f"Error: line {number}: {error}", err=True)
            code = 0 if is_live else MISTAKE
        except KeyboardInterrupt:
            if not is_live:
                raise
            click.echo(f"\nInterrupted.\n{player.show()}")
    return code


def _piped() -> Iterator[str]:
    """Each command is echoed, so that the output reads like a game that was typed."""
    if reconfigure := getattr(sys.stdin, "reconfigure", None):
        reconfigure(errors="replace")
    for line in map(str.strip, sys.stdin):
        if line:
            click.echo(f"> {line}")
        yield line


def _typed(player: Player) -> Iterator[str]:
    _complete_with_tab([*COMMANDS, "quit", *player.game.net.transitions, *player.game.net.places])
    while True:
        try:
            yield input("> ").strip()
        except KeyboardInterrupt:
            click.echo("\nType `quit` or Ctrl-D to leave.")
        except EOFError:
            click.echo()
            return


def _complete_with_tab(words: list[str]) -> None:
    with suppress(ImportError):  # Windows has no readline.
        import readline

        def complete(start: str, index: int) -> str | None:
            found = [word for word in words if word.startswith(start)]
            return found[index] if index < len(found) else None

        readline.set_completer(complete)
        readline.set_completer_delims(" ")
        readline.parse_and_bind("tab: complete")
